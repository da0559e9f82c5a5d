"""Many rows in one statement, so that a file costs the same few round trips whatever its size."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import Any

from sqlalchemy import (
    ARRAY,
    Column,
    ColumnElement,
    Connection,
    Dialect,
    Result,
    Select,
    Table,
    Text,
    Update,
    bindparam,
    cast,
    delete,
    func,
    insert,
    select,
    tuple_,
    update,
)

Rows = Sequence[Sequence[Any]]
_Parameter = Callable[[str, Any], Any]  # makes one, from its name and type

_ROWS_PER_STATEMENT = 200
_FEW_ROWS = 12  # for so few, COPY's extra round trips cost more than it saves


def insert_rows(connection: Connection, table: Table, rows: Rows) -> None:
    """Each row has a value for every column, in the table's order."""
    if not rows:
        return
    if connection.dialect.name == "sqlite" or len(rows) <= _FEW_ROWS:
        _insert_values(connection, table, rows)
    elif any(isinstance(value, bytes) for value in rows[0]):  # COPY would spell each byte out in hex
        connection.execute(insert(table), [dict(zip(table.columns.keys(), row, strict=True)) for row in rows])
    else:
        _copy(connection, table, rows)


def insert_named(connection: Connection, table: Table, rows: Iterable[Mapping[str, Any]]) -> None:
    """Each row has a value for every column, by its name."""
    insert_rows(connection, table, list(map(itemgetter(*table.columns.keys()), rows)))


@cache
def _heading(table: Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in table.columns)
    return f"{table.name} ({names})"


def _insert_values(connection: Connection, table: Table, rows: Rows) -> None:
    """Not executemany(), which hands Python's lock to other threads and waits for it at every row."""
    mark = "?" if connection.dialect.name == "sqlite" else "%s"
    stored, marks = (
        _as_stored(connection, list(table.columns), rows),
        f"({', '.join([mark] * len(table.columns))})",
    )
    while some := list(islice(stored, _ROWS_PER_STATEMENT)):
        statement = f"INSERT INTO {_heading(table)} VALUES {', '.join([marks] * len(some))}"
        connection.exec_driver_sql(statement, tuple(chain.from_iterable(some)))


def _copy(connection: Connection, table: Table, rows: Rows) -> None:
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY {_heading(table)} FROM STDIN") as copy:
        for row in _as_stored(connection, list(table.columns), rows):
            copy.write_row(row)


def _as_stored(connection: Connection, columns: list[Column[Any]], rows: Rows) -> Iterator[tuple[Any, ...]]:
    """Applies the column types, a column at a time: execute() would spend far more on each value."""
    dialect = connection.dialect
    converted: list[Iterable[Any]] = []
    for column, values in zip(columns, zip(*rows, strict=True), strict=True):
        convert = _converter(column, dialect)
        converted.append(map(convert, values) if convert else values)
    return zip(*converted, strict=True)


@lru_cache(maxsize=1024)
def _converter(column: Column[Any], dialect: Dialect) -> Callable[[Any], Any] | None:
    return column.type.dialect_impl(dialect).bind_processor(dialect)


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
    connection.execute(
        _update_from_arrays(table, tuple(names)), _parameters("postgresql", len(columns), rows)
    )


@cache
def _update_from_arrays(table: Table, names: tuple[str, ...]) -> Update:
    keys = list(table.primary_key)
    given = _unnested(
        [*(table.c[name] for name in names), *keys], lambda name, kind: bindparam(name, type_=kind)
    )
    changes = {name: given.c[name] for name in names}
    return update(table).values(changes).where(*(key == given.c[key.name] for key in keys))


def update_named(
    connection: Connection, table: Table, names: Sequence[str], rows: Sequence[Mapping[str, Any]]
) -> None:
    """Each row has the primary key, and the new values of the columns named."""
    in_order = itemgetter(*names, *table.primary_key.columns.keys())
    update_rows(connection, table, names, list(map(in_order, rows)))


def delete_unlocked(connection: Connection, table: Table, *, where: ColumnElement[bool]) -> None:
    """Leaves the rows that another transaction holds, so that tidying up never waits for it."""
    (key,) = table.primary_key
    free = select(key).where(where).with_for_update(skip_locked=True)
    connection.execute(delete(table).where(key.in_(free.correlate(None))))


def among(connection: Connection, columns: Iterable[Column[Any]], rows: Collection[Sequence[Any]]) -> Any:
    """`columns IN rows`, for any number of rows, in a form that uses an index.

    SQLite uses the index only as far as the columns are of one type, all integers or all text.
    """
    columns, dialect = list(columns), connection.dialect.name
    values = _parameters(dialect, len(columns), rows)
    return _among(dialect, columns, lambda name, kind: bindparam(None, values[name], kind))


class Lookup:
    """A query with one `among`, built once: building it takes longer than running it on a few rows."""

    def __init__(self, query: Select[*tuple[Any, ...]], columns: Iterable[Column[Any]]) -> None:
        self._query, self._columns = query, list(columns)
        self._built: dict[str, Select[*tuple[Any, ...]]] = {}

    def __call__(
        self, connection: Connection, rows: Collection[Sequence[Any]], **values: Any
    ) -> Result[*tuple[Any, ...]]:
        dialect = connection.dialect.name
        if dialect not in self._built:
            condition = _among(dialect, self._columns, lambda name, kind: bindparam(name, type_=kind))
            self._built[dialect] = self._query.where(condition)
        return connection.execute(
            self._built[dialect], _parameters(dialect, len(self._columns), rows) | values
        )


def _parameters(dialect: str, width: int, rows: Collection[Sequence[Any]]) -> dict[str, Any]:
    """An array for each column on PostgreSQL, and one JSON text on SQLite."""
    if dialect == "postgresql":
        return {f"given_{index}": [row[index] for row in rows] for index in range(width)}
    return {"given": json.dumps(list(rows))}


def _among(dialect: str, columns: list[Column[Any]], parameter: _Parameter) -> Any:
    target: ColumnElement[Any] = tuple_(*columns) if len(columns) > 1 else columns[0]
    if dialect == "postgresql":
        return target.in_(select(_unnested(columns, parameter)))
    given = func.json_each(parameter("given", Text())).table_valued("value")
    return target.in_(select(*(func.json_extract(given.c.value, f"$[{n}]") for n in range(len(columns)))))


def _unnested(columns: Sequence[Column[Any]], parameter: _Parameter) -> Any:
    arrays = [
        cast(parameter(f"given_{index}", ARRAY(column.type)), ARRAY(column.type))
        for index, column in enumerate(columns)
    ]
    return func.unnest(*arrays).table_valued(*(column.name for column in columns)).render_derived()
