import bz2
import gzip
import quopri
import zipfile
from functools import reduce

import pytest

from intake import limits
from intake.unpack.search import unpack
from tests.samples import GOOD
from tests.unpack.wrappings import (
    attached,
    attribute,
    encoded,
    multipart,
    part,
    properties,
    sent,
    tarred,
    tnef,
    uuencoded,
    winmail,
    with_password,
    zipped,
)

ZIP = zipped(("a.txt", GOOD))
STORED = zipped(("a.txt", GOOD), ("b.txt", b"second"), method=zipfile.ZIP_STORED)
ENVELOPED = b"\x30\x80\x06\x09\x2a\x86\x48\x86\xf7\x0d\x01\x07\x03\xa0\x80\x30\x00\x00\x00\x00\x00"

UNOPENABLE = {
    "RAR": (b"Rar!\x1a\x07\x00", "a RAR archive", "zip or gzip"),
    "7z": (b"7z\xbc\xaf\x27\x1c", "a 7z archive", "zip or gzip"),
    "Word": (zipped(("word/document.xml", GOOD)), "a Word document", "plain text"),
    "Excel": (zipped(("xl/workbook.xml", b"")), "a spreadsheet", "intake prepare"),
    "zip with a password": (with_password(ZIP), "encrypted", "without a password"),
    "zip of bzip2": (
        zipped(("a.txt", GOOD), method=zipfile.ZIP_BZIP2),
        "do not open",
        "by itself, or in a gzip",
    ),
    "S/MIME": (ENVELOPED, "encrypted", "without a password"),
    "PGP": (b"-----BEGIN PGP MESSAGE-----\n\nabc\n", "encrypted", "without a password"),
    "binary PGP": (b"\x85\1\x0c\3" + bytes(270), "encrypted with PGP", "without a password"),
    "Deflate64": (ZIP.replace(b"\0\0\x08\0", b"\0\0\x09\0"), "Deflate64", "by itself, or in a gzip"),
    "RTF in winmail.dat": (
        tnef(attribute(1, 0x69003, properties((0x102, 0x1009, b"rtf")))),
        "RTF",
        "plain text",
    ),
    "bzip2": (bz2.compress(GOOD, 1), "do not open", "zip or gzip"),
    "quoted-printable": (quopri.encodestring(GOOD), "never decoded", "again"),
    "other text": (b"\n  Station;MHz\nA;98", 'it starts "Station;MHz"', "<HEAD>"),
    "cut zip": (ZIP[:-30], "corrupt", "again"),
    "zip with one bad member": (STORED.replace(b"second", b"SECOND"), "corrupt", "again"),
    "tar cut between members": (gzip.decompress(tarred("a.txt", GOOD))[:2148], "corrupt", "again"),
    "zip cut behind a zip in it": (
        zipped(("in.zip", ZIP), method=zipfile.ZIP_STORED)[:-70],
        "corrupt",
        "again",
    ),
    "cut gzip": (gzip.compress(GOOD)[:-9], "corrupt", "again"),
    "cut uuencode": (uuencoded(b"a.txt", GOOD)[:-8], "corrupt", "again"),
    "cut winmail.dat": (winmail(b"a.txt", GOOD)[:5], "corrupt", "again"),
    "empty zip": (zipped(), "empty", "plain text"),
}

PAST_A_LIMIT = {
    "gzip bomb": gzip.compress(GOOD + b"\n" * 200_000),
    "zip bomb": zipped(("a", GOOD), *[(f"{n}", b"\n" * 60_000) for n in range(3)]),
    "members": zipped(*[(f"{n}", b"") for n in range(limits.MEMBERS + 1)]),
    "wrappings": reduce(lambda data, _: gzip.compress(data), range(limits.WRAPPING_DEPTH + 1), GOOD),
    "mail parts": sent(multipart(b"mixed", *[part(b"text/plain", b"x")] * limits.MEMBERS)),
    "nested parts": sent(
        reduce(lambda one, n: multipart(b"mixed", one, boundary=b"%d" % n), range(40), GOOD)
    ),
    "forwards": reduce(lambda one, _: sent(part(b"message/rfc822", one)), range(10), attached(GOOD)),
}


@pytest.mark.parametrize(("data", "what", "cure"), UNOPENABLE.values(), ids=UNOPENABLE)
def test_what_cannot_be_opened_is_named_with_its_cure(data, what, cure):
    contents = unpack("a.txt", data, 10**6)
    (finding,) = contents.why_nothing()
    assert contents.files == []
    assert finding.code == "not-a-notice-file"
    assert all(words in finding.message() for words in ("a.txt", what, cure))


@pytest.mark.parametrize("data", PAST_A_LIMIT.values(), ids=PAST_A_LIMIT)
def test_past_a_limit_nothing_is_taken(data):
    contents = unpack("a", data, 100_000)
    assert contents.files == []
    assert [finding.code for finding in contents.why_nothing()] == ["limit-exceeded"]


def test_unopened_archive_beside_a_good_file_is_pointed_out():
    parts = [
        encoded(b"a/b; name=" + name, data) for name, data in ((b"a", GOOD), (b"b", b"%PDF"), (b"c", b"Rar!"))
    ]
    contents = unpack("", sent(multipart(b"mixed", *parts)), 10**6, is_mail=True)
    cover, archive = (f"{name}: {phrase.say()}" for name, phrase in contents.passed_over)
    assert cover == "b: a PDF document"
    assert "were not read" in archive


def test_mail_without_a_file_names_damaged_mime_or_shows_its_first_line():
    def why(mail):
        return unpack("", mail, 10**6, is_mail=True).why_nothing()[0].message()

    assert "damaged MIME" in why(attached(GOOD).replace(b"; boundary", b";\r\nboundary"))
    assert 'starts "Dear Bureau,"' in why(sent(part(b"text/plain", b"\r\nDear Bureau,\r\nSee the file.")))
