"""A consistent copy of the SQLite database, taken while the service runs."""

import os
import sqlite3
import tempfile
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

from sqlalchemy import Connection, inspect

from intake.errors import IntakeError
from intake.store import metadata, tables
from intake.store.db.database import Database


def back_up(database: Database, target: Path) -> None:
    """`target` appears whole, checked and on disk, or not at all."""
    if not database.is_sqlite:
        raise IntakeError("this command is for SQLite: back PostgreSQL up with pg_dump")
    if not database.path.is_file():
        raise IntakeError(f"there is no database at {database.path} (see INTAKE_DATA_DIR)")
    if target.exists():
        raise IntakeError(f"{target} exists already: choose a new name")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=f".{target.name}.") as folder:
            draft = Path(folder) / target.name
            draft.touch(0o600)
            _copy(database.path, str(draft))
            _sync(draft)
            draft.rename(target)  # not a hard link, which many disks that hold backups lack
        with suppress(OSError):  # nor can they all sync a folder
            _sync(target.parent)
    except (OSError, sqlite3.Error) as error:
        raise IntakeError(f"cannot write the backup {target}: {error}") from error


def note_backup(database: Database, taken_at: datetime) -> None:
    """For monitoring. Raises MovedError instead if the backup is not of the database that is in service."""
    with database.reading() as connection:
        if not _has_marks(connection):
            return
        metadata.refuse_if_moved(metadata.read(connection))
    with database.writing() as connection:
        metadata.put(connection, metadata.LAST_BACKUP, taken_at.isoformat())


def _has_marks(connection: Connection) -> bool:
    """A backup does not migrate the database, so the schema may be an early one."""
    return inspect(connection).has_table(tables.marks.name)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _copy(source: Path, target: str) -> None:
    with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)  # in one step, which is one snapshot and blocks no writer
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, with no -wal beside it
        (verdict,) = copy.execute("PRAGMA quick_check").fetchone()
        is_ours = copy.execute("SELECT 1 FROM sqlite_master WHERE name = 'submissions'").fetchone()
    if not is_ours:  # an empty file passes for a sound database
        raise IntakeError(f"{source} holds none of our tables, so no backup was kept")
    if verdict != "ok":
        raise IntakeError(f"the database is damaged, so no backup was kept: {verdict}")
