"""Computes the bytes that assignments take in the files of /register/, without writing them.

A mirroring client needs each size exactly, and writing a large register takes half a minute. But a notice is
the sum of its lines, and a row is the sum of its cells, so the database can add them up from its columns.
Only remarks, which may be in any script, are fetched and measured here.
"""

from collections.abc import Iterator
from functools import cache, reduce
from operator import add
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Double,
    LargeBinary,
    Numeric,
    Select,
    String,
    Text,
    case,
    cast,
    func,
    literal,
    select,
)

from intake.exports import spreadsheet
from intake.exports.extract_forms import HEADINGS, LAYOUT, REMARKS_LEFT_OUT
from intake.notices import keys
from intake.notices.model import AZIMUTHS, KEY_OF, PLAIN_FIELDS, Action, Site
from intake.notices.values import HERTZ_PER_MEGAHERTZ
from intake.notices.write import writer
from intake.register.assignment import ARTICLE_12, show_bureau_number
from intake.store.tables import assignments, coordination, versions

Value = ColumnElement[Any]

_ACTIONS = {"recorded": Action.ADD, "pending": Action.MODIFY}
_VALUES: dict[str, Value] = {
    "t_notice_type": assignments.c.notice_type,
    "t_plan": func.nullif(assignments.c.plan, ARTICLE_12, type_=String),
    "t_adm_ref_id": assignments.c.serial,
    **{KEY_OF[name]: versions.c[name] for name in PLAIN_FIELDS},
}
_PATTERNS = {key: versions.c[name] for name, key in KEY_OF.items() if key in keys.PATTERN_PREFIXES}
_MEGAHERTZ = cast(versions.c.frequency, Double) / float(HERTZ_PER_MEGAHERTZ)
# Any site and any Bureau number will do, since all are equally wide.
_SITE, _NUMBER = Site(latitude=0, longitude=0), show_bureau_number(0)
_ZEROS = (0,) * len(AZIMUTHS)
_STORED_ZEROS = len(f"[{','.join(map(str, _ZEROS))}]")
_LETTERS = "".join(filter(str.isalpha, map(chr, range(256))))  # every text but a remark is in ISO-8859-1


def rows(connection: Connection, condition: ColumnElement[bool]) -> list[dict[str, int]]:
    """Returns a row of the table extract_sizes for each live assignment that meets the condition."""
    found: dict[int, dict[str, int]] = {}
    blank = {"layout": LAYOUT, "recorded": 0, "pending": 0, "csv": 0}
    for state in _ACTIONS:
        query = _query(state, is_sqlite=connection.dialect.name == "sqlite").where(condition)
        for number, revision, values, notice, cells, remarks in connection.execute(query).all():
            row = found.setdefault(number, {"number": number, "revision": revision, **blank})
            row[state] = values + notice + (_remark_lines(remarks, state) if remarks else 0)
            row["csv"] += values + cells + (_cell(remarks) if remarks else 0)
    return list(found.values())


@cache
def _query(state: str, *, is_sqlite: bool) -> Select[*tuple[Any, ...]]:
    """The values take the same characters in both forms, so they are added up only once."""
    parts = _values(is_sqlite), _around_lines(state, is_sqlite), _around_cells(state, is_sqlite)
    sums = [reduce(add, sizes) for sizes in parts]
    version = (versions.c.number == assignments.c.number) & (versions.c.revision == assignments.c[state])
    query = select(assignments.c.number, assignments.c.revision, *sums, versions.c.remarks)
    return query.join_from(assignments, versions, version)


def _values(is_sqlite: bool) -> Iterator[Value]:
    """Yields the characters of each value. A pattern is stored with the very figures that are written."""
    yield from (_if_given(value, _length(value, is_sqlite)) for value in (*_VALUES.values(), _MEGAHERTZ))
    yield from (_if_given(column, func.length(column) - _STORED_ZEROS) for column in _PATTERNS.values())


def _around_lines(state: str, is_sqlite: bool) -> Iterator[Value]:
    """Yields what a notice adds to the values."""
    fixed = {"t_action": _ACTIONS[state], "t_assgn_id": _NUMBER, "t_geo_coords": _SITE}
    yield literal(len(writer.write_notice(fixed))) + _frequency_key("t_")
    yield from (_if_given(value, _written(key, "")) for key, value in _VALUES.items())
    yield from (_if_given(column, _written(key, _ZEROS)) for key, column in _PATTERNS.items())
    first = _written("COORDINATION", [""])
    each = _written("COORDINATION", ["", ""]) - first
    yield _coordination(once=first - each, each=each)
    if _ACTIONS[state] == Action.MODIFY:
        by_serial = func.length(assignments.c.serial) + _written("t_old_adm_ref_id", "")
        site = _written("t_old_geo_coords", _SITE)
        by_place = _frequency_key("t_old_") + _length(_MEGAHERTZ, is_sqlite) + site
        yield case((assignments.c.serial != "", by_serial), else_=by_place)


def _around_cells(state: str, is_sqlite: bool) -> Iterator[Value]:
    """Yields what a row of the CSV adds to the values."""
    fixed = {"assgn_id": _NUMBER, "version": state, "geo_coords": str(_SITE)}
    yield literal(len(spreadsheet.line(map(fixed.get, HEADINGS))))
    texts = [value for value in _VALUES.values() if value.type.python_type not in (int, float)]
    yield from (_if_given(value, _around_text(cast(value, Text), is_sqlite)) for value in texts)
    yield from (_if_given(column, _cell(_ZEROS)) for column in _PATTERNS.values())
    yield _coordination(once=-1, each=1)  # a space between each two


def _if_given(value: Value, size: Value | int) -> Value:
    return case((value.is_(None), 0), else_=size)


def _length(value: Value, is_sqlite: bool) -> Value:
    if value.type.python_type is not float:
        return func.length(cast(value, Text))
    fixed = func.printf("%.6f", value) if is_sqlite else cast(func.round(cast(value, Numeric), 6), Text)
    return func.length(func.rtrim(func.rtrim(fixed, "0"), "."))


def _around_text(text: Value, is_sqlite: bool) -> Value:
    """Returns the bytes that a cell adds to a text: for UTF-8, for our apostrophe, and for quotes."""
    find = func.instr if is_sqlite else func.strpos
    encoded = func.length(cast(text, LargeBinary)) if is_sqlite else func.octet_length(text)
    apostrophe = case((find(_LETTERS, func.substr(text, 1, 1)) == 0, 1), else_=0)
    doubled = func.length(func.replace(text, '"', '""')) - func.length(text)
    quotes = case((find(text, '"') + find(text, ",") > 0, 2 + doubled), else_=0)
    return encoded - func.length(text) + apostrophe + quotes


def _frequency_key(prefix: str) -> Value:
    sizes = {name: _written(kind.frequency_key(prefix), "") for name, kind in keys.NOTICE_TYPES.items()}
    return case(sizes, value=assignments.c.notice_type)


def _coordination(*, once: int, each: int) -> Value:
    size = func.coalesce(func.sum(func.length(coordination.c.symbol) + each) + once, 0)
    own = coordination.c.number == versions.c.number, coordination.c.revision == versions.c.revision
    return select(size).where(*own).scalar_subquery()


def _remark_lines(remarks: tuple[str, ...], state: str) -> int:
    text = "".join(remarks)
    if state == "pending" and len(text.encode("latin-1", "ignore")) < len(text):
        return len(writer.LINE_END + REMARKS_LEFT_OUT)
    return len(remarks) * _REMARK_LINE + len(text)


def _written(key: str, value: object) -> int:
    return len(writer.write_notice({key: value})) - len(writer.write_notice({}))


def _cell(value: object) -> int:
    return len(spreadsheet.line([value, None])) - _EMPTY_CELLS


_REMARK_LINE, _EMPTY_CELLS = _written("t_remarks", [""]), len(spreadsheet.line([None, None]))
