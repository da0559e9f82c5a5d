"""Opens the database, and hands out transactions that mean the same on both engines."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from intake.errors import IntakeError
from intake.settings import Settings
from intake.text import visible

BUSY_SECONDS = 40

_SQLITE_SETUP = (
    "PRAGMA synchronous = FULL",
    "PRAGMA foreign_keys = ON",
    "PRAGMA cache_size = -16000",
    "PRAGMA journal_size_limit = 67108864",
)
_POSTGRES_SETUP = """
    -- The server notices a vanished machine within 20 s, and frees its locks.
    SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
    SET tcp_user_timeout = 20000;
    -- Accepted means stored, whatever the server's default.
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    -- Compiling a bulk statement, or packing a large file with pglz, takes longer than the work itself.
    SET jit = off;
    SELECT set_config(name, 'lz4', false) FROM pg_settings
        WHERE name = 'default_toast_compression' AND 'lz4' = ANY (enumvals)
"""
_POSTGRES_CLIENT = {
    "connect_timeout": "5",
    "keepalives_idle": "5",
    "keepalives_interval": "5",
    "keepalives_count": "3",
    "tcp_user_timeout": "20000",
    "application_name": "intake",
    "client_encoding": "utf8",
}
_SQLITE_OUTAGES = tuple(f"SQLITE_{name}" for name in ("BUSY", "FULL", "IOERR", "CANTOPEN", "READONLY"))
_POSTGRES_OUTAGES = ("08", "25006", "40", "53", "55P03", "57", "58")
_LOST_CONNECTION = ("OperationalError", "ConnectionTimeout")


class Database:
    def __init__(self, url: URL) -> None:
        self.url = url
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite_engine(url) if self.is_sqlite else _postgres_engine(url)
        # SQLite's own wait is a sleep and retry, in which a busy thread can starve another.
        self._writer = threading.Lock()

    @property
    def path(self) -> Path:
        return Path(self.url.database or "")

    @property
    def name(self) -> str:
        """For messages: without a password, which may be in the query too."""
        return str(self.path) if self.is_sqlite else self.url.set(query={}).render_as_string()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One unchanging view of the database. It blocks no writer."""
        with self.engine.connect() as connection:
            start = "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            connection.exec_driver_sql(start)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Commits durably at the end of the block, or changes nothing."""
        turn = self._turn() if self.is_sqlite else nullcontext()
        with self.engine.connect() as connection, turn, connection.begin():
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def _turn(self) -> Iterator[None]:
        if not self._writer.acquire(timeout=BUSY_SECONDS):
            raise exc.TimeoutError("the database is locked")
        try:
            yield
        finally:
            self._writer.release()

    def close(self) -> None:
        self.engine.dispose()


def _sqlite_engine(url: URL) -> Engine:
    # No isolation level: the driver then leaves BEGIN to us, and a rollback undoes DDL too.
    options = {"isolation_level": None, "timeout": BUSY_SECONDS}
    engine = create_engine(url, connect_args=options, max_overflow=-1, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _SQLITE_SETUP:
            connection.execute(pragma)

    return engine


def _postgres_engine(url: URL) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**_POSTGRES_CLIENT, **url.query})
    engine = create_engine(url, pool_pre_ping=True, pool_size=8, max_overflow=12, hide_parameters=True)

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        connection.execute(_POSTGRES_SETUP)
        connection.commit()

    return engine


def database_url(settings: Settings) -> URL:
    if not settings.database_url:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "intake.db"))
    try:
        url = make_url(settings.database_url)
    except (exc.ArgumentError, ValueError):
        url = URL.create("")
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url
    raise IntakeError("INTAKE_DATABASE_URL: write postgresql://user:password@host/name, or sqlite:///path")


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


def reason(error: BaseException) -> str:
    """One line for a log or a note, without the statement that SQLAlchemy appends."""
    cause = getattr(error, "orig", None) or error
    return visible(f"{type(cause).__name__}: {' '.join(str(cause).split())}", 400)
