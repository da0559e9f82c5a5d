"""Our own MIME, as the standard library reads it."""

import email
import email.policy
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.rig.deployment import letter
from intake.replies import mail
from intake.store import outbox
from intake.text import visible
from tests.samples import GOOD

_PIECES = [
    "=?utf-8?q?x?=",
    "\r\nBcc: a@b.example",
    " ",
    "  ",
    "é",
    "x" * 90,
    "--=_mixed",
    "\n.",
    "word",
    "\t",
]
texts = st.lists(st.sampled_from(_PIECES) | st.text(max_size=4), max_size=12).map("".join)


@pytest.mark.long
@given(subject=texts, text=texts, data=st.binary(max_size=200))
def test_any_text_comes_out_as_it_went_in(subject, text, data):
    subject, text = visible(subject, 300).strip() or "x", text.replace("\r", "")
    built = mail.build({"Subject": subject, "Reply-To": None}, text, text, {"report.json": data})
    assert built.isascii()
    assert b"\n" not in built.replace(b"\r\n", b"")
    assert max(map(len, built.splitlines())) < 998
    read = email.message_from_bytes(built, policy=email.policy.default)
    assert sorted(read) == ["Content-Type", "Date", "MIME-Version", "Subject"]
    assert str(read["Subject"]).split() == subject.split()
    assert not any(part.defects for part in read.walk())
    for kind in "plain", "html":
        assert read.get_body([kind]).get_content().replace("\r\n", "\n") == text
    assert [part.get_payload(decode=True) for part in read.iter_attachments()] == [data]


def test_reply_has_the_headers_that_strict_mail_programs_expect(lite):
    message = letter(("modifiées_" + "x" * 130 + ".txt", GOOD))
    message["References"] = "<first@sui.example> <second@sui.example>"
    lite.start().mail(message)
    lite.reply()
    with lite.database.reading() as connection:
        raw = outbox.message(connection, lite.outbox()[0]).decode("ascii")
    parsed, own = email.message_from_string(raw), message["Message-ID"]
    assert max(map(len, re.findall(r"=\?utf-8\S+\?=", raw))) <= 75
    assert parsed["Date"].endswith(" +0000")
    assert parsed["References"].split() == ["<first@sui.example>", "<second@sui.example>", own]
    assert parsed["In-Reply-To"] == own
    assert parsed.get_payload()[1].get_param("name") == "report.json"
