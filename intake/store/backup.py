"""A consistent copy of the SQLite database, taken while the service runs."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from intake.errors import IntakeError
from intake.store.database import Database


def back_up(database: Database, target: Path) -> None:
    """`target` appears whole, checked and on disk, or not at all."""
    if not database.is_sqlite:
        raise IntakeError("this command is for SQLite: back PostgreSQL up with pg_dump")
    if not database.path.is_file():
        raise IntakeError(f"there is no database at {database.path} (see INTAKE_DATA_DIR)")
    if target.exists():
        raise IntakeError(f"{target} exists already: choose a new name")
    try:
        with tempfile.NamedTemporaryFile(dir=target.parent, prefix=f".{target.name}.") as draft:
            _copy(database.path, draft.name)
            os.fsync(draft.fileno())
            os.link(draft.name, target)
    except (OSError, sqlite3.Error) as error:
        raise IntakeError(f"cannot write the backup {target}: {error}") from error


def _copy(source: Path, target: str) -> None:
    with closing(sqlite3.connect(source)) as live, closing(sqlite3.connect(target)) as copy:
        live.backup(copy)  # in one step, which is one snapshot and blocks no writer
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, with no -wal beside it
        (verdict,) = copy.execute("PRAGMA quick_check").fetchone()
    if verdict != "ok":
        raise IntakeError(f"the database is damaged, so no backup was kept: {verdict}")
