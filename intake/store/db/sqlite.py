"""The SQLite engine, set up so that a commit is on disk and a rollback undoes everything."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

from intake import limits
from intake.errors import IntakeError

_SETUP = (
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA secure_delete = ON",  # or an erased invitation would stay in a free page, and in every backup
    "PRAGMA cache_size = -16000",
    "PRAGMA journal_size_limit = 67108864",
)


def sqlite_engine(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < (3, 35):  # which brought RETURNING
        raise IntakeError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and we need 3.35 or later: "
            "use a newer Python, or PostgreSQL"
        )
    # No isolation level: the driver then leaves BEGIN to us, and a rollback undoes DDL too.
    options = {"isolation_level": None, "timeout": limits.LOCK_WAIT_SECONDS}
    # The connection used last is the one whose cache of pages is still valid.
    engine = create_engine(
        url, connect_args=options, max_overflow=-1, pool_use_lifo=True, hide_parameters=True
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _SETUP:
            connection.execute(pragma)

    return engine


def is_open_elsewhere(path: Path) -> bool:
    """In WAL mode each connection shares a lock on the file while it is open, in whatever program."""
    with closing(sqlite3.connect(path, timeout=0, isolation_level=None)) as probe:
        try:
            probe.execute("PRAGMA locking_mode = EXCLUSIVE")
            probe.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                return True
            raise
    return False


@contextmanager
def unsynced(connection: Connection) -> Iterator[None]:
    """Around a transaction that need not wait for the disk. The next that does wait takes it along."""
    driver: Any = connection.connection.driver_connection
    driver.execute("PRAGMA synchronous = NORMAL")
    try:
        yield
    finally:
        try:
            driver.execute("PRAGMA synchronous = FULL")
        except sqlite3.Error:
            connection.invalidate()  # it must never serve a durable commit
