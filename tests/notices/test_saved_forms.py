"""The same file, as editors, Windows and spreadsheets save it."""

import unicodedata

import pytest

from tests.notices.checking import check, values
from tests.samples import agreed, codes, findings, said, sound, text

CLEAN = text(sound(agreed("F"), stn_name="CRÊT DU MIDI", remarks='Mât "B", côté sud'))
DATA = CLEAN.encode("latin-1")


def each_line(change):
    return "".join(f"{change(line)}\n" for line in CLEAN.splitlines()).encode("latin-1")


STANDARD = {
    "CRLF": DATA.replace(b"\n", b"\r\n"),
    "CR": DATA.replace(b"\n", b"\r"),
    "mixed line ends": DATA.replace(b">\n", b">\r").replace(b"0\n", b"0\r\n"),
    "doubled line ends": DATA.replace(b"\n", b"\r\r\n"),
    "no last line end": DATA.rstrip(),
    "other case": DATA.replace(b"NOTICE", b"notice").replace(b"t_eff", b"T_EFF"),
    "COORD": DATA.replace(b"COORDINATION", b"COORD"),
}
NONSTANDARD = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    **{
        f"declared {name}": CLEAN.replace("ISO-8859-1", name).encode(name)
        for name in ("cp850", "mac-roman", "UTF-16")
    },
    "UTF-8 under another label": CLEAN.replace("ISO-8859-1", "cp850").encode(),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN).encode(),
    "no character set": DATA.replace(b"t_char_set=ISO-8859-1\n", b""),
    "its other name": DATA.replace(b"ISO-8859-1", b"latin1"),
    "blanks around equals": each_line(lambda line: line.replace("=", " = ", 1)),
    "indented": each_line(lambda line: f"\t{line}  "),
    "no-break spaces": each_line(lambda line: f"\xa0{line}\xa0"),
    "blanks in tags": DATA.replace(b"<NOTICE>", b"< NOTICE >"),
    "quoted cells": each_line(lambda line: '"{}"'.format(line.replace('"', '""'))),
    "title": b"Notices of March\n<draft>\nt_adm=F\n" + DATA,
    "title like other formats": b"BZh, see <html>\nt_char_set=cp850\n" + DATA,
    "signature": DATA + b"-- \nThe frequency office\n",
    "Ctrl-Z": DATA + b"\x1a",
    "Ctrl-Z on the last line": DATA.rstrip() + b"\x1a",
    "empty values": DATA.replace(b"t_polar", b"t_call_sign=\nt_polar=\nt_polar"),
    "padded azimuths": DATA.replace(b"azm0=", b"azm000=").replace(b"azm10=", b"azm010="),
    "t_etry": DATA.replace(b"t_ctry", b"t_etry"),
}


@pytest.mark.parametrize("data", STANDARD.values(), ids=STANDARD)
def test_standard_form(data):
    assert values(data) == values(DATA)
    assert findings(check(data, strict=True)) == []


@pytest.mark.parametrize("data", NONSTANDARD.values(), ids=NONSTANDARD)
def test_nonstandard_form_gives_the_same_notice_and_one_warning(data):
    assert values(data) == values(DATA)
    assert codes(check(data)) == ["nonstandard-form"]
    assert check(data, strict=True)["status"] == "rejected"


def test_recurring_form_has_its_first_line_and_a_count():
    (finding,) = findings(check(NONSTANDARD["blanks around equals"]))
    assert (finding["line"], finding["count"]) == (2, CLEAN.count("="))


def test_windows_punctuation_is_kept_in_a_remark():
    data = CLEAN.replace("côté", "l’est…").encode("cp1252")
    assert values(data)[0]["t_remarks"] == ('Mât "B", l’est… sud',)
    assert "Windows-1252" in said(check(data))


@pytest.mark.parametrize(
    "name", ["klingon", "hex", "rot13", "unicode_escape", "utf-7", "idna", "UTF-16", "undefined"]
)
def test_impossible_character_set_rejects_the_file(name):
    report = check(DATA.replace(b"ISO-8859-1", name.encode()))
    assert (report["status"], codes(report)) == ("rejected", ["bad-value"])


def test_bytes_that_belie_the_declared_encoding_are_not_guessed_at():
    report = check(DATA.replace(b"ISO-8859-1", b"UTF-8"))
    assert report["status"] == "rejected"
    assert "not valid in the file's encoding" in said(report)
