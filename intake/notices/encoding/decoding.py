"""Bytes to text, a piece at a time, so that a file of any size is read in little memory."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

from intake import limits
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.text import visible

LATIN_1 = "iso8859-1"
# Unicode's spaces, and its marks that cannot be seen. Editors and mail programs leave them all.
BLANKS = " \t\xa0\xad\u034f\u061c\u115f\u1160\u1680\u180e\u2800\u3000\u3164\ufeff\uffa0" + "".join(
    chr(point)
    for first, last in ((0x2000, 0x200F), (0x2028, 0x202F), (0x205F, 0x206F), (0xFE00, 0xFE0F))
    for point in range(first, last + 1)
)

# No larger than the longest line allowed, so only a line that spans two pieces needs measuring.
_PIECE = min(96 * 1024, limits.LINE_LENGTH)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HEAD = re.compile(rb"<[ \t]*HEAD[ \t]*>.*?(?:</[ \t]*HEAD|\Z)", re.IGNORECASE | re.DOTALL)
_DECLARED = re.compile(rb'[\r\n][ \t"]*t_char_set[ \t]*=[ \t]*([!#-~][ !#-~]{0,60})', re.IGNORECASE)
_LATIN_1_BYTES = bytes([*range(0x80), *range(0xA0, 0x100)])
_ASCII_SAMPLE = rb"<HEAD> +46-7 \u0041 .xn--a"


_UTF_16_TAG = re.compile(rb"<\0(?:/\0)?(?:[A-Za-z_]\0){4,12}>")
_NARROW_TAG = re.compile(rb"</?(?:NOTICE|TAIL)>", re.IGNORECASE)


class Label(NamedTuple):
    """The charset that a mail or an HTTP upload gives for a file."""

    name: str
    pasted: bool = False  # then the mail program has encoded the text, whatever HEAD says


def evident_encoding(start: bytes) -> str | None:
    """What a byte-order mark says, or the zero bytes that UTF-16 puts beside each Latin letter."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    sample = start[:400]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(even - odd) > len(sample) // 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def known_encoding(name: str) -> str | None:
    """Python's name for a character set. Codecs such as hex and rot13 are none."""
    try:
        b"a".decode(name, "replace")
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        import webencodings  # the further labels that mail programs write, such as windows-874

        found = webencodings.lookup(name) if name.isascii() else None
        return known_encoding(found.codec_info.name) if found and found.codec_info.name != name else None


def keeps_ascii(encoding: str) -> bool:
    """Whether a file whose keys we could read as ASCII can be in this encoding."""
    return _ASCII_SAMPLE.decode(encoding, "replace") == _ASCII_SAMPLE.decode("ascii")


def labelled_encoding(label: Label | None) -> str | None:
    """ASCII and UTF-8 are what programs write when they do not know, and UTF-8 shows by itself."""
    known = known_encoding(label.name) if label else None
    return known if known not in (None, "ascii", "utf-8") and keeps_ascii(known or "") else None


def detect_encoding(stream: IO[bytes], label: Label | None = None) -> str:
    stream.seek(0)
    start = stream.read(_PIECE)
    if evident := evident_encoding(start):
        return evident
    if _is_multibyte_utf8(_accented_pieces(stream)):
        return "utf-8"
    head = _HEAD.search(start)
    match = _DECLARED.search(head[0]) if head else None
    declared = known_encoding(match[1].decode().strip()) if match else None
    if label and (label.pasted or not match) and any(_accented_pieces(stream)):
        declared = labelled_encoding(label) or declared
    if declared and declared != LATIN_1 and keeps_ascii(declared):
        return declared
    windows = any(piece.translate(None, _LATIN_1_BYTES) for piece in _accented_pieces(stream))
    return "cp1252" if windows else LATIN_1


def reads_otherwise(stream: IO[bytes], encoding: str, other: str) -> bool:
    return any(
        piece.decode(encoding, "replace") != piece.decode(other, "replace")
        for piece in _accented_pieces(stream)
    )


def is_mixed(stream: IO[bytes], encoding: str) -> bool:
    """Whether some tags are in UTF-16 and some not, as after PowerShell's >>."""
    stream.seek(0)
    foreign = _NARROW_TAG if encoding.startswith("utf-16") else _UTF_16_TAG
    return any(map(foreign.search, iter(lambda: stream.read(_PIECE), b"")))


def _accented_pieces(stream: IO[bytes]) -> Iterator[bytes]:
    stream.seek(0)
    while piece := stream.read(_PIECE):
        if not piece.isascii():
            yield piece


def _is_multibyte_utf8(pieces: Iterable[bytes]) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        multibyte = sum(not decoder.decode(piece).isascii() for piece in pieces)
    except UnicodeDecodeError:
        return False
    return multibyte > 0  # an unfinished last character is a file cut short, not another encoding


def text_pieces(stream: IO[bytes], encoding: str) -> Iterator[str]:
    """Whole lines in NFC, each ending with LF. A byte that cannot be decoded becomes U+FFFD."""
    stream.seek(0)
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    unfinished = returns = ""
    while True:
        piece = stream.read(_PIECE)
        text, returns = _with_line_feeds(returns + decoder.decode(piece, final=not piece), final=not piece)
        text = unfinished + text
        if len(text) > limits.LINE_LENGTH and text.find("\n", 0, limits.LINE_LENGTH + 1) < 0:
            raise FindingError(m.LINE_TOO_LONG(limit=limits.LINE_LENGTH))
        if not piece and text and not text.endswith("\n"):
            text += "\n"
        end = text.rfind("\n") + 1
        text, unfinished = text[:end], text[end:]
        yield text if encoding == LATIN_1 else unicodedata.normalize("NFC", text)
        if not piece:
            return


def _with_line_feeds(text: str, *, final: bool) -> tuple[str, str]:
    """CR CR LF, which ASCII mode makes, is one line end. So the last CRs wait for the next piece."""
    if "\r" not in text:
        return text, ""
    end = len(text) if final else len(text.removesuffix("\r").removesuffix("\r"))
    return text[:end].replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), text[end:]


def numbered_lines(
    stream: IO[bytes], wanted: Iterable[int], label: Label | None = None
) -> dict[int | None, str]:
    """The text of some lines, fit to be shown beside their findings."""
    waiting = sorted(set(wanted), reverse=True)
    found: dict[int | None, str] = {}
    first = 1
    try:
        for text in text_pieces(stream, detect_encoding(stream, label)) if waiting else ():
            following = first + text.count("\n")
            lines = text.split("\n") if waiting[-1] < following else []
            while waiting and waiting[-1] < following:
                number = waiting.pop()
                found[number] = visible(lines[number - first])
            if not waiting:
                break
            first = following
    except FindingError:
        pass  # reading stopped at this line too, and said why
    return found
