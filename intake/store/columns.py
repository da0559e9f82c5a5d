"""Column types that behave alike on SQLite and PostgreSQL."""

import json
from datetime import UTC, datetime
from functools import lru_cache

from sqlalchemy import DateTime, Dialect, Text, TypeDecorator

from intake.notices.values import show_number

_figure = lru_cache(maxsize=20_000)(show_number)
_read_array = json.JSONDecoder().raw_decode


class Moment(TypeDecorator[datetime]):
    """A time in UTC. SQLite drops the zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


class Figures(TypeDecorator[tuple[float, ...]]):
    """A 36-point pattern, as a JSON array in its row: far quicker to load than 36 child rows."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: tuple[float, ...] | None, dialect: Dialect) -> str | None:
        return f"[{','.join(map(_figure, value))}]" if value else None

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[float, ...] | None:
        return tuple(_read_array(value)[0]) if value else None


class Lines(TypeDecorator[tuple[str, ...]]):
    """Remarks, one to a line. None can hold a line end."""

    impl = Text
    cache_ok = True

    def process_bind_param(self, value: tuple[str, ...] | None, dialect: Dialect) -> str | None:
        return "\n".join(value) if value else None

    def process_result_value(self, value: str | None, dialect: Dialect) -> tuple[str, ...]:
        return tuple(value.split("\n")) if value else ()
