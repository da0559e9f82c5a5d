"""Opens the database at the schema that this release needs."""

import logging
import sqlite3
from collections.abc import Callable
from functools import partial
from pathlib import Path

from sqlalchemy import URL, Connection, exc, inspect, text

from intake import resources
from intake.errors import IntakeError
from intake.settings import Storage
from intake.store import metadata
from intake.store.db import locks
from intake.store.db.database import Database, database_url, take_any_time
from intake.store.db.failures import reason
from intake.store.db.sqlite import is_open_elsewhere
from intake.store.upkeep import other_users

# The newest migration. Its file's name tells it, which spares every command the import of Alembic.
REVISION = max(path.name[:4] for path in resources.shipped("migrations").glob("versions/[0-9]*.py"))

log = logging.getLogger(__name__)


def open_database(settings: Storage) -> Database:
    return open_url(database_url(settings), settings.data_dir)


def open_url(url: URL, data_dir: Path | None = None) -> Database:
    database = Database(url, data_dir)
    try:
        if database.is_sqlite:
            database.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not database.path.exists():
                database.path.touch(0o600)  # it will hold password hashes
        locks.show_use(database)  # before the mark is read, as a copy sets the mark before it looks for users
        if not _is_ready(database):
            _upgrade(database)
        with database.reading() as connection:
            database.moved_to = metadata.read(connection).get(metadata.MOVED_TO)
    except (exc.SQLAlchemyError, sqlite3.Error, OSError) as error:
        database.close()
        raise IntakeError(f"cannot open the database {database.name}: {reason(error)}") from error
    except IntakeError:
        database.close()
        raise
    return database


def _is_ready(database: Database) -> bool:
    with database.reading() as connection:
        if database.is_sqlite and connection.exec_driver_sql("PRAGMA journal_mode").scalar() != "wal":
            return False
        return _revision(connection) == REVISION


def _revision(connection: Connection) -> str | None:
    if not inspect(connection).has_table("alembic_version"):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    if revision and revision > REVISION:
        raise IntakeError(
            f"the database (schema {revision}) is newer than this release (schema {REVISION}): "
            "upgrade intake, or restore a backup"
        )
    return revision


def _upgrade(database: Database) -> None:
    """Processes that start together take turns. Those after the first find nothing left to do."""
    database.engine.dispose()  # so that the one whose turn it is does not take us for a running service
    before = _upgrade_sqlite(database) if database.is_sqlite else _upgrade_postgres(database)
    database.engine.dispose()
    if before is None:
        log.warning("created a new, empty database: %s", database.name)
    elif before != REVISION:
        log.warning("upgraded the database %s from schema %s to %s", database.name, before, REVISION)


def _upgrade_sqlite(database: Database) -> str | None:
    with locks.file_lock(database, "migrate", wait=True):
        with database.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            is_old = _revision(connection) not in (None, REVISION)
        database.engine.dispose()
        in_use = is_old and other_users.stay(partial(is_open_elsewhere, database.path))
        with database.reading() if in_use else database.writing() as connection:
            return _migrate(database, connection, is_in_use=lambda: in_use)


def _upgrade_postgres(database: Database) -> str | None:
    from intake.store.db.postgres import has_other_users  # here, since psycopg is slow to import

    with database.writing() as connection:
        take_any_time(connection)
        locks.hold(connection, "migrate")
        return _migrate(
            database, connection, is_in_use=lambda: other_users.stay(partial(has_other_users, connection))
        )


def _migrate(database: Database, connection: Connection, is_in_use: Callable[[], bool]) -> str | None:
    """Returns the schema that it found."""
    if (before := _revision(connection)) == REVISION:
        return before
    if before and is_in_use():
        raise IntakeError(
            f"the database {database.name} must be upgraded from schema {before} to {REVISION}, but it is in "
            f"use, so nothing was changed. {other_users.what_to_stop(connection)}"
        )
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(resources.shipped("migrations")).replace("%", "%%"))
    command.upgrade(config, "head")
    return before
