"""Opens the database, and hands out transactions that mean the same on both engines."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import URL, Connection, exc, make_url

from intake import limits
from intake.errors import IntakeError
from intake.settings import Storage
from intake.store.db.failures import MovedError
from intake.store.db.keepalive import keeping
from intake.store.db.sqlite import sqlite_engine, unsynced

if TYPE_CHECKING:
    from intake.store.db.failover import Hosts

BUSY_SECONDS = limits.LOCK_WAIT_SECONDS

# A reader holds no lock that anyone waits for, and may be writing to a slow pipe.
_READ = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL idle_in_transaction_session_timeout = 0"


class Database:
    def __init__(self, url: URL, data_dir: Path | None = None) -> None:
        """`data_dir` is where this machine notes a failover."""
        self.url = url
        self.hosts: Hosts | None = None  # if the URL has several
        self.is_sqlite = url.get_backend_name() == "sqlite"
        if self.is_sqlite:
            self.engine = sqlite_engine(url)
        else:
            from intake.store.db.postgres import postgres_engine  # here, since psycopg is slow to import

            self.engine, self.hosts = postgres_engine(url, data_dir)
        self.moved_to: str | None = None
        self.held = ExitStack()  # until it is closed
        # SQLite's own wait is a sleep and retry, in which a busy thread can starve another.
        self._writer = threading.Lock()

    @property
    def path(self) -> Path:
        return Path(self.url.database or "")

    @property
    def name(self) -> str:
        """For messages: without a password, which may be in the query too."""
        if self.is_sqlite:
            return str(self.path)
        hosts = ",".join(self.url.normalized_query.get("host", ()))
        return self.url.set(query={}, host=self.url.host or hosts).render_as_string()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One unchanging view of the database. It blocks no writer."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else _READ)
            yield connection
            if not self.is_sqlite:
                let_go(connection)

    @contextmanager
    def writing(self, *, durable: bool = True) -> Iterator[Connection]:
        """Commits at the end of the block, or changes nothing.

        A commit that is not `durable` outlives any process, but a power cut may undo it, as a whole.
        """
        if self.moved_to:
            raise MovedError(self.moved_to)
        turn = self._turn() if self.is_sqlite else nullcontext()
        with self.engine.connect() as connection, turn:
            haste = unsynced(connection) if self.is_sqlite and not durable else nullcontext()
            with haste, connection.begin(), keep_alive(connection):
                if self.is_sqlite:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                elif not durable:
                    connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
                yield connection

    @contextmanager
    def trying(self) -> Iterator[Connection]:
        """Like `writing`, but rolls back at the end of the block."""
        with self.writing(durable=False) as connection:
            yield connection
            connection.rollback()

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
        self.held.close()


def keep_alive(connection: Connection) -> AbstractContextManager[None]:
    """PostgreSQL ends a transaction that is silent for long, though we may only be busy."""
    driver: Any = connection.connection.driver_connection
    return (
        nullcontext() if connection.dialect.name == "sqlite" else keeping(lambda: driver.execute("SELECT 1"))
    )


def let_go(connection: Connection) -> None:
    """Ends a transaction that wrote nothing. At a rollback, psycopg would forget its prepared statements."""
    with suppress(exc.SQLAlchemyError):  # a lost connection has ended it already
        connection.commit()


def take_any_time(connection: Connection) -> None:
    """For a migration or a copy, which nobody waits for. The connection is to be closed afterwards."""
    if connection.dialect.name == "postgresql":
        driver: Any = connection.connection.driver_connection
        driver.unhurried = True
        connection.exec_driver_sql("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0")


def encoding_of(connection: Connection) -> str | None:
    if connection.dialect.name == "sqlite":
        return "UTF8"
    return connection.exec_driver_sql("SHOW server_encoding").scalar()


def database_url(settings: Storage) -> URL:
    if not settings.database_url:
        return URL.create("sqlite", database=str(settings.data_dir.resolve() / "intake.db"))
    return parse_url(settings.database_url, "INTAKE_DATABASE_URL")


def parse_url(text: str, given_as: str) -> URL:
    with suppress(exc.ArgumentError, ValueError):
        url = make_url(text)
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return url
        hosts = "".join([url.host or "", *url.normalized_query.get("host", ())])
        if url.get_backend_name() in ("postgresql", "postgres") and not set(hosts) & set(",%"):
            return url
    from intake.store.db.postgres import libpq_url

    if found := libpq_url(text):
        return found
    raise IntakeError(f"{given_as}: write postgresql://user:password@host/name, or sqlite:///path")
