"""Wakes a worker or mailer when there may be work. A missed call costs a second, never a file."""

import time
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, exc

from intake.store.db.database import Database

QUEUE, OUTBOX = "intake_queue", "intake_outbox"
_SQLITE_POLL_SECONDS = 0.015


def wake(connection: Connection, channel: str) -> None:
    """Takes effect at commit. On SQLite every commit is a call."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"NOTIFY {channel}")


class Listener:
    def __init__(self, database: Database, channel: str) -> None:
        self.database, self.channel = database, channel
        self._connection: Connection | None = None
        self._version = None

    def wait(self, seconds: float) -> None:
        """Returns early if called since the last return, and at once when it has only now connected."""
        try:
            if self._connection is None:
                self._connect()
            elif self.database.is_sqlite:
                self._poll(self._connection.connection.driver_connection, seconds)
            else:
                self._listen(self._connection.connection.driver_connection, seconds)
        except BaseException:
            self.close()
            raise

    def _connect(self) -> None:
        self._connection = self.database.engine.connect()
        if not self.database.is_sqlite:
            self._connection.exec_driver_sql(f"LISTEN {self.channel}")
            self._connection.commit()

    def _poll(self, driver: Any, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while (version := driver.execute("PRAGMA data_version").fetchall()) == self._version:
            if time.monotonic() >= deadline:
                break
            time.sleep(_SQLITE_POLL_SECONDS)
        self._version = version

    def _listen(self, driver: Any, seconds: float) -> None:
        if list(driver.notifies(timeout=seconds, stop_after=1)):
            list(driver.notifies(timeout=0))  # one look at the queue answers them all

    def close(self) -> None:
        if self._connection is not None:
            with suppress(exc.SQLAlchemyError):
                self._connection.invalidate()  # it must not go back to the pool, still listening
                self._connection.close()
            self._connection = None
