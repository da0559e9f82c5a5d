"""What mail with no proof may take up."""

import hashlib
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from benchmarks.rig.deployment import letter
from intake import clock, limits
from intake.errors import IntakeError, NotFoundError
from intake.smtp.admission import Admission, Delivery, Mail
from intake.store import queue, tables, unverified_mail
from intake.unpack.mail.headers import MailHeaders
from tests.samples import GOOD, file, sound
from tests.senders.test_confirm import answer
from tests.senders.test_verifying import DMARC_PASS, GATEWAY
from tests.unpack.wrappings import mail
from tests.web.console.pages import Visitor, add_operator

pytestmark = pytest.mark.slow


def bulky(adm="SUI"):
    return letter(("a.txt", GOOD), ("a.bin", bytes(30_000 - len(GOOD) - 200)), adm=adm)


def kept(bureau):
    with bureau.database.reading() as connection:
        query = select(func.length(tables.contents.c.data)).order_by(tables.contents.c.submission_id)
        return list(connection.scalars(query))


def enqueue(bureau, count, **arrival):
    usual = {"channel": queue.MAIL, "data": b"x", "name": "", "adm": None, "believed": None}
    with bureau.database.writing() as connection:
        queue.enqueue(connection, [queue.Arrival(**usual | arrival)] * count)


def test_full_quota_postpones_only_that_administrations_unverified_mail(bureau):
    bureau.start("smtp", "worker", "mailer", trusted_networks="", held_bytes=84_000)
    assert [bureau.mail(bulky())[0] for _ in range(4)] == [250, 250, 452, 452]
    assert [bureau.mail(bulky("F"))[0], bureau.mail(bulky(), login="SUI")[0]] == [250, 250]
    bureau.settled()
    assert [one.recipient for one in bureau.outbox() if one.kind == "full"] == ["postmaster@localhost"]
    bureau.reply(5)
    held = next(reply for reply in bureau.relay.replies if reply.to == ["notices@sui.example"])
    assert bureau.mail(answer(held, "DISCARD\n" + "Regards\n" * 500))[0] == 250
    bureau.settled()
    assert bureau.mail(bulky())[0] == 250


def test_small_mails_are_bounded_by_their_number(lite):
    lite.start("smtp", trusted_networks="")
    enqueue(lite, limits.UNVERIFIED_MAILS - 1, adm="SUI")
    assert [lite.mail(mail())[0] for _ in range(2)] == [250, 452]


def test_flood_of_robots_does_not_stop_a_person(lite):
    lite.start("smtp", trusted_networks="")
    enqueue(lite, limits.UNVERIFIED_MAILS, adm="SUI")
    with lite.database.writing() as connection:
        connection.execute(tables.submissions.update().values(state=queue.DISCARDED))
    answers = (
        lite.mail(mail(b"Auto-Submitted: auto-replied")),
        lite.mail(mail(b"X-Failed-Recipients: a@b.example")),
        lite.mail(mail()),
        lite.mail(mail(), sender=""),
    )
    assert [code for code, _ in answers] == [452, 452, 250, 250]


def test_flood_of_bounces_stops_bounces_but_not_mail_for_the_postmaster(lite):
    lite.start("smtp", trusted_networks="")
    enqueue(lite, limits.UNVERIFIED_MAILS)
    with lite.database.writing() as connection:
        connection.execute(tables.submissions.update().values(state=queue.DISCARDED))
    assert [lite.mail(mail(), sender="")[0], lite.mail(mail(), to=["postmaster"])[0]] == [452, 250]


def test_bounce_counts_against_no_administration_and_by_no_size(lite):
    lite.start("smtp", trusted_networks="", held_bytes=1_000)
    bounce = mail(body=b"x" * limits.BOUNCE_BYTES + b"\r\n")
    assert lite.mail(bounce, sender="")[0] == 250
    assert [(row.adm, row.kept, row.size) for row in lite.queue()] == [(None, "start", len(bounce))]


def test_refusal_says_whether_the_address_is_unknown_or_missing(lite):
    lite.start("smtp")
    assert "not registered" in lite.mail(letter(adm="ZZZ"))[1]
    assert "needs a From header" in lite.mail(b"Subject: Notices\r\n\r\n")[1]


def test_only_the_start_of_unwanted_mail_is_kept(bureau):
    body = b"x" * 200_000 + b"\r\n"
    bureau.start("smtp", "worker", trusted_networks="").mail(mail(body=body), sender="")
    bureau.mail(mail(b"Auto-Submitted: auto-replied", body=body))
    assert [(row.state, row.size > len(body)) for row in bureau.settled()] == [("discarded", True)] * 2
    assert kept(bureau) == [limits.UNWANTED_BYTES] * 2


def test_only_the_newest_starts_are_kept(bureau):
    enqueue(bureau, limits.UNWANTED_KEPT + 2, whole_size=9)
    with bureau.database.writing() as connection:
        connection.execute(tables.submissions.update().values(state=queue.DISCARDED))
        unverified_mail.keep_only_the_start(connection, limits.UNWANTED_KEPT + 2)
    assert [row.kept for row in bureau.queue()[:3]] == ["nothing", "nothing", "start"]
    assert len(kept(bureau)) == limits.UNWANTED_KEPT


def test_purge_drops_the_bytes_of_the_discarded_and_nothing_else(bureau):
    bureau.accept(sound())
    (receipt,), _ = bureau.operator.submit("a.txt", GOOD), bureau.operator.submit("b.txt", GOOD)
    bureau.operator.discard(receipt)
    today = clock.now().date()
    assert bureau.operator.purge(today) == (0, 0)
    assert bureau.operator.purge(today + timedelta(days=1)) == (1, len(GOOD))
    assert kept(bureau) == [len(file(sound())), len(GOOD)]
    assert len(bureau.queue()) == 3
    with bureau.database.reading() as connection, pytest.raises(NotFoundError, match="no longer kept"):
        queue.content(connection, 2)
    add_operator(bureau)
    (visitor := Visitor(bureau)).log_in()
    assert "no longer kept" in visitor.get(f"/submissions/{receipt}").text


def test_postmasters_mail_is_kept_within_the_bound_and_never_applied(lite):
    lite.start("smtp", "worker", held_bytes=50_000)
    assert lite.mail(letter(("a.txt", GOOD)), to=["Postmaster"])[0] == 250
    assert [lite.mail(bulky("ZZZ"), to=["postmaster@localhost"])[0] for _ in range(2)] == [250, 452]
    assert [(row.channel, row.state) for row in lite.settled()] == [("postmaster", "held")] * 2
    assert "read it, then discard it" in lite.queue()[0].note
    with pytest.raises(IntakeError, match="for the postmaster"):
        lite.operator.release(lite.queue()[0].receipt)
    assert lite.register() == []
    assert [one.kind for one in lite.outbox()] == ["full"]


def test_mail_that_an_operator_discarded_can_be_sent_again(lite):
    lite.start("smtp", "worker", trusted_networks="").mail(same := letter(("a.txt", GOOD)))
    lite.operator.discard(lite.settled()[0].receipt)
    lite.mail(same)
    assert [row.state for row in lite.settled()] == ["discarded", "held"]


def test_postmasters_mail_is_kept_once_and_apart_from_the_same_mail_to_the_intake(lite):
    lite.start("smtp", trusted_networks="")
    same = letter(("a.txt", GOOD))
    assert lite.mail(same, to=["postmaster"]) == lite.mail(same, to=["postmaster"]) != lite.mail(same)
    assert [row.channel for row in lite.queue()] == ["postmaster", "mail"]


def test_answers_with_a_code_are_bounded_by_their_number(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="").mail(bulky())
    held = lite.reply()
    enqueue(lite, 3 * limits.UNVERIFIED_MAILS, adm="SUI", delay=timedelta(days=1))
    assert lite.mail(answer(held, "DISCARD"))[0] == 452


def test_answers_with_a_code_have_a_bound_of_their_own(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="", held_bytes=50_000).mail(bulky())
    held = lite.reply()
    assert lite.mail(answer(held, "DISCARD\n" + "Regards\n" * 200_000))[0] == 452
    assert lite.mail(answer(held, "DISCARD\n" + "Regards\n" * 20_000))[0] == 250


def test_only_the_start_of_an_answer_that_changes_nothing_is_kept(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="").mail(letter(("a.txt", GOOD)))
    lite.mail(answer(lite.reply(), "Thank you.\n" * 10_000))
    assert lite.settled()[1].kept == "start"
    assert kept(lite)[1] == limits.UNWANTED_BYTES


def judge(bureau, connection, count):
    """The verdicts on one batch of bulky mails."""
    data = bulky().as_bytes()
    delivery = Delivery(
        incoming=None, envelope_sender="a@b.example", dry_run=False, login=None, peer="127.0.0.1", answer=None
    )
    mails = [Mail(delivery, data, MailHeaders(data))] * count
    return Admission(bureau.installation.settings).judge(connection, mails)


def test_mails_of_one_batch_share_the_quota(lite):
    lite.configure(held_bytes=100_000).enrol()
    with lite.database.writing() as connection:
        verdicts = judge(lite, connection, 3)
    assert [isinstance(verdict, queue.Arrival) for verdict in verdicts] == [True, True, False]


def test_spent_code_does_not_get_past_a_full_quota(lite):
    lite.start("smtp", "worker", "mailer", trusted_networks="").mail(letter(("a.txt", GOOD)))
    held = lite.reply()
    enqueue(lite, limits.UNVERIFIED_MAILS, adm="SUI", delay=timedelta(days=1))
    assert lite.mail(answer(held, "DISCARD"))[0] == 250
    lite.operator.discard(lite.queue()[0].receipt)
    assert lite.mail(answer(held, "DISCARD"))[0] == 452


def test_mail_that_the_gateway_passed_has_twice_the_quota(lite):
    lite.start("smtp", **GATEWAY, held_bytes=1_000)
    answers = []
    for _ in range(2):
        enqueue(lite, 1, adm="SUI", data=bytes(1_000))
        answers.append(lite.mail(DMARC_PASS + letter().as_bytes())[0])
    assert answers == [250, 452]


def test_digest_of_a_delivery_keeps_its_released_recipe(lite):
    """Otherwise a mail that is delivered again after an upgrade would get a second receipt."""
    lite.start("smtp").mail(letter(("a.txt", GOOD)))
    with lite.database.reading() as connection:
        digest = hashlib.sha256(b"\0\1\1" + queue.content(connection, submission_id=1)).hexdigest()
        assert queue.receipt_of_delivery(connection, digest) == lite.queue()[0].receipt
