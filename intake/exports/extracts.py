"""An administration's own register as three files: their sizes, and their bytes from any place on."""

import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, delete, func, select

from intake import limits
from intake.errors import IntakeError
from intake.exports import extract_measuring
from intake.exports.extract_forms import FORMS, IS_LIVE, LAYOUT, Form
from intake.register.storage import loading
from intake.store.db import locks
from intake.store.db.bulk import among, insert_named
from intake.store.db.database import Database
from intake.store.slices import PIECE_BYTES
from intake.store.tables import assignments, extract_sizes, versions

NAMES = tuple(FORMS)

# Remarks may have any length, and all the rest of a notice takes under 3 kB. So a batch fits in a piece,
# unless it is a single assignment with very long remarks.
_WRITTEN_AT_ONCE, _REMARKS_WRITTEN_AT_ONCE = 200, 64 * 1024
_MEASURED_AT_ONCE, _REMARKS_MEASURED_AT_ONCE = 5_000, PIECE_BYTES
_BEFORE_ALL = -1  # as a Bureau number

_IS_CURRENT = (
    (extract_sizes.c.number == assignments.c.number)
    & (extract_sizes.c.revision == assignments.c.revision)
    & (extract_sizes.c.layout == LAYOUT)
)
_UNMEASURED = ~select(extract_sizes.c.number).where(_IS_CURRENT).exists()
_one_measuring = threading.Lock()  # so that clients who list together share the work


class _Position(NamedTuple):
    after: int = _BEFORE_ALL  # the Bureau number of the last assignment that is behind it
    passed: int = 0  # how many assignments are behind it
    offset: int = 0  # the bytes that are behind it since that one


class _Piece(NamedTuple):
    data: bytes
    following: _Position
    checksum: int  # of the whole batch that it was cut from


def pieces(database: Database, adm: str, name: str, start: int = 0) -> Iterator[bytes]:
    """Yields the file from byte `start` on. Between two pieces it holds no transaction and no assignment."""
    form = FORMS[name]
    with database.reading() as connection:
        is_empty = not _batch(connection, assignments.c.adm == adm, form.has, most=1, remarks=0)
    head = form.start(adm, 0 if is_empty else 1)
    position = _find(database, adm, form, start - len(head)) if start > len(head) else _Position()
    yield head[start:]
    expected = None
    while not is_empty and (piece := _write(database, adm, form, position)):
        if expected not in (None, piece.checksum):
            raise IntakeError("an assignment has changed while a part of it was being sent")
        position = piece.following
        expected = piece.checksum if position.offset else None
        yield piece.data
    if expected is not None:
        raise IntakeError("an assignment has ended while a part of it was being sent")
    yield form.end(position.passed)[position.offset :]


def _write(database: Database, adm: str, form: Form, at: _Position) -> _Piece | None:
    wanted = assignments.c.adm == adm, form.has, assignments.c.number > at.after
    with database.reading() as connection:
        numbers = _batch(connection, *wanted, most=_WRITTEN_AT_ONCE, remarks=_REMARKS_WRITTEN_AT_ONCE)
        batch = loading.load_numbers(connection, numbers)
    if not batch:
        return None
    data, end = b"".join(map(form.write, batch)), at.offset + PIECE_BYTES
    behind = _Position(after=numbers[-1], passed=at.passed + len(batch))
    following = at._replace(offset=end) if end < len(data) else behind
    return _Piece(data=data[at.offset : end], following=following, checksum=zlib.crc32(data))


def _batch(connection: Connection, *conditions: Any, most: int, remarks: int) -> list[int]:
    """Returns the lowest Bureau numbers that meet the conditions: as many as the limits allow, or one."""
    # PostgreSQL knows the bytes of a long text without reading it. SQLite reads only the rows that we take.
    length = func.length if connection.dialect.name == "sqlite" else func.octet_length
    own = select(func.coalesce(func.sum(length(versions.c.remarks)), 0)).where(loading.IS_LIVE_VERSION)
    query = select(assignments.c.number, own.scalar_subquery()).where(*conditions)
    numbers: list[int] = []
    total = 0
    with connection.execute(query.order_by(assignments.c.number).limit(most)) as rows:
        for number, size in rows:
            total += size
            if numbers and total > remarks:
                break
            numbers.append(number)
    return numbers


def _find(database: Database, adm: str, form: Form, offset: int) -> _Position:
    """Returns the position that lies `offset` bytes behind the start of the first assignment."""
    size = extract_sizes.c[form.column]
    end = func.sum(size).over(order_by=assignments.c.number).label("end")
    ends = _of_measured(adm, assignments.c.number, end).where(size > 0).subquery()
    query = select(func.max(ends.c.number), func.count(), func.max(ends.c.end)).where(ends.c.end <= offset)
    with _all_measured(database, adm) as connection:
        after, passed, behind = connection.execute(query).one()
    return (
        _Position(after=after, passed=passed, offset=offset - behind) if passed else _Position(offset=offset)
    )


def sizes(database: Database, adm: str) -> dict[str, int]:
    """In bytes, by name. Each assignment is measured once for each change, and its sizes are kept."""
    columns = [extract_sizes.c[form.column] for form in FORMS.values()]
    totals = _of_measured(
        adm,
        *(func.coalesce(func.sum(column), 0).label(column.name) for column in columns),
        *(func.count().filter(column > 0).label(f"{column.name}_count") for column in columns),
    )
    with _all_measured(database, adm) as connection:
        found = connection.execute(totals).mappings().one()
    counts = {name: found[f"{form.column}_count"] for name, form in FORMS.items()}
    return {
        name: len(form.start(adm, counts[name])) + found[form.column] + len(form.end(counts[name]))
        for name, form in FORMS.items()
    }


def _of_measured(adm: str, *columns: Any) -> Select[*tuple[Any, ...]]:
    measured = assignments.join(extract_sizes, _IS_CURRENT)
    return select(*columns).select_from(measured).where(assignments.c.adm == adm, assignments.c.live)


@contextmanager
def _all_measured(database: Database, adm: str) -> Iterator[Connection]:
    """Gives a view of the database in which each of the administration's live assignments is measured."""
    unmeasured = select(func.count()).where(assignments.c.adm == adm, assignments.c.live, _UNMEASURED)
    while True:
        with database.reading() as connection:
            if not connection.scalar(unmeasured):
                yield connection
                return
        measure(database, adm)


def measure(database: Database, adm: str) -> None:
    """Measures whatever has changed since it was last measured."""
    after: int | None = _BEFORE_ALL
    while after is not None:
        if not _one_measuring.acquire(timeout=limits.LOCK_WAIT_SECONDS):
            raise IntakeError("too many listings are waiting for the database")
        try:
            after = _measure_batch(database, adm, after)
        finally:
            _one_measuring.release()


def _measure_batch(database: Database, adm: str, after: int) -> int | None:
    """Returns the last Bureau number that it has measured, or None if there was none left."""
    wanted = assignments.c.adm == adm, IS_LIVE, _UNMEASURED, assignments.c.number > after
    with database.reading() as connection:
        numbers = _batch(connection, *wanted, most=_MEASURED_AT_ONCE, remarks=_REMARKS_MEASURED_AT_ONCE)
        if not numbers:
            return None
        keys = [(number,) for number in numbers]
        rows = extract_measuring.rows(connection, among(connection, [assignments.c.number], keys))
    with database.writing(durable=False) as connection:
        locks.hold(connection, f"sizes {adm}")
        connection.execute(delete(extract_sizes).where(among(connection, [extract_sizes.c.number], keys)))
        insert_named(connection, extract_sizes, rows)
    return numbers[-1]
