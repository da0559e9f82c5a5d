"""Bounds what is stored of mail that anybody could have sent, and frees what has been discarded."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, select, update

from intake import clock, limits
from intake.store import queue
from intake.store.tables import contents, submissions


class Usage(NamedTuple):
    bytes: int  # of the mail that waits, for a worker or a person
    mails: int
    discarded_today: int


class Purged(NamedTuple):
    submissions: int
    bytes: int


def usage(connection: Connection, adm: str | None) -> Usage:
    """With no `adm`: mail with the null sender, and mail for the postmaster."""
    own = submissions.c.adm == adm, submissions.c.believed.is_(None)
    whole = func.sum(submissions.c.size).filter(submissions.c.kept.is_(None))
    waits = submissions.c.state.in_([queue.QUEUED, queue.HELD, queue.FAILED])
    waiting, size = connection.execute(select(func.count(), whole).where(waits, *own)).one()
    today = submissions.c.received_at >= clock.midnight(clock.now().date())
    discarded = select(func.count()).where(*own, today, submissions.c.state == queue.DISCARDED)
    return Usage(bytes=size or 0, mails=waiting, discarded_today=connection.execute(discarded).scalar_one())


def keep_only_the_start(connection: Connection, submission_id: int) -> None:
    """For unverified mail that we have discarded by ourselves. Only the newest of these starts are kept."""
    start = func.substr(contents.c.data, 1, limits.UNWANTED_BYTES)
    connection.execute(update(contents).where(contents.c.submission_id == submission_id).values(data=start))
    queue.change(connection, submission_id, kept=queue.START, believed=None)
    starts = select(submissions.c.id).where(submissions.c.kept == queue.START)
    newest = starts.where(submissions.c.state == queue.DISCARDED).order_by(submissions.c.id.desc())
    if oldest := connection.scalars(newest.offset(limits.UNWANTED_KEPT)).all():
        _drop(connection, submissions.c.id.in_(oldest))


def purge(connection: Connection, before: datetime) -> Purged:
    """Their rows stay, and with them their receipts."""
    chosen = (submissions.c.state == queue.DISCARDED) & (submissions.c.received_at < before)
    figures = select(func.count(), func.sum(func.length(contents.c.data))).join_from(contents, submissions)
    count, size = connection.execute(figures.where(chosen)).one()
    _drop(connection, chosen)
    return Purged(submissions=count, bytes=size or 0)


def _drop(connection: Connection, chosen: Any) -> None:
    connection.execute(
        delete(contents).where(contents.c.submission_id.in_(select(submissions.c.id).where(chosen)))
    )
    connection.execute(update(submissions).where(chosen).values(kept=queue.NOTHING, listed=False))
