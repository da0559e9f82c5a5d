"""Copies a whole database to an empty one of either engine, and marks the first as moved."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from sqlalchemy import URL, Connection, LargeBinary, Table, delete, func, select

from intake.errors import IntakeError
from intake.store import audit, metadata, tables
from intake.store.db import locks
from intake.store.db.bulk import insert_rows
from intake.store.db.database import Database, encoding_of, take_any_time
from intake.store.db.failures import UNFINISHED, MovedError
from intake.store.tables import Record
from intake.store.upkeep.migrate import open_url

# What merely starting the service on the target leaves there.
_REPLACED = (tables.marks, tables.secrets, tables.heartbeats, tables.refusals, tables.login_failures)
_ROWS_AT_ONCE = 1_000


class Copied(NamedTuple):
    target: str
    rows: dict[str, int]  # by table


class _Tally:
    """Of rows in any order, since the engines sort text differently."""

    def __init__(self) -> None:
        self.rows = self.sum = 0

    def add(self, batch: Sequence[Record]) -> None:
        self.rows += len(batch)
        for row in batch:
            plain = [hashlib.sha256(value).digest() if isinstance(value, bytes) else value for value in row]
            self.sum += int.from_bytes(hashlib.sha256(repr(plain).encode()).digest())


def copy_database(source: Database, url: URL, actor: str, progress: Callable[[int], None]) -> Copied:
    """All or nothing. The copy is committed only once it has been read back and found equal."""
    if source.moved_to:
        raise MovedError(source.moved_to)
    with closing(open_url(url)) as target:
        with target.reading() as connection:
            _require_empty(connection, target.name)
            if (encoding := encoding_of(connection)) != "UTF8":
                raise IntakeError(f"{target.name} is in {encoding}: make one in UTF8")
        _mark(source, UNFINISHED)
        try:
            if locks.is_used_by_others(source):
                raise IntakeError(f"{source.name} is in use: stop the service and every other command first")
            with source.reading() as old, target.writing() as new:
                _require_empty(new, target.name)
                rows = _copy_and_compare(old, new, progress)
                audit.note(new, actor, "copy", "database", f"from {source.name}")
        except BaseException:
            lift_mark(source)
            raise
    _mark(source, target.name)
    return Copied(target=target.name, rows=rows)


def is_a_copy(connection: Connection) -> bool:
    copied = select(tables.audit.c.id).where(
        tables.audit.c.subject == "database", tables.audit.c.action == "copy"
    )
    return connection.scalar(copied.limit(1)) is not None


def _mark(source: Database, moved_to: str) -> None:
    with source.writing() as connection:
        metadata.put(connection, metadata.MOVED_TO, moved_to)


def lift_mark(database: Database) -> None:
    database.moved_to = None
    with database.writing() as connection:
        metadata.remove(connection, metadata.MOVED_TO)


def _count(connection: Connection, table: Table) -> int:
    return connection.execute(select(func.count()).select_from(table)).scalar_one()


def _require_empty(connection: Connection, name: str) -> None:
    for table in tables.metadata.sorted_tables:
        if table not in _REPLACED and _count(connection, table):
            raise IntakeError(f"{name} is not empty: it has {table.name}")


def _copy_and_compare(old: Connection, new: Connection, progress: Callable[[int], None]) -> dict[str, int]:
    take_any_time(old)
    take_any_time(new)
    listed = [table for table in tables.metadata.sorted_tables if table is not tables.heartbeats]
    counts = {table.name: _count(old, table) for table in listed}
    done, total = 0, 2 * sum(counts.values())
    for table in listed:
        new.execute(delete(table))
        sent, arrived = _Tally(), _Tally()
        for connection, tally in (old, sent), (new, arrived):
            for batch in _batches(connection, table):
                tally.add(batch)
                if connection is old:
                    insert_rows(new, table, batch)
                done += len(batch)
                progress(100 * done // total)
        if vars(sent) != vars(arrived):
            raise IntakeError(
                f"the copy of table {table.name} differs from the original, so nothing was kept"
            )
        _move_sequence_on(new, table)
    metadata.remove(new, metadata.MOVED_TO)
    metadata.remove(new, metadata.LAST_BACKUP)  # which was a backup of the other database
    return counts


def _batches(connection: Connection, table: Table) -> Iterator[Sequence[Any]]:
    """One row at a time, where a row can be as large as a mail."""
    large = any(isinstance(column.type, LargeBinary) for column in table.columns)
    query = select(table).execution_options(yield_per=1 if large else _ROWS_AT_ONCE)
    yield from connection.execute(query).partitions()


def _move_sequence_on(connection: Connection, table: Table) -> None:
    column = table.autoincrement_column
    if column is not None and connection.dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, column.name)
        connection.execute(select(func.setval(sequence, func.coalesce(func.max(column), 0) + 1, False)))
