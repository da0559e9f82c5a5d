"""Column types that behave alike on SQLite and PostgreSQL."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from enum import StrEnum
from types import NoneType, UnionType
from typing import Any, get_args

from sqlalchemy import Column, Date, DateTime, Dialect, Double, Integer, String, Table, Text, TypeDecorator

from intake.notices.values import show_number

_MOST_REMEMBERED = 20_000


class _Remembered(dict[Any, Any]):
    """A register holds millions of figures, but only a few thousand different ones."""

    def __init__(self, convert: Callable[[Any], Any]) -> None:
        self.convert = convert

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        value = self[key] = self.convert(key)
        return value


_write_figure = _Remembered(show_number).__getitem__
_read_figure = _Remembered(float).__getitem__


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite drops the zone, and PostgreSQL answers in the connection's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Word(TypeDecorator[StrEnum]):
    """One of an enumeration, stored as its text."""

    impl = Text
    cache_ok = True

    def __init__(self, words: type[StrEnum]) -> None:
        super().__init__()
        self.words = words

    def process_bind_param(self, value: StrEnum | None, dialect: Dialect) -> str | None:
        return value and str(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> StrEnum | None:
        return None if value is None else self.words(value)


class Figures(TypeDecorator[tuple[float, ...]]):
    """A 36-point pattern, as a JSON array in its row: far quicker to load than 36 child rows."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: tuple[float, ...] | None, dialect: Dialect) -> str | None:
        return f"[{','.join(map(_write_figure, value))}]" if value else None

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[float, ...] | None:
        return tuple(map(_read_figure, value[1:-1].split(","))) if value else None


class Lines(TypeDecorator[tuple[str, ...]]):
    """Remarks, one to a line. None can hold a line end."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: tuple[str, ...] | None, dialect: Dialect) -> str | None:
        return "\n".join(value) if value else None

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[str, ...]:
        return tuple(value.split("\n")) if value else ()


_COLUMN_TYPES: dict[object, Any] = {
    str: Text,
    int: Integer,
    float: Double,
    date: Date,
    tuple[float, ...]: Figures,
    tuple[str, ...]: Lines,
}


def column_for(record: type, name: str) -> Column[Any]:
    """From a field's annotation. Annotated[str, 30] is a text of 30 characters at most."""
    annotation, length = record.__annotations__[name], None
    if hasattr(annotation, "__metadata__"):
        annotation, length = get_args(annotation)
    kinds = set(get_args(annotation)) if isinstance(annotation, UnionType) else {annotation}
    (kind,) = kinds - {NoneType}
    stored = String(length) if length else _COLUMN_TYPES[kind]
    return Column(name, stored, nullable=NoneType in kinds or stored is Lines)


def columns_of(row_type: Any, *tables: Table) -> list[Column[Any]]:
    """For each field of a NamedTuple, the column of its name in the first table that has one."""
    return [next(table.c[name] for table in tables if name in table.c) for name in row_type._fields]
