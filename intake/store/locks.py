"""Locks that cannot outlive their holder, so a dead process never has to be cleaned up after."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

from sqlalchemy import Connection, exc, text

from intake.store.database import Database

_HOLD = text("SELECT pg_advisory_xact_lock(:key)")
_SHARE = text("SELECT pg_advisory_xact_lock_shared(:key)")
_TRY = text("SELECT pg_try_advisory_xact_lock(:key)")


def _key(name: str) -> dict[str, int]:
    return {"key": int.from_bytes(hashlib.sha256(f"intake {name}".encode()).digest()[:8], signed=True)}


def hold(connection: Connection, name: str, *, shared: bool = False) -> None:
    """Until the transaction ends. On SQLite a writer is alone already."""
    if connection.dialect.name == "postgresql":
        connection.execute(_SHARE if shared else _HOLD, _key(name))


def try_lock(database: Database, name: str) -> AbstractContextManager[bool]:
    """For a block that spans transactions. Gives False at once if another has it."""
    return file_lock(database, name, wait=False) if database.is_sqlite else _advisory_lock(database, name)


@contextmanager
def file_lock(database: Database, name: str, *, wait: bool) -> Iterator[bool]:
    """An empty file beside the SQLite database. The kernel frees it when its process dies."""
    folder = database.path.with_name(f"{database.path.name}-locks")
    folder.mkdir(exist_ok=True)
    with (folder / name).open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            taken = False
        else:
            taken = True
        yield taken


@contextmanager
def _advisory_lock(database: Database, name: str) -> Iterator[bool]:
    with database.engine.connect() as connection:
        try:
            yield connection.execute(_TRY, _key(name)).scalar_one()
        finally:
            with suppress(exc.DBAPIError):  # a lost connection has given the lock up already
                connection.rollback()
