"""Locks that cannot outlive their holder, and that a frozen one loses, so nothing has to be cleaned up."""

import hashlib
import logging
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

from sqlalchemy import Connection, text

from intake import limits
from intake.errors import IntakeError
from intake.store.db.database import Database, keep_alive, let_go
from intake.store.db.keepalive import keeping

log = logging.getLogger(__name__)

_HOLD = text("SELECT pg_advisory_xact_lock(:key)")
_SHARE = text("SELECT pg_advisory_xact_lock_shared(:key)")
_SHARE_THEN_HOLD = text("SELECT pg_advisory_xact_lock(:key) FROM pg_advisory_xact_lock_shared(:whole)")
_TRY = text("SELECT pg_try_advisory_xact_lock(:key)")


def _key(name: str) -> dict[str, int]:
    return {"key": int.from_bytes(hashlib.sha256(f"intake {name}".encode()).digest()[:8], signed=True)}


def hold(connection: Connection, name: str, *, shared: bool = False) -> None:
    """Until the transaction ends. On SQLite a writer is alone already."""
    if connection.dialect.name == "postgresql":
        connection.execute(_SHARE if shared else _HOLD, _key(name))


def hold_within(connection: Connection, whole: str, part: str) -> None:
    """Shares `whole`, and then holds `part`, in one round trip."""
    if connection.dialect.name == "postgresql":
        connection.execute(_SHARE_THEN_HOLD, {"whole": _key(whole)["key"], **_key(part)})


def try_lock(database: Database, name: str) -> AbstractContextManager[bool]:
    """For a block that spans transactions. Gives False at once if another has it."""
    return file_lock(database, name, wait=False) if database.is_sqlite else _advisory_lock(database, name)


@contextmanager
def file_lock(database: Database, name: str, *, wait: bool) -> Iterator[bool]:
    """An empty file beside the SQLite database. The kernel frees it when its process dies."""
    path = _path(database, name)
    with path.open("a") as file:
        if _flock(file, wait=wait):
            os.utime(file.fileno())
            with keeping(lambda: os.utime(file.fileno())):
                yield True
            return
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > limits.FROZEN_SECONDS:
                log.warning("the holder of lock %s is frozen, and loses it", name)
                path.unlink()  # the next to come makes a new one
        yield False


def _path(database: Database, name: str) -> Path:
    folder = database.path.with_name(f"{database.path.name}-locks")
    folder.mkdir(exist_ok=True)
    return folder / name


def _flock(file: IO[str], *, wait: bool, shared: bool = False) -> bool:
    try:
        import fcntl  # here, so that the commands which need no database run on Windows
    except ImportError:
        raise IntakeError("this command needs Linux or another Unix; `intake check` runs anywhere") from None
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))
    except BlockingIOError:
        return False
    return True


@contextmanager
def _advisory_lock(database: Database, name: str) -> Iterator[bool]:
    with database.engine.connect() as connection:
        try:
            with keep_alive(connection):
                yield connection.execute(_TRY, _key(name)).scalar_one()
        finally:
            let_go(connection)


def show_use(database: Database) -> None:
    """Until it is closed. PostgreSQL shows its connections by itself."""
    if database.is_sqlite:
        with suppress(OSError):  # on a disk that cannot be written, nobody else is writing either
            _flock(database.held.enter_context(_path(database, "in-use").open("a")), wait=True, shared=True)


def is_used_by_others(database: Database) -> bool:
    database.close()  # so that only others are seen
    if database.is_sqlite:
        with _path(database, "in-use").open("a") as file:
            return not _flock(file, wait=False)
    from intake.store.db.postgres import has_other_users  # here, since psycopg is slow to import

    with database.reading() as connection:
        return has_other_users(connection)
