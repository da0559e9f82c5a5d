"""The contact confirms or discards held mail by answering our confirmation request."""

import re
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import pytest

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from intake import clock, limits, words
from intake.errors import ChangedError
from intake.pipeline.worker import Worker
from intake.senders.reply_limit import DAILY_LIMIT
from intake.store import queue
from tests.samples import GOOD, file, modify, sound
from tests.senders.signing import name_server, sign
from tests.unpack.wrappings import zipped
from tests.web.console.pages import Visitor, add_operator

pytestmark = pytest.mark.slow


def hold(bureau, data=GOOD, name="a.txt", to="notices@localhost", language="en", **settings):
    bureau.start("smtp", "worker", "mailer", trusted_networks="", **settings).edit(language=language)
    bureau.mail(letter((name, data)), to=[to])
    return bureau.reply()


def answer(held, text, *attachments, quote="> ", adm="SUI"):
    quoted = "".join(f"{quote}{line}\n" for line in held.body().splitlines())
    message = letter(*attachments, adm=adm, body=f"{text}\n\n{quoted}")
    message.replace_header("Subject", f"Re: {held.message['Subject']}")
    return message


def click(request, word, sender="notices@sui.example"):
    """The mail that a click on that link makes."""
    (link,) = map(urlsplit, re.findall(rf'href="(mailto:[^"]*={word}%20[^"]*)"', request.body("html")))
    assert link.geturl() in request.body()
    message = letter(body="We cannot confirm or discard anything in this text.")
    for name, value in ("From", sender), ("To", link.path), ("Subject", parse_qs(link.query)["subject"][0]):
        message.replace_header(name, value)
    return message


def test_confirmed_mail_is_applied_with_its_date_and_says_who_confirmed(bureau):
    held = hold(bureau)
    assert "ADD CRÊT DU MIDI (T01, GE84, no serial, 98.2 MHz" in held.body()
    received = bureau.queue()[0].received_at
    bureau.mail(answer(held, "Dear Bureau,\nconfirm.\n\nRegards"))
    assert bureau.reply(2).status == "accepted"
    first, second = bureau.settled()
    assert first.believed == "confirmed"
    assert first.received_at == received
    assert second.state == "done"
    add_operator(bureau)
    (visitor := Visitor(bureau)).log_in()
    page = visitor.get(f"/submissions/{first.receipt}").text
    assert f"Confirmed by answer<small>notices@sui.example, {clock.stamp(second.received_at)}" in page


@pytest.mark.parametrize("language", words.CONFIRM)
def test_each_language_has_its_words_and_the_code_works_once(lite, language):
    held = hold(lite, language=language)
    assert words.CONFIRM[language] in held.body()
    lite.mail(answer(held, words.DISCARD[language].title()))
    lite.mail(answer(held, words.CONFIRM[language]))
    assert [lite.reply(number).status for number in (2, 3)] == ["discarded"] * 2
    assert lite.register() == []
    assert "notices@sui.example" in lite.queue()[0].note


def test_answer_without_the_word_is_told_how_and_that_can_be_answered(lite):
    lite.mail(answer(hold(lite), "Yes, it is ours."))
    assert lite.reply(2).status == "held"
    assert click(lite.reply(2), "CONFIRM")
    lite.mail(answer(lite.reply(2), "CONFIRM"))
    assert lite.reply(3).status == "accepted"


def test_robots_bounces_and_other_administrations_confirm_nothing(lite):
    held = hold(lite, file(sound(stn_name="CONFIRM")), name="CONFIRM")
    assert not any(line.strip(' "').upper() in words.ANSWERS for line in held.body().splitlines())
    lite.mail(answer(held, "Ticket opened.", quote=""))
    lite.mail(b"Auto-Submitted: auto-replied\r\n" + answer(held, "CONFIRM").as_bytes())
    lite.mail(answer(held, "CONFIRM"), sender="")
    lite.mail(answer(held, "CONFIRM"), to=["check@localhost"])
    lite.mail(answer(held, "CONFIRM", adm="F"))
    lite.mail(b"Auto-Submitted: auto-generated\r\n" + click(held, "CONFIRM").as_bytes())
    lite.mail(answer(held, "", quote=""))
    assert [row.state for row in lite.settled()] == ["held", *["discarded"] * 7]


def test_code_expires(lite):
    held = hold(lite)
    with lite.database.writing() as connection:
        queue.change(connection, 1, held_at=clock.now() - timedelta(days=14, minutes=1))
    lite.mail(answer(held, "CONFIRM"))
    assert "expired" in lite.reply(2).body()
    assert lite.queue()[0].state == "held"


def test_file_attached_to_an_answer_needs_its_own_proof(lite):
    lite.mail(answer(hold(lite), "CONFIRM", ("b.txt", file(sound(freq_assgn="101")))))
    assert sorted(lite.reply(number).status for number in (2, 3)) == ["accepted", "held"]
    assert lite.only()["pending"]["freq_assgn"] == 98.2


def test_held_dry_run_says_so_and_is_answered_at_the_check_address(lite):
    held = hold(lite, to="check@localhost")
    assert held.message["Subject"].startswith("[Dry run]")
    lite.mail(answer(held, "CONFIRM"), to=[held.message["Reply-To"]])
    assert lite.reply(2).report["dry_run"] is True
    assert lite.reply(2).message["Reply-To"] == "check@localhost"


def test_replies_to_answers_have_a_daily_limit_and_answers_still_count(lite):
    held = hold(lite)
    for _ in range(DAILY_LIMIT + 1):
        lite.mail(answer(held, "Thank you."))
    lite.mail(answer(held, "DISCARD"))
    assert lite.settled()[0].state == "discarded"
    assert [mail.kind for mail in lite.outbox()] == ["held", *["answered"] * DAILY_LIMIT]


@pytest.mark.parametrize(("word", "status"), [("CONFIRM", "accepted"), ("DISCARD", "discarded")])
@pytest.mark.parametrize("by_link", [True, False], ids=["link", "reply"])
def test_link_or_reply_decides_even_through_a_helpdesk(lite, word, status, by_link):
    held = hold(lite)
    lite.mail(b"Precedence: bulk\r\n" + (click(held, word) if by_link else answer(held, word)).as_bytes())
    assert lite.reply(2).status == status


def test_helpdesks_acknowledgement_gets_no_reply(lite):
    lite.mail(b"Precedence: bulk\r\n" + answer(hold(lite), "Your ticket is open.").as_bytes())
    assert [row.state for row in lite.settled()] == ["held", "discarded"]
    assert len(lite.outbox()) == 1


def test_whoever_confirms_gets_the_report_too(lite):
    held = hold(lite, file(sound(), email_addr="forger@elsewhere.example"))
    assert "would go to: forger@elsewhere.example" in held.body()
    lite.mail(click(held, "CONFIRM", sender="chief@sui.example"))
    assert [(lite.reply(number).to, lite.reply(number).status) for number in (2, 3)] == [
        (["forger@elsewhere.example"], "accepted"),
        (["chief@sui.example"], "accepted"),
    ]


def test_confirmed_mail_is_applied_before_the_file_that_its_answer_brings(lite):
    lite.mail(answer(hold(lite), "CONFIRM", ("b.txt", file(modify(erp_h_dbw="33")))), login="SUI")
    assert [lite.reply(number).status for number in (2, 3)] == ["accepted"] * 2


def test_mail_without_a_file_is_rejected_to_the_contact_and_needs_no_confirming(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="")
    for _ in range(DAILY_LIMIT + 1):
        (thanks := letter(("photo.bin", bytes(30_000)))).replace_header("From", "anyone@sui.example")
        lite.mail(thanks)
    lite.mail(letter(("a.txt", GOOD)))
    assert [(row.state, row.kept) for row in lite.settled()] == [("discarded", "start")] * 11 + [
        ("held", None)
    ]
    assert [lite.reply(number).status for number in range(1, 12)] == ["rejected"] * DAILY_LIMIT + ["held"]
    assert lite.reply().to == ["notices@sui.example"]
    assert "photo.bin" in lite.reply().body()


def test_mail_past_the_limit_is_asked_about_as_requests_are_answered_or_the_next_day(bureau):
    bureau.start("smtp", "worker", "mailer", trusted_networks="")
    for number in range(limits.OPEN_REQUESTS + 3):
        bureau.mail(letter(("a.txt", file(sound(adm_ref_id=number)))))
    receipts = [row.receipt for row in bureau.settled()]

    def asked_about():
        return [mail.receipt for mail in bureau.outbox() if mail.kind == "held"]

    assert asked_about() == receipts[:10]
    assert "or tomorrow" in bureau.reply(10).body()
    assert ["will be asked" in row.note for row in bureau.queue()] == [False] * 10 + [True] * 3
    bureau.mail(click(bureau.reply(), "DISCARD"))
    assert bureau.reply(12).status == "held"
    assert bureau.settled()
    assert asked_about() == receipts[:11]
    with bureau.database.writing() as connection:
        for submission_id in range(2, 12):
            queue.change(connection, submission_id, held_at=clock.now() - timedelta(days=1))
    bureau.mail(click(bureau.reply(14), "CONFIRM"))
    assert bureau.reply(15).status == "accepted"
    assert asked_about() == receipts


def test_request_names_older_mail_that_is_still_held(lite):
    first = hold(lite)
    lite.mail(letter(("b.txt", file(modify(erp_h_dbw="33")))))
    assert "Older mail" not in first.body()
    assert f"still held: {first.message['X-Intake-Receipt']}" in lite.reply(2).body()


def test_verified_answer_is_kept_whole(lite):
    lite.mail(answer(hold(lite), "Thank you.\n" * 10_000), login="SUI")
    assert [(row.kept, row.believed) for row in lite.settled()][1] == (None, "login")


@pytest.mark.parametrize("fields", [b"", b"Auto-Submitted: auto-generated\r\n"], ids=["answer", "automatic"])
def test_verified_sender_always_hears_of_an_attachment_that_cannot_be_opened(lite, fields):
    held = hold(lite)
    for _ in range(DAILY_LIMIT):
        lite.mail(letter(body="Thank you."), login="SUI")
    lite.mail(
        fields + answer(held, "Here it is.", ("new.zip", zipped(("b.txt", GOOD))[:-40])).as_bytes(),
        login="SUI",
    )
    assert "new.zip is a corrupt" in lite.reply(DAILY_LIMIT + 2).body()


def test_unverified_robot_with_a_damaged_attachment_gets_no_reply(lite):
    damaged = letter(("new.zip", zipped(("b.txt", GOOD))[:-40]))
    lite.start("smtp", "worker", trusted_networks="").mail(
        b"Auto-Submitted: auto-replied\r\n" + damaged.as_bytes()
    )
    assert (lite.settled()[0].state, lite.outbox()) == ("discarded", [])


def test_operators_own_templates_cannot_lose_the_links_or_make_an_echo_confirm(lite, tmp_path):
    (own := tmp_path / "own/mail").mkdir(parents=True)
    (own / "held.txt").write_text("Please confirm {{ code }}\n\n{{ synopsis.files[0].first[0] }}\n")
    (own / "note.html").write_text("{{ paragraphs|join }}")
    held = hold(lite, templates_dir=own.parent)
    lite.mail(answer(held, "Your ticket is open."))
    assert "ADD CRÊT DU MIDI" in held.body()
    assert lite.reply(2).status == "held"
    lite.mail(click(held, "CONFIRM"))
    assert lite.reply(3).status == "accepted"


def test_request_keeps_its_lines_without_styles_and_its_text_is_text(lite):
    html = hold(lite, file(sound(stn_name="<b>A</b>"))).body("html")
    assert "white-space" not in html
    assert re.search(r"<br>\s*Its files.*&lt;b&gt;A&lt;/b&gt;", html, re.DOTALL)


def test_answer_with_an_unreadable_attachment_still_gets_the_links_and_no_rejection(lite):
    lite.mail(answer(hold(lite), "Yes, it is ours.", ("scan.pdf", b"%PDF-1.4")))
    assert [lite.reply(number).status for number in (2, 3)] == ["unopened", "held"]
    assert "scan.pdf" in lite.reply(2).body()
    assert click(lite.reply(3), "CONFIRM")


def test_signed_answer_is_kept_whole_but_not_a_replay_of_it(lite):
    with name_server() as dns:
        genuine = sign(answer(hold(lite, dns_server=dns.setting), "Thank you.\n" * 10_000).as_bytes())
        lite.mail(genuine)
        lite.mail(b"Received: again\r\n" + genuine)
        assert [(row.kept, row.believed) for row in lite.settled()[1:]] == [(None, "DKIM"), ("start", None)]


@pytest.mark.parametrize("word", ["CONFIRM", "DISCARD"])
def test_audit_log_says_what_the_contact_decided(lite, word):
    lite.mail(click(hold(lite), word))
    receipt = lite.settled()[0].receipt
    assert lite.audit()[-1] == ("notices@sui.example", word.lower(), receipt)


def test_replies_about_unopened_attachments_outlast_the_usual_daily_limit(lite):
    held = hold(lite)
    for _ in range(DAILY_LIMIT + 1):
        lite.mail(answer(held, "Here.", ("new.zip", zipped(("b.txt", GOOD))[:-40])), login="SUI")
    lite.settled()
    assert [mail.kind for mail in lite.outbox()].count("unopened") == DAILY_LIMIT + 1


def test_code_that_a_replaced_contact_has_is_withdrawn_and_the_successor_is_asked(bureau):
    first = hold(bureau)
    until(lambda: bureau.outbox()[0].sent_at)
    bureau.edit(emails=["successor@new.example"])
    second = bureau.reply(2)
    assert second.message["To"] == "successor@new.example"
    with pytest.raises(ChangedError, match="no longer works"):
        bureau.operator.resend(bureau.outbox()[0].id)
    bureau.mail(click(first, "CONFIRM", "successor@new.example"), sender="successor@new.example")
    assert bureau.settled()[0].state == queue.HELD
    bureau.mail(click(second, "CONFIRM", "successor@new.example"), sender="successor@new.example")
    until(bureau.register)


def test_answer_that_waits_does_not_confirm_once_its_address_is_given_up(lite):
    lite.start("smtp", "mailer", trusted_networks="")
    lite.mail(letter(("a.txt", GOOD)))
    while Worker(lite.installation).step():
        pass
    lite.mail(click(lite.reply(), "CONFIRM", "eva@sui.example"))
    lite.edit(emails=["notices@sui.example"])
    while Worker(lite.installation).step():
        pass
    assert (lite.queue()[0].state, lite.register()) == (queue.HELD, [])
