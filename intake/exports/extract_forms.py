"""How an assignment is written in each of the three files of /register/."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from intake import clock
from intake.exports import spreadsheet, standard_file
from intake.notices import keys
from intake.notices.model import Action, Characteristics
from intake.notices.values import show_number
from intake.notices.write import writer
from intake.register.assignment import Assignment, Version, notified_plan
from intake.store.tables import assignments

REMARKS_LEFT_OUT = "NOTE=Its remarks are only in register.csv. If you change this notice, write them again."
HEADINGS = ("assgn_id", "version", "plan", "notice_type", "adm_ref_id", *writer.JSON_KEYS)
_HEADING = spreadsheet.MARK + spreadsheet.line(HEADINGS)
_EDITION = 1  # to be raised when a value is written in another way
LAYOUT = zlib.crc32(_HEADING, _EDITION) >> 1  # a new key changes it too, and so outdates the stored sizes
_PATTERNS = [name for name, key in writer.JSON_KEYS.items() if key in keys.PATTERN_PREFIXES]
# Asked for `live`, SQLite takes the index of serials, and then sorts the whole register for each batch.
IS_LIVE = assignments.c.recorded.is_not(None) | assignments.c.pending.is_not(None)
_figure = lru_cache(maxsize=20_000)(show_number)


def _recorded(one: Assignment) -> bytes:
    return (
        writer.write_notice(standard_file.as_add(one)).encode("latin-1", "replace") if one.recorded else b""
    )


def _pending(one: Assignment) -> bytes:
    """A MODIFY that names its target apart from its values, so that any of them may be edited."""
    if not one.pending:
        return b""
    content = one.pending.content
    values = (
        writer.as_values(content, one.notice_type) | standard_file.identity(one) | {"t_action": Action.MODIFY}
    )
    if one.serial:
        values["t_old_adm_ref_id"] = one.serial
    else:
        values |= {
            f"t_old_{name}": values[f"t_{name}"] for name in ("freq_assgn", "freq_vcarr", "geo_coords")
        }
    try:
        return writer.write_notice(values).encode("latin-1")
    except UnicodeEncodeError:  # sent back with question marks, they would replace the true remarks
        written = writer.write_notice(values | {"t_remarks": ()})
        return written.replace("<NOTICE>", f"<NOTICE>{writer.LINE_END}{REMARKS_LEFT_OUT}", 1).encode(
            "latin-1"
        )


def _rows(one: Assignment) -> bytes:
    return b"".join(map(spreadsheet.line, rows_of(one)))


def rows_of(one: Assignment, only: Mapping[str, Version | None] | None = None) -> list[list[object]]:
    """Returns a row for each live version, or for each of those given, in the order of HEADINGS."""
    return [
        [
            one.assgn_id,
            state,
            notified_plan(one.plan),
            one.notice_type,
            one.serial,
            *_cells(version.content, one.notice_type),
        ]
        for state, version in (only or {"recorded": one.recorded, "pending": one.pending}).items()
        if version
    ]


def _cells(content: Characteristics, notice_type: str) -> Iterable[object]:
    """A pattern's figures are written as in a notice. Python would write 0.00001 as 1e-05."""
    cells = writer.as_json(content, notice_type)
    for name in _PATTERNS:
        cells[name] = " ".join(map(_figure, cells[name] or ()))
    return cells.values()


def _head(adm: str, count: int) -> bytes:
    return writer.write_head(adm, clock.now().date()).encode() if count else b""


def _tail(count: int) -> bytes:
    return writer.write_tail(count).encode() if count else b""


class Form(NamedTuple):
    column: str  # of extract_sizes
    has: Any  # the condition on assignments
    write: Callable[[Assignment], bytes]
    start: Callable[[str, int], bytes] = _head
    end: Callable[[int], bytes] = _tail


FORMS = {
    "recorded.txt": Form(column="recorded", has=assignments.c.recorded.is_not(None), write=_recorded),
    "pending.txt": Form(column="pending", has=assignments.c.pending.is_not(None), write=_pending),
    "register.csv": Form(
        column="csv", has=IS_LIVE, write=_rows, start=lambda *_: _HEADING, end=lambda _: b""
    ),
}
