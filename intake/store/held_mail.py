"""Held mail: releasing it, and which of it still needs a confirmation request."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Select, func, select

from intake import clock, limits
from intake.errors import IntakeError
from intake.store import audit, outbox, queue
from intake.store.auth import password_links
from intake.store.rows import OutgoingMail, Proof, Submission
from intake.store.tables import submissions

_HELD = submissions.c.state == queue.HELD
# Mail for the postmaster, and mail that schema 0001 held, has no held_at. No request is due for it.
_NOT_ASKED = _HELD & submissions.c.held_at.is_not(None) & submissions.c.code.is_(None)
_RETURNED_TO_ASK = (submissions.c.state == queue.QUEUED) & submissions.c.held_at.is_not(None)


def last_moment(held_at: datetime) -> datetime:
    """Returns until when the code of a held mail works."""
    return held_at + timedelta(days=limits.CODE_DAYS)


def has_dead_code(connection: Connection, mail: OutgoingMail) -> bool:
    """Says whether the mail has a code or a link that we cannot send again."""
    if mail.kind == password_links.MAIL:
        return mail.state != outbox.QUEUED
    about = queue.get(connection, mail.receipt) if mail.receipt else None
    if not (about and about.held_at):
        return False
    if not (about.code and about.code in mail.subject):
        return mail.kind == outbox.HELD  # Its code was withdrawn.
    return about.state != queue.HELD or clock.now() > last_moment(about.held_at)


def release(
    connection: Connection,
    held: Submission,
    *,
    proof: Proof,
    by: str,
    at: datetime | None = None,
    detail: str | None = None,
) -> None:
    """Queues a held mail as verified, and logs who did it. The caller has locked its row.

    The contact's answer, the portal and the operator all release mail here.
    """
    if held.channel == queue.POSTMASTER:
        raise IntakeError(f"receipt {held.receipt} is for the postmaster: read it, then discard it")
    queue.requeue(connection, held.id, believed=proof, confirmed_by=by, confirmed_at=at or clock.now())
    audit.note(connection, by, "release" if proof == Proof.OPERATOR else "confirm", held.receipt, detail)


def _by_administration() -> Select[*tuple[Any, ...]]:
    today = submissions.c.held_at >= clock.midnight(clock.now().date())
    return (
        select(
            submissions.c.adm,
            func.count().filter(_HELD, submissions.c.code.is_not(None), today).label("open"),
            func.min(submissions.c.id).filter(_NOT_ASKED).label("next_to_ask"),
            func.count().filter(_RETURNED_TO_ASK).label("in_hand"),
        )
        .where(submissions.c.state.in_([queue.HELD, queue.QUEUED]))
        .group_by(submissions.c.adm)
    )


def requests_left(connection: Connection, submission: Submission) -> int:
    """Returns how many more requests its administration may get now. An older mail is asked about first."""
    row = connection.execute(_by_administration().where(submissions.c.adm == submission.adm)).one_or_none()
    if row and row.next_to_ask and row.next_to_ask < submission.id:
        return 0
    return max(limits.OPEN_REQUESTS - (row.open if row else 0), 0)


def due_for_a_request(connection: Connection) -> list[int]:
    """Returns the id of the oldest mail without a request, of each administration that may now get one."""
    return [
        row.next_to_ask
        for row in connection.execute(_by_administration())
        if row.next_to_ask and row.open < limits.OPEN_REQUESTS and not row.in_hand
    ]


def queue_again(connection: Connection, submission_id: int) -> None:
    """Gives a held mail back to the worker, which holds it again and then sends its request."""
    still_waiting = select(submissions.c.id).where(submissions.c.id == submission_id, _NOT_ASKED)
    if connection.scalar(still_waiting.with_for_update()):
        queue.requeue(connection, submission_id)
