"""An administration's own register as three files: their sizes, and their bytes from any place on."""

import json
import threading
import zlib
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import delete, func, select

from intake import limits
from intake.errors import IntakeError
from intake.exports.extract_forms import FORMS, IS_LIVE, LAYOUT
from intake.register.storage import loading
from intake.store.db import locks
from intake.store.db.bulk import insert_named
from intake.store.db.database import Database
from intake.store.slices import PIECE_BYTES
from intake.store.tables import assignments, extract_sizes, versions

NAMES = tuple(FORMS)

# Remarks may have any length, and all the rest of a notice takes under 3 kB. So a batch fits in a piece,
# unless it is a single assignment with very long remarks.
_WRITTEN_AT_ONCE, _REMARKS_WRITTEN_AT_ONCE = 200, 64 * 1024

_IS_CURRENT = (
    (extract_sizes.c.number == assignments.c.number)
    & (extract_sizes.c.revision == assignments.c.revision)
    & (extract_sizes.c.layout == LAYOUT)
)
_UNMEASURED = ~select(extract_sizes.c.number).where(_IS_CURRENT).exists()
_one_measuring = threading.Lock()  # so that clients who list together share the work


class _Batch(NamedTuple):
    """Rows of `assignments`, packed so that a download that stalls holds only a few bytes for each."""

    packed: bytes

    @classmethod
    def of(cls, rows: list[Sequence[Any]]) -> "_Batch":
        return cls(zlib.compress(json.dumps(rows).encode()))

    def rows(self) -> list[Sequence[Any]]:
        return list(json.loads(zlib.decompress(self.packed)))


def _snapshot(database: Database, *conditions: Any) -> list[_Batch]:
    """Returns which versions are live at one moment. A version never changes, so it can be read later."""
    # PostgreSQL knows the bytes of a long text without reading it.
    length = func.length if database.is_sqlite else func.octet_length
    remarks = select(func.coalesce(func.sum(length(versions.c.remarks)), 0)).where(loading.IS_LIVE_VERSION)
    query = (
        loading.ROWS.add_columns(remarks.scalar_subquery()).where(*conditions).order_by(assignments.c.number)
    )
    batches, total = [], 0
    rows: list[Sequence[Any]] = []
    with database.reading() as connection:
        for *row, size in connection.execute(query.execution_options(yield_per=5_000)):
            if len(rows) == _WRITTEN_AT_ONCE or (rows and total + size > _REMARKS_WRITTEN_AT_ONCE):
                batches.append(_Batch.of(rows))
                rows, total = [], 0
            rows.append(row)
            total += size
    return [*batches, _Batch.of(rows)] if rows else batches


def pieces(database: Database, adm: str, name: str, start: int = 0) -> Iterator[bytes]:
    """Yields the file from byte `start` on, as it is when the first piece is asked for.

    Between two pieces it holds no transaction and no assignment.
    """
    form = FORMS[name]
    batches = _snapshot(database, assignments.c.adm == adm, form.has)
    count = sum(len(batch.rows()) for batch in batches)

    def write(batch: _Batch) -> bytes:
        with database.reading() as connection:
            found = loading.with_versions(connection, batch.rows())
        return b"".join(map(form.write, found))

    parts = [
        partial(form.start, adm, count),
        *(partial(write, one) for one in batches),
        partial(form.end, count),
    ]
    for part in parts:
        size = None
        while size is None or start < size:
            piece, size = _cut(part(), start)
            start += len(piece)
            yield piece
        start -= size


def _cut(data: bytes, start: int) -> tuple[bytes, int]:
    """Returns one piece, and the size of the whole. The rest is written again when it is needed."""
    return data[start : start + PIECE_BYTES], len(data)


def sizes(database: Database, adm: str) -> dict[str, int]:
    """In bytes, by name. Each assignment is measured once for each change, and its sizes are kept."""
    columns = [extract_sizes.c[form.column] for form in FORMS.values()]
    totals = (
        select(
            func.count().filter(extract_sizes.c.number.is_(None)).label("unmeasured"),
            *(func.coalesce(func.sum(column), 0).label(column.name) for column in columns),
            *(func.count().filter(column > 0).label(f"{column.name}_count") for column in columns),
        )
        .select_from(assignments.outerjoin(extract_sizes, _IS_CURRENT))
        .where(assignments.c.adm == adm, assignments.c.live)
    )
    while True:
        with database.reading() as connection:
            found = connection.execute(totals).mappings().one()
        if not found["unmeasured"]:
            break
        _measure(database, adm)
    counts = {name: found[f"{form.column}_count"] for name, form in FORMS.items()}
    return {
        name: len(form.start(adm, counts[name])) + found[form.column] + len(form.end(counts[name]))
        for name, form in FORMS.items()
    }


def _measure(database: Database, adm: str) -> None:
    """Writes whatever has changed since it was last measured, and keeps the sizes."""
    for batch in _snapshot(database, assignments.c.adm == adm, IS_LIVE, _UNMEASURED):
        if not _one_measuring.acquire(timeout=limits.LOCK_WAIT_SECONDS):
            raise IntakeError("too many listings are waiting for the database")
        try:
            _measure_batch(database, adm, [number for number, *_ in batch.rows()])
        finally:
            _one_measuring.release()


def _measure_batch(database: Database, adm: str, numbers: list[int]) -> None:
    with database.reading() as connection:
        found = loading.load(connection, assignments.c.number.in_(numbers), _UNMEASURED)
    rows = [
        {"number": one.number, "revision": one.revision, "layout": LAYOUT}
        | {form.column: len(form.write(one)) for form in FORMS.values()}
        for one in found
    ]
    if rows:
        with database.writing(durable=False) as connection:
            locks.hold(connection, f"sizes {adm}")
            outdated = extract_sizes.c.number.in_([one.number for one in found])
            connection.execute(delete(extract_sizes).where(outdated))
            insert_named(connection, extract_sizes, rows)
