"""While the relay takes no mail of ours, all replies share one delay (RFC 5321, 4.5.4.1)."""

from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.store import metadata

FIRST, LONGEST = timedelta(seconds=3), timedelta(minutes=5)
_KEY = "relay pause"


class Pause(NamedTuple):
    failures: int  # in a row
    until: datetime


def latest(connection: Connection) -> Pause | None:
    """Returns the last pause, over or not, unless the relay has taken a mail since."""
    if not (stored := metadata.read(connection).get(_KEY)):
        return None
    failures, until = stored.split()
    return Pause(failures=int(failures), until=datetime.fromisoformat(until))


def begin(connection: Connection) -> datetime:
    """Returns when it ends. Each pause is twice as long as the one before."""
    failures = before.failures if (before := latest(connection)) else 0
    until: datetime = clock.now() + min(FIRST * 2 ** min(failures, 20), LONGEST)
    metadata.put(connection, _KEY, f"{failures + 1} {until.isoformat()}")
    return until


def end(connection: Connection) -> None:
    metadata.remove(connection, _KEY)
