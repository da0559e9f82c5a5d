"""Pasted text is decoded as the sender's program encoded it, or the sender is told."""

import html
import json
import quopri
import struct

import pytest

from intake.notices.reader import read_file
from intake.unpack.search import unpack
from tests.samples import said, sound, text
from tests.unpack.wrappings import attribute, part, properties, sent, tnef


def as_html(source):
    return "".join(f"<div>{html.escape(line)}</div>\n" for line in source.splitlines())


def read(entity):
    contents = unpack("", sent(entity), 10**6, is_mail=True)
    (found,) = contents.files
    return read_file(found.data, found.name, label=contents.labels.get(found.data))


def remark_in(entity):
    return read(entity).notices[0].values["t_remarks"][0]


@pytest.mark.parametrize(
    ("label", "start", "encoding", "remark"),
    [
        (b"; charset=windows-1252", "", "cp1252", "l’antenne – nord"),
        (b"; charset=iso-8859-1", "", "cp1252", "l’antenne – nord"),
        (b"; charset=iso-8859-2 (Latin 2)", "", "iso8859-2", "Győr"),
        (b"", '<meta charset="windows-1250">', "cp1250", "Győr"),
        (b"", '<meta charset="utf-16">', "cp1252", "Mât"),
        (b"", '<title/><col style="display:none"><p style="text-line-through:none">', "utf-8", "Mât"),
        (b"", '<blockquote style="border: none; border-left: none">', "utf-8", "Mât"),
        (b"; charset=utf-8", '<meta charset="windows-1250">', "utf-8", "Győr"),
    ],
)
def test_html_is_decoded_as_a_browser_would(label, start, encoding, remark):
    body = (start + as_html(text(sound(remarks=remark)))).encode(encoding)
    assert remark_in(part(b"text/html" + label, body)) == remark


def test_unknown_label_on_html_earns_a_warning():
    report = read(part(b"text/html; charset=x-martian", as_html(text(sound())).encode("latin-1")))
    assert "which we do not know" in said(json.loads(report.to_json()))


def test_letter_in_winmail_dat_is_in_its_own_code_page():
    source = text(sound(stn_name="A", remarks="Győr"))
    plain = attribute(1, 0x69007, struct.pack("<II", 1250, 0)), attribute(1, 0x2800C, source.encode("cp1250"))
    rich = attribute(1, 0x69003, properties((0x102, 0x1013, as_html(source).encode())))
    assert {remark_in(part(b"application/ms-tnef", one)) for one in (tnef(*plain), tnef(rich))} == {"Győr"}


def test_soft_line_break_that_a_relay_has_padded():
    remark = "agreed with the neighbours " * 4 + "at ERP=30"
    body = quopri.encodestring(text(sound(remarks=remark)).encode()).replace(b"=\n", b"= \t\r\n")
    assert remark_in(part(b"text/plain", body, b"Content-Transfer-Encoding: quoted-printable")) == remark


@pytest.mark.parametrize(
    "struck", ["<s>2</s>", "<del><b>2</b></del>", '<span style="text-decoration:line-through">2</span>']
)
def test_text_struck_out_is_not_read_as_if_it_stood(struck):
    source = as_html(text(sound(erp_h_dbw="@3", call_sign="HB@1"))).replace("=@", f"={struck}")
    (notice,) = read(part(b"text/html", source.replace("HB@", f"HB{struck}").encode())).notices
    assert {one.key: one.code for one in notice.findings} == {
        "t_erp_h_dbw": "bad-value",
        "t_call_sign": "bad-value",
    }
