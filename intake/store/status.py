"""The state of the service in figures, for `intake status`, the console and /metrics alike."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, func, select

from intake import clock
from intake.store import outbox, queue
from intake.store import tables as t

REPLY_SECONDS = (0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600)


class Status(NamedTuple):
    queued: int
    oldest_queued_seconds: float
    held: int
    failed: int
    replies_waiting: int
    replies_undelivered: int


def current(connection: Connection) -> Status:
    def count(table: Table, *conditions: ColumnElement[bool]) -> int:
        return connection.execute(select(func.count()).select_from(table).where(*conditions)).scalar_one()

    state, mail = t.submissions.c.state, t.outbox.c
    oldest = connection.scalar(select(func.min(t.submissions.c.received_at)).where(state == queue.QUEUED))
    return Status(
        queued=count(t.submissions, state == queue.QUEUED),
        oldest_queued_seconds=round(max((clock.now() - oldest).total_seconds(), 0), 1) if oldest else 0,
        held=count(t.submissions, state == queue.HELD),
        failed=count(t.submissions, state == queue.FAILED),
        replies_waiting=count(t.outbox, mail.state == outbox.QUEUED),
        replies_undelivered=count(t.outbox, mail.state == outbox.UNDELIVERED, ~mail.settled),
    )


def notices_by_outcome(connection: Connection) -> dict[str, int]:
    """Dry runs apart."""
    totals = select(func.sum(t.files.c.accepted), func.sum(t.files.c.rejected))
    accepted, rejected = connection.execute(totals.where(t.files.c.digest.is_not(None))).one()
    return {"accepted": accepted or 0, "rejected": rejected or 0}


def reply_times(connection: Connection) -> tuple[list[int], int, float]:
    """How many reports left within each of REPLY_SECONDS, how many in all, and the sum of their times."""
    seconds = t.outbox.c.seconds_to_reply
    within = [func.count().filter(seconds <= bound) for bound in REPLY_SECONDS]
    *buckets, count, total = connection.execute(select(*within, func.count(seconds), func.sum(seconds))).one()
    return buckets, count, total or 0.0
