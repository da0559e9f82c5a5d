"""The reply to a mail without a notice file gives the true cause first."""

import gzip
import html

import pytest

from intake.unpack.search import unpack
from tests.samples import GOOD, codes, said, sound, text
from tests.senders.test_confirm import hold
from tests.unpack.wrappings import encoded, multipart, part, sent, with_password, zipped

LINK = part(b"text/html", b'<p>Here: <a href="https://drive.sui.example/s/1">march.txt</a></p>')
THANKS = part(b"text/plain", b"Thank you.")


def embedded(name, data, kind=b"application/octet-stream"):
    return b"Content-ID: <%s@sui.example>\r\n" % name + encoded(kind + b"; name=" + name, data)


PICTURES = {
    "png": embedded(b"logo.png", b"\x89PNG\r\n", b"image/png"),
    "emz": embedded(b"logo.emz", gzip.compress(b"\1" + bytes(99))),
    "mso": embedded(b"oledata.mso", b"\0\x0c\0\0x\x9c"),
    "svg": encoded(b"image/svg+xml; name=logo.svg", b"<svg></svg>"),
    "attached emz": encoded(b"a/b; name=logo.emz", gzip.compress(b"\1" + bytes(39) + b" EMF" + bytes(9))),
}
CARD = encoded(b"text/vcard; name=me.vcf", b"BEGIN:VCARD\r\nFN:Desk\r\nEND:VCARD\r\n")
FOLLOW_UPS = {
    "recall behind a filter's marks": sent(THANKS, b"**EXTERNAL** EXT: Recall: March"),
    "answer with a business card": sent(multipart(b"mixed", THANKS, CARD), b"RE: Accepted"),
    "recall": sent(THANKS, b"[EXT] Recall: March"),
    "recall in any language": sent(b"X-CallingTelephoneNumber: IPM.Note\r\n" + THANKS, b"Peruuta: March"),
    "answer with a logo": sent(multipart(b"related", THANKS, PICTURES["emz"]), b"RE: Accepted"),
    "reaction": sent(
        b"In-Reply-To: <1@bureau.example>\r\n"
        + multipart(b"alternative", THANKS, part(b"text/vnd.google.email-reaction+json", b'{"version":1}'))
    ),
}


def contents(*parts, subject=b"Notices"):
    return unpack("", sent(multipart(b"mixed", *parts), subject), 10**6, is_mail=True)


def why(*parts, subject=b"Notices"):
    return [finding.message() for finding in contents(*parts, subject=subject).why_nothing()]


def reply_to(bureau, mail):
    bureau.start("smtp", "worker", "mailer").mail(mail)
    return bureau.reply()


@pytest.mark.parametrize("picture", PICTURES.values(), ids=PICTURES)
def test_picture_is_named_but_is_not_the_cause(picture):
    (message,) = why(LINK, picture)
    assert message.startswith("No notice file is attached")
    assert "do not follow links" in message
    assert "We do not read images" in message
    assert contents(LINK, picture).unopened == []


def test_business_card_is_not_the_cause():
    (message,) = why(LINK, CARD)
    assert message.startswith("No notice file is attached")


def test_correction_that_is_only_linked_or_scanned_is_told_so_before_how_to_withdraw():
    (message,) = why(LINK, PICTURES["png"], subject=b"RE: Rejected")
    assert message.startswith("No notice file is attached")
    assert message.index("behind a link") < message.index("logo.png") < message.index("SUPPRESS")


def test_recall_with_a_disclaimer_is_told_how_to_withdraw():
    disclaimer = encoded(b"a/b; name=ATT00001.txt", b"This mail is confidential.")
    assert "cannot be recalled" in why(THANKS, disclaimer, subject=b"Recall: March")[-1]


def test_label_of_a_picture_hides_no_file():
    assert contents(THANKS, embedded(b"a.png", GOOD, b"image/png")).files
    assert contents(THANKS, embedded(b"a.zip", with_password(zipped(("a.txt", GOOD))))).unopened


def test_link_beside_a_cover_letter():
    letter = encoded(b"application/pdf; name=letter.pdf", b"%PDF")
    assert "do not follow links" in why(LINK, letter)[0]
    assert "links" not in why(THANKS, letter)[0]


def test_protected_message_is_encrypted():
    rpmsg = encoded(b"a/b; name=message.rpmsg", bytes.fromhex("76e80460c411e386a00f0000"))
    assert why(LINK, PICTURES["png"], CARD, rpmsg)[0].startswith("message.rpmsg is encrypted")


@pytest.mark.parametrize(
    ("subject", "parts"),
    [(b"Fwd: March", [THANKS]), (b"Re: Rejected", [THANKS, encoded(b"a/b; name=a.pdf", b"%PDF")])],
)
def test_forward_or_answer_with_an_attachment_is_asked_for_a_file(subject, parts):
    assert "plain text file" in why(*parts, subject=subject)[0]


@pytest.mark.parametrize(
    ("name", "data"), [("fixed.csv", b"<HEAD>;;\r\nt_adm=SUI;;\r\n"), ("fixed.htm", b"<html><p>t_adm=SUI")]
)
def test_answer_with_a_correction_of_the_wrong_kind_is_told_only_that(name, data):
    (message,) = why(THANKS, encoded(b"a/b; name=" + name.encode(), data), subject=b"RE: Rejected")
    assert message.startswith(name)
    assert "SUPPRESS" not in message


@pytest.mark.slow
@pytest.mark.parametrize("mail", FOLLOW_UPS.values(), ids=FOLLOW_UPS)
def test_follow_up_is_told_that_earlier_notices_stand(lite, mail):
    reply = reply_to(lite, mail)
    assert reply.status == "rejected"
    assert codes(reply.report) == ["not-a-notice-file"]
    assert reply.message["Subject"].startswith("Nothing has changed")
    assert "still stand" in reply.body()
    assert "SUPPRESS" in said(reply.report)
    assert "whole file" not in reply.body()
    assert "Attach" not in reply.body()


def test_answer_that_quotes_notices_is_told_so_first():
    quoting = part(b"text/plain", b"Yes.\n\n-----Original Message-----\nFrom: a@b.example\n\n" + GOOD)
    quoted, withdrawing = why(quoting, subject=b"Re: March")
    assert "quoted" in quoted
    assert "SUPPRESS" in withdrawing


@pytest.mark.slow
def test_recall_that_we_do_not_recognise_does_not_read_as_a_success(lite):
    assert "still stand" in reply_to(lite, sent(THANKS, b"Peruuta: March")).body()


@pytest.mark.slow
def test_hidden_line_is_named_and_not_applied(lite):
    lines = text(sound(call_sign="HBX9")).splitlines()
    body = "".join(f"<div{' hidden' * ('HBX9' in line)}>{html.escape(line)}</div>" for line in lines)
    reply = reply_to(lite, sent(part(b"text/html; charset=utf-8", body.encode())))
    assert reply.status == "accepted"
    assert "t_call_sign is struck out or hidden" in said(reply.report)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["stn_name", "remarks", "erp_h_dbw"])
@pytest.mark.parametrize("kind", [b"text/html", b"text/html; charset=utf-8"])
def test_value_that_is_partly_struck_out_is_rejected(lite, kind, key):
    body = html.escape(text(sound(**{key: "[30] 33"}))).replace("[", "<s>").replace("]", "</s>")
    reply = reply_to(lite, sent(part(kind, f"<pre>{body}</pre>".encode())))
    assert reply.status == "rejected"
    assert lite.register() == []
    assert codes(reply.report) == ["bad-value"]
    assert '"~~30~~ 33" is struck out or hidden' in said(reply.report)


@pytest.mark.slow
def test_logo_in_the_answer_to_a_confirmation_request_is_no_unread_attachment(lite):
    subject = hold(lite).message["Subject"].encode()
    lite.mail(sent(multipart(b"related", THANKS, *PICTURES.values()), b"Re: " + subject))
    assert lite.reply(2).status == "held"
