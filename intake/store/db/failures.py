"""Tells the failures of a database apart: an outage, a move, or a fault of ours."""

import sqlite3
from typing import Any

from sqlalchemy import exc

from intake.errors import IntakeError
from intake.text import visible

UNFINISHED = "a copy that is not finished"  # where it has moved to, until that copy is committed

_SQLITE_OUTAGES = tuple(f"SQLITE_{name}" for name in ("BUSY", "FULL", "IOERR", "CANTOPEN", "READONLY"))
_POSTGRES_OUTAGES = ("08", "25006", "25P03", "40", "53", "55P03", "57", "58")
# Full, read-only or locked: no file can be the cause of these.
_POSTGRES_BLOCKED = ("25006", "53100", "53300", "55P03", "58")
_LOST_CONNECTION = ("OperationalError", "ConnectionTimeout")


class MovedError(IntakeError):
    def __init__(self, target: str) -> None:
        super().__init__(
            "a copy of this database is under way, or was interrupted, so it is only read. If none is "
            "running, remove the mark with `intake database reuse`, and copy it again"
            if target == UNFINISHED
            else f"this database has moved to {target}, and is only read: set INTAKE_DATABASE_URL to that. "
            "If the copy was a rehearsal, remove the mark with: intake database reuse"
        )


def is_outage(error: BaseException) -> bool:
    """Whether the database is down, full or busy: nobody's file is at fault, and waiting will cure it."""
    if isinstance(error, exc.TimeoutError) or getattr(error, "connection_invalidated", False):
        return True
    cause: Any = getattr(error, "orig", error)
    if isinstance(cause, sqlite3.Error):
        return getattr(cause, "sqlite_errorname", "").startswith(_SQLITE_OUTAGES)
    if not hasattr(cause, "sqlstate"):
        return False
    state = cause.sqlstate
    return state.startswith(_POSTGRES_OUTAGES) if state else type(cause).__name__ in _LOST_CONNECTION


def is_blocked(error: BaseException) -> bool:
    """Whether an outage is of a kind that no file can cause, as one can a timeout or a crash."""
    cause: Any = getattr(error, "orig", error)
    state = getattr(cause, "sqlstate", None) or ""
    return isinstance(cause, sqlite3.Error | exc.TimeoutError) or state.startswith(_POSTGRES_BLOCKED)


def reason(error: BaseException) -> str:
    """One line for a log or a note, without the statement that SQLAlchemy appends."""
    cause = getattr(error, "orig", None) or error
    return visible(f"{type(cause).__name__}: {' '.join(str(cause).split())}", 400)
