"""An administration's own register as three files, each written an assignment at a time."""

import zlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sqlalchemy import delete, func, select

from intake import clock
from intake.notices.write import writer
from intake.register import import_export as transfer
from intake.register import loading
from intake.register.assignment import Assignment, notified_plan
from intake.replies import spreadsheet
from intake.store.db import locks
from intake.store.db.bulk import insert_named
from intake.store.db.database import Database
from intake.store.tables import assignments, extract_sizes

_REMARKS_LEFT_OUT = "NOTE=Its remarks are only in register.csv. If you change this notice, write them again."
_IDENTITY = ("assgn_id", "version", "plan", "notice_type", "adm_ref_id")
_HEADING = spreadsheet.MARK + spreadsheet.line([*_IDENTITY, *writer.JSON_KEYS])
_LAYOUT = zlib.crc32(_HEADING) >> 1  # a new key changes it, and so outdates the stored sizes


def _recorded(one: Assignment) -> bytes:
    return writer.write_notice(transfer.as_add(one)).encode("latin-1", "replace") if one.recorded else b""


def _pending(one: Assignment) -> bytes:
    """A MODIFY that names its target apart from its values, so that any of them may be edited."""
    if not one.pending:
        return b""
    content = one.pending.content
    values = writer.as_values(content, one.notice_type) | transfer.identity(one) | {"t_action": "MODIFY"}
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
        return written.replace("<NOTICE>", f"<NOTICE>{writer.LINE_END}{_REMARKS_LEFT_OUT}", 1).encode(
            "latin-1"
        )


def _rows(one: Assignment) -> bytes:
    return b"".join(
        spreadsheet.line(
            [
                *(one.assgn_id, state, notified_plan(one.plan), one.notice_type, one.serial),
                *writer.as_json(version.content, one.notice_type).values(),
            ]
        )
        for state, version in (("recorded", one.recorded), ("pending", one.pending))
        if version
    )


def _head(adm: str, count: int) -> bytes:
    return writer.write_head(adm, clock.now().date()).encode() if count else b""


def _tail(count: int) -> bytes:
    return writer.write_tail(count).encode() if count else b""


class _Form(NamedTuple):
    column: str  # of extract_sizes
    has: Any  # the condition on assignments
    write: Callable[[Assignment], bytes]
    start: Callable[[str, int], bytes] = _head
    end: Callable[[int], bytes] = _tail


_FORMS = {
    "recorded.txt": _Form(column="recorded", has=assignments.c.recorded.is_not(None), write=_recorded),
    "pending.txt": _Form(column="pending", has=assignments.c.pending.is_not(None), write=_pending),
    "register.csv": _Form(
        column="csv", has=assignments.c.live, write=_rows, start=lambda *_: _HEADING, end=lambda _: b""
    ),
}
NAMES = tuple(_FORMS)

_MEASURED = assignments.outerjoin(
    extract_sizes,
    (extract_sizes.c.number == assignments.c.number)
    & (extract_sizes.c.revision == assignments.c.revision)
    & (extract_sizes.c.layout == _LAYOUT),
)


def pieces(database: Database, adm: str, name: str) -> Iterator[bytes]:
    """No transaction stays open between two batches, however slowly they are fetched."""
    form, count = _FORMS[name], 0
    for batch in _batches(database, assignments.c.adm == adm, form.has):
        yield (b"" if count else form.start(adm, len(batch))) + b"".join(map(form.write, batch))
        count += len(batch)
    yield form.end(count) if count else form.start(adm, 0)


def _batches(database: Database, *conditions: Any) -> Iterator[list[Assignment]]:
    after: int | None = -1
    while True:
        with database.reading() as connection:
            batch = loading.load(connection, assignments.c.number > after, *conditions, limit=loading.BATCH)
        if not batch:
            return
        yield batch
        after = batch[-1].number


def sizes(database: Database, adm: str) -> dict[str, int]:
    """In bytes, by name. Each assignment is measured once for each change, and its sizes are kept."""
    columns = [extract_sizes.c[form.column] for form in _FORMS.values()]
    totals = (
        select(
            (func.count() - func.count(extract_sizes.c.number)).label("unmeasured"),
            *(func.coalesce(func.sum(column), 0).label(column.name) for column in columns),
            *(func.count().filter(column > 0).label(f"{column.name}_count") for column in columns),
        )
        .select_from(_MEASURED)
        .where(assignments.c.adm == adm, assignments.c.live)
    )
    while True:
        with database.reading() as connection:
            found = connection.execute(totals).mappings().one()
        if not found["unmeasured"]:
            break
        measure(database, adm)
    counts = {name: found[f"{form.column}_count"] for name, form in _FORMS.items()}
    return {
        name: len(form.start(adm, counts[name])) + found[form.column] + len(form.end(counts[name]))
        for name, form in _FORMS.items()
    }


def measure(database: Database, adm: str) -> None:
    """Whatever has changed since it was last measured."""
    known = select(extract_sizes.c.number).where(_MEASURED.onclause).exists()  # type: ignore[arg-type]
    for batch in _batches(database, assignments.c.adm == adm, assignments.c.live, ~known):
        rows = [
            {"number": one.number, "revision": one.revision, "layout": _LAYOUT}
            | {form.column: len(form.write(one)) for form in _FORMS.values()}
            for one in batch
        ]
        with database.writing() as connection:
            locks.hold(connection, f"sizes {adm}")
            connection.execute(
                delete(extract_sizes).where(extract_sizes.c.number.in_([one.number for one in batch]))
            )
            insert_named(connection, extract_sizes, rows)
