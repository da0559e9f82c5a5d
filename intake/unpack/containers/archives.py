"""Opens zip, gzip, tar and uuencode. An archive that is corrupt anywhere gives nothing at all."""

import binascii
import gzip
import io
import re
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from intake import limits
from intake.notices import messages as m
from intake.notices.parse.recognise import CORRUPT, ENCRYPTED, OTHER_ARCHIVE, TABLE, Kind, is_tar
from intake.unpack.budget import Budget, UnopenableError

Member = tuple[str, bytes | Kind]  # a Kind stands for content that cannot be opened

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, struct.error, OSError, EOFError, ValueError)
_DOCUMENTS = {
    "word/document.xml": Kind(m.KIND_WORD),
    "xl/workbook.xml": TABLE,
    "[Content_Types].xml": Kind(m.KIND_OFFICE),
    "META-INF/manifest.xml": Kind(m.KIND_OFFICE),
}
_UTF8_FLAG, _DEFLATE64 = 0x800, 9
_END_OF_ZIP = struct.Struct("<12xIIH")  # the size and the start of the directory, and the length of a comment
_SMALL_GZIP_BYTES = 16 * 1024 * 1024  # once unpacked
UUENCODED = re.compile(rb"^begin [0-7]{3,4} +([^\r\n]+)\r?\n", re.MULTILINE)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except NotImplementedError as error:
        raise UnopenableError(OTHER_ARCHIVE) from error
    except (*_DAMAGE, OverflowError) as error:
        raise UnopenableError(CORRUPT) from error


def open_zip(name: str, data: bytes, budget: Budget) -> list[Member]:
    # ZipFile builds an object for every entry before we could count them.
    if (entries := data.count(b"PK\1\2")) > limits.MEMBERS:
        budget.count_members(entries)
    with _opening(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        for telltale, kind in _DOCUMENTS.items():
            if telltale in archive.NameToInfo:
                raise UnopenableError(kind)
        # If an archive is cut off just after a zip inside it, ZipFile would open that inner zip.
        if min((entry.header_offset for entry in archive.infolist()), default=0) > len(b"PK\7\x08"):
            raise UnopenableError(CORRUPT)
        files = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
        budget.count_members(len(files))
        return [(_zip_name(entry), _zip_member(archive, entry, budget)) for entry in files]


def is_laid_out(data: bytes) -> bool:
    """Says whether a zip or tar has the length that its own headers give, or a small gzip its checksum."""
    if data.startswith(b"\x1f\x8b"):
        stream = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
        with suppress(zlib.error):
            stream.decompress(data, _SMALL_GZIP_BYTES)
        return stream.eof
    if is_tar(data):
        return len(data) % tarfile.BLOCKSIZE == 0
    end = data.rfind(b"PK\5\6") if data.startswith(b"PK") else -1
    if end < 0 or len(data) < end + _END_OF_ZIP.size:
        return False
    size, start, comment = _END_OF_ZIP.unpack_from(data, end)
    return data.startswith(b"PK", start + size) and end + _END_OF_ZIP.size + comment == len(data)


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """macOS and Linux write UTF-8 without the flag that says so."""
    with suppress(UnicodeError):
        return entry.filename if entry.flag_bits & _UTF8_FLAG else entry.filename.encode("cp437").decode()
    return entry.filename


def _zip_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, budget: Budget) -> bytes | Kind:
    if entry.flag_bits & 1:
        return ENCRYPTED
    if entry.compress_type == _DEFLATE64:  # which Windows uses for large files
        return Kind(m.KIND_DEFLATE64, m.SEND_UNZIPPED)
    # Python expands bzip2 and LZMA members without a bound, whatever size is asked for.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return OTHER_ARCHIVE._replace(cure=m.SEND_UNZIPPED)
    with archive.open(entry) as member:
        return budget.read(member)


def open_gzip(name: str, data: bytes, budget: Budget) -> list[Member]:
    """Mail and FTP may add a line end. No gzip file of a size that we take ends in one of its own."""
    budget.count_members()
    with (
        _opening(),
        gzip.GzipFile(fileobj=io.BytesIO(data.removesuffix(b"\n").removesuffix(b"\r"))) as stream,
    ):
        return [(re.sub(r"(?i)(?<=.)\.gz$", "", name), budget.read(cast(IO[bytes], stream)))]


def open_tar(name: str, data: bytes, budget: Budget) -> list[Member]:
    members: list[Member] = []
    with _opening(), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
        for entry in archive:
            budget.count_members()
            if entry.isreg() and (stream := archive.extractfile(entry)):
                # Only a sparse member can be larger than the archive, which is counted already.
                members.append((entry.name, budget.read(stream) if entry.issparse() else stream.read()))
        # tarfile takes a header that is missing or cut short for the end, which is a block of zeros.
        if data[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
            raise UnopenableError(CORRUPT)
    return members


def open_uuencoded(name: str, data: bytes, budget: Budget) -> list[Member]:
    members: list[Member] = []
    stream = io.BytesIO(data)
    while begin := UUENCODED.search(data, stream.tell()):
        budget.count_members()
        stream.seek(begin.end())
        members.append((begin[1].decode("latin-1").strip(), _uudecode(stream)))
    return members


def _uudecode(lines: IO[bytes]) -> bytes | Kind:
    decoded = bytearray()
    for line in lines:
        if line.strip() == b"end":
            return bytes(decoded)
        if line.strip():
            try:
                # Some encoders pad a line past the length that its first character gives.
                decoded += binascii.a2b_uu(line[: (((line[0] - 32) & 63) * 4 + 5) // 3])
            except binascii.Error:
                break
    return CORRUPT
