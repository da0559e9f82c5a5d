"""The contact confirms or discards held mail by answering our notice."""

from datetime import timedelta

import pytest

from benchmarks.rig.deployment import letter
from intake import clock, words
from intake.senders.reply_limit import DAILY_CAP
from intake.store import queue
from intake.unpack.answers import decision_in
from tests.console.pages import Visitor, add_operator
from tests.samples import GOOD, file, notice, sound
from tests.unpack.wrappings import attribute, encoded, mail, part, sent, signed, tnef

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


def test_confirmed_mail_is_applied_with_its_date_and_says_who_confirmed(bureau):
    held = hold(bureau)
    assert '1. ADD "CRÊT DU MIDI", 98.2 MHz, GE84' in held.body()
    received = bureau.queue()[0].received_at
    bureau.mail(answer(held, "Dear Bureau,\nconfirm.\n\nRegards"))
    assert bureau.reply(2).status == "accepted"
    first, second = bureau.settled()
    assert (first.believed, first.received_at, second.state) == ("confirmed", received, "done")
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
    assert lite.register() == [] and "notices@sui.example" in lite.queue()[0].note


def test_answer_without_the_word_is_told_how_and_that_can_be_answered(lite):
    lite.mail(answer(hold(lite), "Yes, it is ours."))
    assert lite.reply(2).status == "held" and "on a line of its own" in lite.reply(2).body()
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
    assert [row.state for row in lite.settled()] == ["held", *["discarded"] * 4, "held"]


def test_code_expires(lite):
    held = hold(lite)
    with lite.database.writing() as connection:
        queue.change(connection, 1, held_at=clock.now() - timedelta(days=14, minutes=1))
    lite.mail(answer(held, "CONFIRM"))
    assert "expired" in lite.reply(2).body() and lite.queue()[0].state == "held"


def test_file_attached_to_an_answer_needs_its_own_proof(lite):
    lite.mail(answer(hold(lite), "CONFIRM", ("b.txt", file(sound(freq_assgn="101")))))
    assert sorted(lite.reply(number).status for number in (2, 3)) == ["accepted", "held"]
    assert lite.only()["pending"]["freq_assgn"] == 98.2


def test_notice_counts_the_actions_that_it_does_not_list(lite):
    notices = [*(sound(adm_ref_id=number) for number in range(30)), notice("SUPPRESS", adm_ref_id="A")]
    assert "30 × ADD, 1 × SUPPRESS" in hold(lite, file(*notices)).body()


def test_held_dry_run_says_so_and_is_answered_at_the_check_address(lite):
    held = hold(lite, to="check@localhost")
    assert held.message["Subject"].startswith("[Dry run]")
    lite.mail(answer(held, "CONFIRM"), to=[held.message["Reply-To"]])
    assert (lite.reply(2).report["dry_run"], lite.reply(2).message["Reply-To"]) == (True, "check@localhost")


def test_confirmed_notices_do_not_use_up_the_daily_cap(lite):
    hold(lite)
    for number in range(DAILY_CAP):
        lite.mail(answer(lite.reply(2 * number + 1), "CONFIRM"))
        lite.mail(letter(("a.txt", GOOD)))
    assert lite.reply(2 * DAILY_CAP + 1).status == "held"


def test_operators_own_template_still_gets_the_code(lite, tmp_path):
    (tmp_path / "own/mail").mkdir(parents=True)
    (tmp_path / "own/mail/held.txt").write_text("Waiting {{ receipt }}\n\n{{ submission.sender }}\nConfirm\n")
    held = hold(lite, templates_dir=tmp_path / "own")
    assert '\n"Confirm"\n' in held.body()
    lite.mail(answer(held, "CONFIRM"))
    assert lite.reply(2).status == "accepted"


@pytest.mark.parametrize(
    ("kind", "text", "decision"),
    [
        ("plain", "On Monday, Intake <a@b> wrote:\n> code thecode\n\n*Confirmer*\n", True),
        ("html", "<div><b>CONFIRM</b></div><blockquote>DISCARD</blockquote>", True),
        ("html", "<p>Thanks</p><blockquote>CONFIRM</blockquote>", None),
        ("plain", "> CONFIRM\n", None),
        ("plain", "Confirm?\n", None),
        ("plain", "CONFIRM\nDISCARD\n", None),
        ("plain", "Hm.\n\n-----Original Message-----\nCONFIRM\n", None),
        ("plain", "Held - code thecode\nCONFIRM\n", None),
        ("plain", "We have asked the engineer concerned, and for the time being we cannot\nconfirm.\n", None),
        ("plain", "This is not ours. We cannot\nconfirm.\n", None),
        ("plain", "No lo hemos enviado, por lo que no podemos, en modo alguno,\nconfirmar.\n", None),
        ("plain", "Dear colleagues, yes this file was indeed sent by our office\nCONFIRM\n", True),
        ("plain", "We did not send this mail, and for that reason we certainly cannot\nCONFIRM\nit.\n", None),
        ("plain", "We know nothing of this mail. Could you please\nconfirm\nwho sent it?\n", None),
        ("plain", "No lo podemos\nconfirmar\n", None),
        ("plain", "WE ARE UNABLE TO\nCONFIRM\n", None),
        ("plain", "This mail is not ours\nDISCARD\n", False),
        ("plain", "As you wrote:\nCONFIRM\n", True),
        ("plain", "Hello\nconfirm\nThanks\n", True),
        ("plain", "CAUTION: EXTERNAL EMAIL\n\u200eANNULER\n", False),
        ("html", "<title>Re: Held - code thecode</title><body>CONFIRM", True),
        ("plain; format=flowed", "We cannot \nconfirm\n", None),
    ],
)
def test_the_word_counts_alone_and_unquoted(kind, text, decision):
    assert decision_in(mail(f"Content-Type: text/{kind}".encode(), body=text.encode()), "thecode") is decision


def test_the_word_is_found_in_winmail_dat_and_under_a_signature(tls):
    in_winmail = encoded(b"application/ms-tnef", tnef(attribute(1, 0x2800C, b"CONFIRM\r\n\0")))
    opaque = encoded(b"application/pkcs7-mime", signed(tls, part(b"text/plain", b"DISCARD\r\n")))
    assert [decision_in(sent(entity), "thecode") for entity in (in_winmail, opaque)] == [True, False]
