"""Many rows in one statement, so that a file costs the same few round trips whatever its size."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from sqlalchemy import (
    ARRAY,
    Column,
    ColumnElement,
    Connection,
    Table,
    bindparam,
    cast,
    func,
    select,
    tuple_,
    update,
)

Rows = Sequence[Sequence[Any]]

_ROWS_PER_STATEMENT = 200


def insert_rows(connection: Connection, table: Table, rows: Rows) -> None:
    """Each row has a value for every column, in the table's order."""
    if not rows:
        return
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    stored = _as_stored(connection, list(table.columns), rows)
    if connection.dialect.name == "sqlite":
        marks = f"({', '.join('?' * len(table.columns))})"
        # Not executemany(), which hands Python's lock to other threads and waits for it at every row.
        while some := list(islice(stored, _ROWS_PER_STATEMENT)):
            statement = f"INSERT INTO {table.name} ({names}) VALUES {', '.join([marks] * len(some))}"
            connection.exec_driver_sql(statement, tuple(chain.from_iterable(some)))
        return
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {table.name} ({names}) FROM STDIN") as copy:
        for row in stored:
            copy.write_row(row)


def _as_stored(connection: Connection, columns: list[Column[Any]], rows: Rows) -> Iterator[tuple[Any, ...]]:
    """Applies the column types, a column at a time: execute() would spend far more on each value."""
    dialect = connection.dialect
    converted: list[Iterable[Any]] = []
    for column, values in zip(columns, zip(*rows, strict=True), strict=True):
        convert = column.type.dialect_impl(dialect).bind_processor(dialect)
        if convert and dialect.name == "postgresql" and isinstance(values[0], bytes):
            convert = None  # COPY takes bytes as they are
        converted.append(map(convert, values) if convert else values)
    return zip(*converted, strict=True)


def update_rows(connection: Connection, table: Table, names: Sequence[str], rows: Rows) -> None:
    """Each row has the new values of the columns named, then the primary key."""
    if not rows:
        return
    keys = list(table.primary_key)
    columns = [table.c[name] for name in names] + keys
    if connection.dialect.name == "sqlite":
        changes = ", ".join(f'"{name}" = ?' for name in names)
        match = " AND ".join(f'"{key.name}" = ?' for key in keys)
        statement = f"UPDATE {table.name} SET {changes} WHERE {match}"
        connection.exec_driver_sql(statement, list(_as_stored(connection, columns, rows)))
        return
    given = _unnested(columns, rows)
    connection.execute(
        update(table)
        .values({name: given.c[name] for name in names})
        .where(*(key == given.c[key.name] for key in keys))
    )


def among(connection: Connection, columns: Iterable[Column[Any]], rows: Collection[Sequence[Any]]) -> Any:
    """`columns IN rows`, for any number of rows, in a form that uses an index.

    SQLite uses the index only as far as the columns are of one type, all integers or all text.
    """
    columns = list(columns)
    target: ColumnElement[Any] = tuple_(*columns) if len(columns) > 1 else columns[0]
    if connection.dialect.name == "postgresql":
        return target.in_(select(_unnested(columns, rows)))
    given = func.json_each(json.dumps(list(rows))).table_valued("value")
    return target.in_(select(*(func.json_extract(given.c.value, f"$[{n}]") for n in range(len(columns)))))


def _unnested(columns: Sequence[Column[Any]], rows: Collection[Sequence[Any]]) -> Any:
    arrays = [
        cast(bindparam(None, [row[index] for row in rows], ARRAY(column.type)), ARRAY(column.type))
        for index, column in enumerate(columns)
    ]
    return func.unnest(*arrays).table_valued(*(column.name for column in columns)).render_derived()
