"""Mail waiting to go out, and what became of it."""

import uuid
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple, Unpack

from sqlalchemy import Connection, bindparam, case, func, insert, select, update

from intake import clock
from intake.errors import NotFoundError
from intake.store import queue, relay_pause
from intake.store.auth import accounts, password_links
from intake.store.db import notify
from intake.store.db.columns import columns_of
from intake.store.rows import QUOTA_MAIL, MailChanges, MailState, OutgoingMail
from intake.store.tables import Record, outbox, submissions
from intake.text import domain_of, visible

QUEUED, SENT, UNDELIVERED = MailState.QUEUED, MailState.SENT, MailState.UNDELIVERED
STATES = tuple(map(str, MailState))
REPORT, COPY, HELD, FULL = "report", "copy", "held", QUOTA_MAIL

LIFETIME = timedelta(days=5)
FIRST_DELAY, LONGEST_DELAY = timedelta(seconds=3), timedelta(hours=1)
MAILS_A_CONNECTION = 10  # Exim leaves any further ones for its next queue run

_SUMMARY = select(*columns_of(OutgoingMail, outbox, submissions)).select_from(outbox.outerjoin(submissions))
_DUE = (
    _SUMMARY.where(outbox.c.state == QUEUED, outbox.c.not_before <= bindparam("now"))
    .order_by(outbox.c.id)
    .limit(MAILS_A_CONNECTION)
)
_MESSAGE = select(outbox.c.message).where(outbox.c.id == bindparam("id"))
_CHANGE = update(outbox).where(outbox.c.id == bindparam("wanted"))
_CHANGE_IF_QUEUED = _CHANGE.where(outbox.c.state == QUEUED)
_POST = insert(outbox)


class Reply(NamedTuple):
    kind: str
    subject: str
    message: bytes
    domain: str  # ours, for the Message-ID


def post(
    connection: Connection, letter: Reply, recipient: str, adm: str | None, submission_id: int | None = None
) -> None:
    now = clock.now()
    row = {
        "submission_id": submission_id,
        "adm": adm,
        "kind": letter.kind,
        "recipient": recipient,
        "subject": letter.subject,
        # It cannot be guessed, so a bounce that quotes it has seen our mail.
        "message_id": f"<intake.{uuid.uuid4().hex}@{letter.domain}>",
        "created_at": now,
        "message": letter.message,
    }
    connection.execute(_POST, {**row, **_fresh(now)})
    notify.wake(connection, notify.OUTBOX)


def _fresh(now: datetime) -> MailChanges:
    return {
        "state": QUEUED,
        "attempts": 0,
        "not_before": clock.LONG_AGO,
        "expires_at": now + LIFETIME,
        "settled": False,
    }


def posted_today(connection: Connection, kind: str, recipient: str, adm: str | None = None) -> int:
    today = outbox.c.created_at >= clock.midnight(clock.now().date())
    query = select(func.count()).where(outbox.c.recipient == recipient, outbox.c.kind == kind, today)
    return connection.execute(query.where(outbox.c.adm == adm) if adm else query).scalar_one()


def due(connection: Connection, since: datetime | None = None) -> Sequence[OutgoingMail]:
    query = _DUE.where(outbox.c.created_at >= since) if since else _DUE
    return _mails(connection.execute(query, {"now": clock.now()}))


def _mails(rows: Iterable[Record]) -> list[OutgoingMail]:
    return list(map(OutgoingMail._make, rows))


def message(connection: Connection, mail: OutgoingMail) -> bytes:
    """The mail as it goes out. Its Message-ID is the same at every attempt."""
    return f"To: {mail.recipient}\r\nMessage-ID: {mail.message_id}\r\n".encode() + _body(connection, mail)


def _body(connection: Connection, mail: OutgoingMail) -> bytes:
    body: bytes = connection.execute(_MESSAGE, {"id": mail.id}).scalar_one()
    return body


def _change(connection: Connection, mail: OutgoingMail, **changes: Unpack[MailChanges]) -> None:
    connection.execute(_CHANGE, {"wanted": mail.id, **changes})


def mark_sent(connection: Connection, mail: OutgoingMail) -> None:
    now = clock.now()
    # A file that waited for a person, or came by post, says nothing of the service's speed.
    timed = mail.kind == REPORT and not mail.released and mail.channel != queue.DISK
    seconds = (now - mail.received_at).total_seconds() if timed and mail.received_at else None
    sent = MailChanges(
        state=SENT, sent_at=now, seconds_to_reply=seconds, attempts=mail.attempts + 1, note=None
    )
    # Its bounce may have been quicker than this note.
    connection.execute(_CHANGE_IF_QUEUED, {"wanted": mail.id, **sent})
    if mail.kind == password_links.MAIL:  # so that no backup has the link
        connection.execute(_CHANGE, {"wanted": mail.id, "message": b""})


def _delay(mail: OutgoingMail) -> timedelta:
    delay: timedelta = min(FIRST_DELAY * 2 ** min(mail.attempts, 20), LONGEST_DELAY)
    return delay


def count_attempt(connection: Connection, mail: OutgoingMail) -> None:
    """Before it is made. If its outcome can never be written, the next still waits, and longer each time."""
    _change(connection, mail, attempts=mail.attempts + 1, not_before=clock.now() + _delay(mail))


def _has_expired(mail: OutgoingMail) -> bool:
    return mail.expires_at <= clock.now()


def note_refusal(connection: Connection, mail: OutgoingMail, why: str, *, for_good: bool) -> None:
    """A refusal that lasts until the reply expires counts as a refusal for good."""
    if for_good or _has_expired(mail):
        give_up(connection, mail, why)
    else:
        defer(connection, mail, why)


def defer(connection: Connection, mail: OutgoingMail, why: str, after: datetime | None = None) -> None:
    """Its own delay starts now, or `after` a pause of the relay."""
    _change(
        connection,
        mail,
        state=UNDELIVERED if _has_expired(mail) else QUEUED,
        attempts=mail.attempts + 1,
        not_before=(after or clock.now()) + _delay(mail),
        note=visible(why),
    )


def defer_all(connection: Connection, why: str) -> datetime:
    """Pauses the relay, and returns until when. The replies then go on in their order."""
    until = relay_pause.begin(connection)
    connection.execute(
        update(outbox)
        .where(outbox.c.state == QUEUED, outbox.c.not_before <= until)
        .values(
            state=case((outbox.c.expires_at > clock.now(), QUEUED.value), else_=UNDELIVERED.value),
            attempts=outbox.c.attempts + 1,
            not_before=until,
            note=visible(why),
        )
    )
    return until


def give_up(connection: Connection, mail: OutgoingMail, why: str) -> None:
    """The recipient refused it for good. The administration's contact gets it instead."""
    account = None if mail.kind == FULL else accounts.find(connection, mail.adm)  # that one is the operator's
    other = account.contact if account and account.contact != mail.recipient.lower() else None
    note = visible(why) + (f" (sent on to {other})" if other else "")
    _change(connection, mail, state=UNDELIVERED, settled=other is not None, note=note)
    if mail.kind == password_links.MAIL:  # An operator can read the bounce, which quotes the link.
        password_links.withdraw(connection, mail.recipient)
    if other:
        send_copy(connection, mail, other)


def send_copy(connection: Connection, mail: OutgoingMail, recipient: str) -> None:
    """Under a new Message-ID, or a mail program that saw the first would hide it."""
    copy = Reply(
        kind=COPY,
        subject=mail.subject,
        message=_body(connection, mail),
        domain=domain_of(mail.message_id[:-1]),
    )
    post(connection, copy, recipient, mail.adm, mail.submission_id)


def requeue(connection: Connection, mail: OutgoingMail) -> None:
    _change(connection, mail, **_fresh(clock.now()))
    relay_pause.end(connection)
    notify.wake(connection, notify.OUTBOX)


def settle(connection: Connection, mail: OutgoingMail, how: str | None = None) -> None:
    _change(connection, mail, settled=True, note=f"{mail.note or ''} ({how})".strip() if how else mail.note)


def send_again(connection: Connection, mail: OutgoingMail) -> None:
    if mail.sent_at:
        send_copy(connection, mail, mail.recipient)
        settle(connection, mail)
    else:
        requeue(connection, mail)


def unsent(connection: Connection) -> Sequence[OutgoingMail]:
    """Locks the replies that wait or need attention, so that the mailer cannot mark one as sent meanwhile."""
    query = _SUMMARY.where(outbox.c.state.in_([QUEUED, UNDELIVERED]), ~outbox.c.settled).order_by(outbox.c.id)
    return _mails(connection.execute(query.with_for_update(of=outbox)))


def latest_delay(connection: Connection) -> OutgoingMail | None:
    """Returns a waiting reply that the relay has not taken. Its note says why."""
    query = _SUMMARY.where(outbox.c.state == QUEUED, outbox.c.note.is_not(None))
    return next(iter(_mails(connection.execute(query.order_by(outbox.c.not_before).limit(1)))), None)


def get(connection: Connection, mail_id: int, *, lock: bool = False) -> OutgoingMail:
    query = (_SUMMARY.with_for_update(of=outbox) if lock else _SUMMARY).where(outbox.c.id == mail_id)
    if 0 < mail_id < 2**31 and (row := connection.execute(query).first()):
        return OutgoingMail._make(row)
    raise NotFoundError(f"there is no reply {mail_id} in the outbox")


def with_message_ids(connection: Connection, message_ids: Collection[str]) -> Sequence[OutgoingMail]:
    return _mails(connection.execute(_SUMMARY.where(outbox.c.message_id.in_(message_ids))))


def search(
    connection: Connection,
    state: str | None = None,
    submission_id: int | None = None,
    unsettled: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> Sequence[OutgoingMail]:
    """The newest first."""
    query = _SUMMARY.order_by(outbox.c.id.desc()).limit(limit).offset(offset)
    if state:
        query = query.where(outbox.c.state == visible(state))
    if submission_id:
        query = query.where(outbox.c.submission_id == submission_id)
    return _mails(connection.execute(query.where(~outbox.c.settled) if unsettled else query))
