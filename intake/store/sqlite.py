"""The SQLite engine, set up so that a commit is on disk and a rollback undoes everything."""

import sqlite3

from sqlalchemy import URL, Engine, create_engine, event

from intake import limits

_SETUP = (
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA cache_size = -16000",
    "PRAGMA journal_size_limit = 67108864",
)


def sqlite_engine(url: URL) -> Engine:
    # No isolation level: the driver then leaves BEGIN to us, and a rollback undoes DDL too.
    options = {"isolation_level": None, "timeout": limits.LOCK_WAIT_SECONDS}
    engine = create_engine(url, connect_args=options, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _SETUP:
            connection.execute(pragma)

    return engine
