"""Replies leave at least once, and no robot is ever answered."""

import asyncio
import mailbox
import select
import socket
import threading
import time
from contextlib import closing
from datetime import timedelta

import pytest
from aiosmtpd.smtp import AuthResult
from sqlalchemy import update

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST, reserve_port, until
from benchmarks.rig.relay import Relay
from intake import clock
from intake.delivery.mailer import Mailer
from intake.operations.config_check import diagnose
from intake.senders.reply_limit import DAILY_LIMIT
from intake.store import relay_pause, status, tables
from tests.samples import GOOD, file, sound
from tests.unpack.wrappings import encoded, mail, multipart, part

pytestmark = pytest.mark.slow

ELSEWHERE = file(sound(), email_addr="desk@agency.example")


def step(bureau, **aged):
    with bureau.database.writing() as connection:
        connection.execute(update(tables.outbox).values(not_before=clock.LONG_AGO, **aged))
        relay_pause.end(connection)
    Mailer(bureau.installation).step()
    return bureau.outbox()[0]


def report_on(reply, action):
    fate = part(
        b"message/delivery-status", b"Action: " + action + b"\r\nDiagnostic-Code: smtp; 550 No such user"
    )
    return b"From: MAILER-DAEMON@agency.example\r\n" + multipart(
        b"report", fate, encoded(b"text/rfc822-headers", reply.data[:300])
    )


def test_without_a_relay_replies_go_to_a_maildir(lite):
    lite.submit(ELSEWHERE)
    assert step(lite).state == "sent"
    assert [message["To"] for message in mailbox.Maildir(lite.folder / "data/outbox")] == [
        "desk@agency.example"
    ]


def test_delays_grow_then_the_reply_is_undelivered_until_retried(bureau):
    bureau.start("web").relay.down = True
    bureau.submit(GOOD)
    delays = [(step(bureau).not_before - clock.now()).total_seconds() for _ in range(14)]
    assert delays[0] < 10
    assert delays[:10] == sorted(delays[:10])
    assert 3500 < delays[-1] <= 3600
    waiting = bureau.outbox()[0]
    assert waiting.expires_at - waiting.created_at == timedelta(days=5)
    assert "451" in waiting.note
    assert step(bureau, expires_at=clock.now()).state == "undelivered"
    bureau.relay.down = False
    bureau.operator.resend(waiting.id)
    assert step(bureau).state == "sent"
    assert bureau.reply().message["Message-ID"] == waiting.message_id


def test_reply_that_breaks_the_connection_holds_up_no_other(lite):
    lite.start("web").relay.fatal_recipients.add("desk@agency.example")
    lite.submit(ELSEWHERE)
    lite.submit(GOOD)
    until(lambda: Mailer(lite.installation).step() and lite.outbox()[1].state == "sent")
    assert lite.outbox()[0].state == "queued"


def test_relay_that_is_not_there_loses_nothing(lite):
    lite.configure(relay_url=f"smtp://{HOST}:{reserve_port()}").submit(ELSEWHERE)
    assert (step(lite).state, lite.outbox()[0].attempts) == ("queued", 1)


@pytest.mark.parametrize("scheme", ["smtp+starttls", "smtps"])
def test_relay_over_tls_is_verified_and_logged_in_to(lite, tls, scheme):
    def authenticator(server, session, envelope, mechanism, given):
        return AuthResult(success=given == (b"bureau", b"p@ss"), handled=False)

    secure = {"ssl_context": tls.server} if scheme == "smtps" else {"tls_context": tls.server}
    with closing(Relay(authenticator=authenticator, auth_require_tls=False, **secure)) as relay:
        lite.configure(relay_url=f"{scheme}://bureau:p%40ss@{HOST}:{relay.port}").submit(ELSEWHERE)
        assert "CERTIFICATE_VERIFY_FAILED" in step(lite).note
        assert step(lite.configure(relay_ca_file=tls.ca)).state == "sent"
        assert len(relay.replies) == 1


def test_reply_that_is_refused_until_it_expires_goes_to_the_contact(lite):
    lite.start("web").relay.objection = "554 5.7.1 Recipient address rejected: Access denied"
    lite.submit(ELSEWHERE)
    assert step(lite).state == "queued"
    assert len(lite.outbox()) == 1
    assert step(lite, expires_at=clock.now()).state == "undelivered"
    lite.relay.objection = None
    step(lite)
    assert lite.reply().to == ["notices@sui.example"]


def test_reply_refused_for_good_goes_to_the_contact(bureau):
    bureau.start("mailer").relay.unknown_recipients.add("desk@agency.example")
    bureau.submit(ELSEWHERE)
    assert bureau.reply().to == ["notices@sui.example"]
    assert bureau.reply().message["To"] == "notices@sui.example"
    assert bureau.reply().report["status"] == "accepted"
    assert bureau.outbox()[0].state == "undelivered"


@pytest.mark.parametrize(
    ("objection", "ours"),
    [
        ("554 5.7.1 <notices@localhost>: Sender address rejected: Access denied", True),
        (
            "550 5.1.0 <notices@localhost>: Sender address rejected: User unknown in local recipient table",
            True,
        ),
        ("554 5.7.1 <notices@sui.example>: Relay access denied", True),
        ("554 5.7.1 <notices@sui.example>: Recipient address rejected: Access denied", True),
        ("530 Authentication required", True),
        ("550 5.1.1 <notices@sui.example>: Recipient address rejected: User unknown in relay table", False),
        ("550 No mailbox sender@relay.example", False),
        ("550 5.4.1 Recipient address rejected: Access denied. AS(201806281)", False),
        ("550 5.4.5 Daily user sending limit exceeded", True),
    ],
)
def test_relay_that_objects_to_us_is_retried_and_found_by_the_check(lite, objection, ours):
    lite.start("web").relay.objection = objection
    lite.submit(GOOD)
    assert step(lite).state == ("queued" if ours else "undelivered")
    ((works, detail),) = [rest for part, *rest in diagnose(lite.installation.settings) if part == "relay"]
    assert (works, objection in detail) == (not ours, ours)


@pytest.mark.parametrize(
    ("verdict", "state"),
    [
        ("550 5.7.60 SMTP; Client does not have permissions to send as this sender", "queued"),
        ("554 5.7.1 <notices@localhost>: Sender address rejected: Access denied", "queued"),
        ("550 5.7.1 Message content rejected", "undelivered"),
        ("550 5.4.5 Daily user sending limit exceeded", "queued"),
        ("554 5.2.0 STOREDRV.Submission.Exception:OutboundSpamException", "queued"),
        ("554 5.2.2 mailbox full", "queued"),
        ("550 5.2.251 Sender throttled due to continuous mailbox full errors", "queued"),
        ("552 5.3.4 Message too big", "undelivered"),
    ],
)
def test_relay_may_object_to_us_after_the_data(lite, verdict, state):
    lite.start("web").relay.verdict = verdict
    lite.submit(GOOD)
    assert step(lite).state == state


def test_reply_that_waits_after_the_data_holds_up_no_other(lite):
    lite.start("web").relay.verdict = "554 Message rejected: Sending paused"
    lite.accept(sound(adm_ref_id="A"))
    Mailer(lite.installation).step()
    lite.relay.verdict = None
    lite.accept(sound(adm_ref_id="B"))
    Mailer(lite.installation).step()
    assert lite.outbox()[1].state == "sent"


def test_all_replies_share_the_relays_delay_and_then_go_in_order(bureau):
    bureau.start("web").relay.verdict = "550 5.4.5 Daily user sending limit exceeded"
    receipts = [bureau.accept(sound(adm_ref_id=number))["receipt"] for number in range(3)]
    Mailer(bureau.installation).step()
    with bureau.database.writing() as connection:
        ends = [relay_pause.begin(connection) for _ in range(9)]
    assert ends[-1] - clock.now() <= relay_pause.LONGEST
    bureau.relay.verdict = None
    receipts.append(bureau.accept(sound(adm_ref_id="new"))["receipt"])
    assert not Mailer(bureau.installation).step()
    assert not bureau.relay.replies
    assert ["5.4.5" in (one.note or "") for one in bureau.outbox()] == [True, True, True, False]
    step(bureau)
    assert [reply.message["X-Intake-Receipt"] for reply in bureau.relay.replies] == receipts


def test_ten_replies_share_a_connection(lite):
    lite.start("web")
    for number in range(12):
        lite.accept(sound(adm_ref_id=number))
    step(lite)
    assert len(lite.relay.replies) == 10


def test_relay_may_take_longer_over_a_mail_than_over_a_command(bureau, monkeypatch):
    async def scan(server, session, envelope):
        await asyncio.sleep(2)
        taken_over.append(await asyncio.to_thread(Mailer(bureau.installation).step))
        return "250 OK"

    monkeypatch.setattr("intake.delivery.relay._ANSWER_SECONDS", 1.5)
    taken_over = []
    bureau.start("web").relay.handle_DATA = scan
    bureau.submit(GOOD)
    assert step(bureau).state == "sent"
    assert taken_over == [False]


def test_relay_may_be_slow_to_greet(lite):
    def pass_on_late(listening, port):
        with listening.accept()[0] as ours, socket.create_connection((HOST, port)) as theirs:
            time.sleep(16)
            while data := (ready := select.select([ours, theirs], [], [])[0][0]).recv(65536):
                (theirs if ready is ours else ours).sendall(data)

    with closing(Relay()) as relay, socket.create_server((HOST, 0)) as listening:
        threading.Thread(target=pass_on_late, args=(listening, relay.port), daemon=True).start()
        lite.configure(relay_url=f"smtp://{HOST}:{listening.getsockname()[1]}").submit(ELSEWHERE)
        assert step(lite).state == "sent"


def test_reply_that_the_contact_refuses_needs_a_person(lite):
    lite.start("web").relay.unknown_recipients.add("notices@sui.example")
    lite.submit(GOOD)
    assert step(lite).state == "undelivered"
    assert len(lite.outbox()) == 1
    counts = []
    for _ in range(2):
        with lite.database.reading() as connection:
            counts.append(status.current(connection).replies_undelivered)
        lite.operator.dismiss(1)
    assert counts == [1, 0]


def test_bounce_marks_our_reply_undelivered_but_a_delay_or_absence_does_not(bureau):
    bureau.start("smtp", "worker", "mailer").submit(ELSEWHERE)
    reply = bureau.reply()
    absence = (
        b"From: desk@agency.example\r\nIn-Reply-To: " + reply.message["Message-ID"].encode() + b"\r\n\r\nAway"
    )
    for harmless in report_on(reply, b"delayed"), absence:
        assert bureau.mail(harmless, sender="")[0] == 250
    bureau.settled()
    until(lambda: [one.state for one in bureau.outbox()] == ["sent"])
    bureau.mail(report_on(reply, b"failed"), sender="")
    assert bureau.reply(2).to == ["notices@sui.example"]
    assert bureau.outbox()[0].state == "undelivered"
    assert "No such user" in bureau.outbox()[0].note


@pytest.mark.parametrize(
    "field",
    [
        b"Auto-Submitted: auto-replied",
        b"Precedence: bulk",
        b"X-Autoreply: yes",
        b"Subject: Automatic reply: Accepted",
        b"Subject: R\xe9ponse automatique : x",
    ],
)
def test_automatic_mail_is_answered_only_if_it_holds_a_notice_file(lite, field):
    lite.start("smtp", "worker").mail(mail(field, body=b"Away until Monday.\r\n"))
    lite.mail(mail(field, body=GOOD))
    assert [row.state for row in lite.settled()] == ["discarded", "done"]
    assert len(lite.outbox()) == 1


@pytest.mark.parametrize(
    ("field", "precedence"), [(b"List-Id", b"list"), (b"List-Id", b"bulk"), (b"Mailing-List", b"bulk")]
)
def test_mail_through_a_list_is_a_persons(lite, field, precedence):
    lite.start("smtp", "worker", "mailer").mail(
        mail(field + b": <fm.sui.example>", b"Precedence: " + precedence)
    )
    assert lite.reply().status == "rejected"


def test_bounce_is_never_applied_whatever_it_holds(lite):
    lite.start("smtp", "worker").mail(letter(("a.txt", GOOD)), sender="")
    lite.mail(
        b"From: postmaster@sui.example\r\n" + multipart(b"report", encoded(b"text/plain; name=a", GOOD))
    )
    assert [row.state for row in lite.settled()] == ["discarded"] * 2
    assert lite.register() == [] == lite.outbox()


def test_nothing_found_replies_are_capped_but_reports_never(lite):
    lite.start("smtp", "worker")
    for _ in range(DAILY_LIMIT + 2):
        lite.mail(letter(body="Thank you."))
    lite.mail(letter(("a.txt", GOOD)))
    lite.settled()
    assert [one.kind for one in lite.outbox()] == ["nothing-found"] * DAILY_LIMIT + ["report"]


def test_cap_never_withholds_the_report_on_a_file(lite):
    lite.start("smtp", "worker")
    for _ in range(DAILY_LIMIT + 1):
        lite.mail(letter(("notices.pdf", b"%PDF-1.4")))
    assert len(lite.settled()) == len(lite.outbox()) == DAILY_LIMIT + 1


@pytest.mark.parametrize(("address", "share"), [("Anyone@elsewhere.example", 10), ("Desk@sui.example", 12)])
def test_unregistered_address_gets_ten_reports_of_one_submission(lite, address, share):
    files = [(f"{number}.txt", file(sound(adm_ref_id=number), email_addr=address)) for number in range(12)]
    lite.start("smtp", "worker").mail(letter(*files))
    lite.settled()
    assert [one.recipient for one in lite.outbox()] == [address] * share + ["notices@sui.example"] * (
        12 - share
    )
