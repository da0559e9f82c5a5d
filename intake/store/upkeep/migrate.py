"""Opens the database at the schema that this release needs."""

import logging
from contextlib import nullcontext

from sqlalchemy import URL, Connection, exc, inspect, text

from intake import resources
from intake.errors import IntakeError
from intake.settings import Storage
from intake.store import metadata as marks
from intake.store.db import locks
from intake.store.db.database import Database, database_url, reason, take_any_time

# The newest migration. Knowing it here spares every command the import of Alembic.
REVISION = "0005"

log = logging.getLogger(__name__)


def open_database(settings: Storage) -> Database:
    return open_url(database_url(settings))


def open_url(url: URL) -> Database:
    database = Database(url)
    try:
        if database.is_sqlite:
            database.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not database.path.exists():
                database.path.touch(0o600)  # it will hold password hashes
        locks.show_use(database)  # before the mark is read, as a copy sets the mark before it looks for users
        if not _is_ready(database):
            _upgrade(database)
        with database.reading() as connection:
            database.moved_to = marks.read(connection).get(marks.MOVED_TO)
    except (exc.SQLAlchemyError, OSError) as error:
        database.close()
        raise IntakeError(f"cannot open the database {database.name}: {reason(error)}") from error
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
    from alembic import command
    from alembic.config import Config

    with locks.file_lock(database, "migrate", wait=True) if database.is_sqlite else nullcontext():
        if database.is_sqlite:
            with database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with database.writing() as connection:
            take_any_time(connection)
            locks.hold(connection, "migrate")
            if (before := _revision(connection)) != REVISION:
                config = Config(attributes={"connection": connection})
                config.set_main_option(
                    "script_location", str(resources.shipped("migrations")).replace("%", "%%")
                )
                command.upgrade(config, "head")
    database.engine.dispose()
    if before is None:
        log.warning("created a new, empty database: %s", database.name)
    elif before != REVISION:
        log.warning("upgraded the database %s from schema %s to %s", database.name, before, REVISION)
