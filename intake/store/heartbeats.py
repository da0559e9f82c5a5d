"""What each running process says of itself, so that any other can report on all of them."""

import secrets
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.store import metadata
from intake.store.db import locks
from intake.store.db.database import Database
from intake.store.tables import heartbeats, refusals

ALIVE_WITHIN = timedelta(seconds=120)  # longer than a mailer may wait for one answer of the relay

_FORGOTTEN_AFTER = timedelta(days=1)
_TROUBLE_LASTS = timedelta(minutes=1)
_PROBE_BYTES = 256 * 1024


class Beat(NamedTuple):
    role: str
    at: datetime
    certificate_expires: datetime | None = None
    could_not_store: datetime | None = None

    @property
    def is_fresh(self) -> bool:
        return clock.now() - self.at < ALIVE_WITHIN


def put(connection: Connection, process: str, beats: Sequence[Beat]) -> None:
    """With no beats, the process has stopped."""
    forgotten = heartbeats.c.at < clock.now() - _FORGOTTEN_AFTER
    connection.execute(delete(heartbeats).where((heartbeats.c.process == process) | forgotten))
    if beats:
        connection.execute(insert(heartbeats), [{"process": process, **beat._asdict()} for beat in beats])


def latest(connection: Connection) -> list[Beat]:
    return [Beat(**row._asdict()) for row in connection.execute(select(*heartbeats.c[Beat._fields]))]


def count_refusals(connection: Connection, counts: Mapping[tuple[str, str], int]) -> None:
    if counts:
        locks.hold(connection, "refusals")
    for (listener, code), count in counts.items():
        its = update(refusals).where(refusals.c.listener == listener, refusals.c.code == code)
        if not connection.execute(its.values(total=refusals.c.total + count)).rowcount:
            connection.execute(insert(refusals), {"listener": listener, "code": code, "total": count})


def refusal_totals(connection: Connection) -> dict[tuple[str, str], int]:
    return {(row.listener, row.code): row.total for row in connection.execute(select(refusals))}


def try_storing(database: Database, could_not_store: datetime | None = None) -> None:
    """Raises whatever a file that came now would meet.

    A full disk may still take a few bytes, so after any process has failed to store, a large value is tried.
    """
    with database.writing() as connection:
        locks.hold(connection, "receipts")
        metadata.refuse_if_moved(metadata.read(connection))
        failures = [could_not_store, *(beat.could_not_store for beat in latest(connection))]
        troubled = any(failure and clock.now() - failure < _TROUBLE_LASTS for failure in failures)
        metadata.put(connection, metadata.PROBE, secrets.token_urlsafe(_PROBE_BYTES if troubled else 8))
