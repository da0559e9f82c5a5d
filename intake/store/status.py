"""The state of the service in figures, for `intake status`, the console and /metrics alike."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, func, select

from intake import clock
from intake.settings import Settings
from intake.store import heartbeats, metadata, outbox, queue
from intake.store import tables as t

REPLY_SECONDS = (0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, 3600)
_USUAL_LISTENERS, _PORTAL = ("smtp", "ftp"), "portal"


class Status(NamedTuple):
    queued: int
    oldest_queued_seconds: float
    held: int
    failed: int
    replies_waiting: int
    replies_undelivered: int
    oldest_reply_seconds: float = 0
    workers: int = 0  # processes whose heartbeat is fresh
    worker_seen: datetime | None = None
    mailers: int = 0
    mailer_seen: datetime | None = None
    certificate_expires: datetime | None = None  # the first of those that running listeners have loaded
    refusals: int = 0
    backup_age_seconds: float | None = None  # None until a backup is noted


def current(connection: Connection) -> Status:
    def count(table: Table, *conditions: ColumnElement[bool]) -> int:
        return connection.execute(select(func.count()).select_from(table).where(*conditions)).scalar_one()

    state, mail = t.submissions.c.state, t.outbox.c
    queued_at = func.coalesce(t.submissions.c.queued_at, t.submissions.c.received_at)
    oldest = connection.scalar(select(func.min(queued_at)).where(state == queue.QUEUED))
    expiring = connection.scalar(select(func.min(mail.expires_at)).where(mail.state == outbox.QUEUED))
    beats = heartbeats.latest(connection)
    alive = [beat for beat in beats if beat.is_fresh]
    backed_up = metadata.read(connection).get(metadata.LAST_BACKUP)
    return Status(
        queued=count(t.submissions, state == queue.QUEUED),
        oldest_queued_seconds=_age(oldest),
        held=count(t.submissions, state == queue.HELD),
        failed=count(t.submissions, state == queue.FAILED),
        replies_waiting=count(t.outbox, mail.state == outbox.QUEUED),
        replies_undelivered=count(t.outbox, mail.state == outbox.UNDELIVERED, ~mail.settled),
        oldest_reply_seconds=_age(expiring and expiring - outbox.LIFETIME),
        workers=sum(beat.role == "worker" for beat in alive),
        worker_seen=max((beat.at for beat in beats if beat.role == "worker"), default=None),
        mailers=sum(beat.role == "mailer" for beat in alive),
        mailer_seen=max((beat.at for beat in beats if beat.role == "mailer"), default=None),
        certificate_expires=min(filter(None, (beat.certificate_expires for beat in alive)), default=None),
        refusals=sum(heartbeats.refusal_totals(connection).values()),
        backup_age_seconds=_age(datetime.fromisoformat(backed_up)) if backed_up else None,
    )


def listeners(connection: Connection, settings: Settings) -> dict[str, int]:
    """How many processes run each listener. The portal is optional, so it is left out where there is none."""
    beats = heartbeats.latest(connection)
    has_portal = settings.portal_port is not None or any(beat.role == _PORTAL for beat in beats)
    names = [*_USUAL_LISTENERS, _PORTAL] if has_portal else _USUAL_LISTENERS
    return {name: sum(beat.role == name and beat.is_fresh for beat in beats) for name in names}


def _age(moment: datetime | None) -> float:
    return round(max((clock.now() - moment).total_seconds(), 0), 1) if moment else 0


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
