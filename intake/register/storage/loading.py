"""Reads assignments from their rows, any number of them in three statements."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import Connection, and_, null, or_, select

from intake.notices.model import Characteristics
from intake.register.assignment import Assignment, Version
from intake.store.db.bulk import Lookup
from intake.store.tables import assignments, coordination, events, versions

VersionKey = tuple[int, int]  # Bureau number and revision

IS_LIVE_VERSION = and_(
    versions.c.number == assignments.c.number,
    or_(versions.c.revision == assignments.c.recorded, versions.c.revision == assignments.c.pending),
)
BATCH = 500

# With an empty place for the coordination list, so that a row ends with the fields of Characteristics.
_CONTENT = [versions.c.get(name, null()) for name in Characteristics._fields]
_COORDINATION = Characteristics._fields.index("coordination")
_VERSIONS = select(*versions.c["number", "revision", "origin"], events.c.publication, *_CONTENT).outerjoin(
    events, and_(events.c.number == versions.c.number, events.c.revision == versions.c.origin)
)
ROWS = select(
    *assignments.c["number", "adm", "notice_type", "plan", "serial", "revision", "recorded", "pending"]
)
_VERSIONS_BY_KEY = Lookup(_VERSIONS, versions.c["number", "revision"])
_AGREED = Lookup(
    select(*coordination.c["number", "revision", "symbol"]), coordination.c["number", "revision"]
)
_BY_NUMBER = Lookup(ROWS.order_by(assignments.c.number), [assignments.c.number])


T = TypeVar("T")


def batches(items: Iterable[T], size: int = BATCH) -> Iterator[list[T]]:
    rest = iter(items)
    while batch := list(islice(rest, size)):
        yield batch


def load_versions(connection: Connection, keys: Collection[VersionKey]) -> dict[VersionKey, Version]:
    if not keys:
        return {}
    symbols: defaultdict[VersionKey, list[str]] = defaultdict(list)
    for number, revision, symbol in _AGREED(connection, keys).all():
        symbols[number, revision].append(symbol)
    found = {}
    for number, revision, origin, publication, *fields in _VERSIONS_BY_KEY(connection, keys).all():
        fields[_COORDINATION] = tuple(sorted(symbols.get((number, revision), ())))
        found[number, revision] = Version(
            revision=revision, origin=origin, content=Characteristics._make(fields), publication=publication
        )
    return found


def load_numbers(connection: Connection, numbers: Collection[int]) -> list[Assignment]:
    if not numbers:
        return []
    return with_versions(connection, _BY_NUMBER(connection, [(number,) for number in numbers]).all())


def load(
    connection: Connection, *conditions: Any, limit: int | None = None, offset: int = 0
) -> list[Assignment]:
    """By number."""
    query = ROWS.where(*conditions).order_by(assignments.c.number).limit(limit).offset(offset or None)
    return with_versions(connection, connection.execute(query).all())


def with_versions(connection: Connection, rows: Sequence[Sequence[Any]]) -> list[Assignment]:
    """Makes assignments of what the query ROWS has found."""
    found = load_versions(
        connection,
        [
            (number, revision)
            for number, *_, recorded, pending in rows
            for revision in (recorded, pending)
            if revision
        ],
    )
    return [
        Assignment(
            number=number,
            adm=adm,
            notice_type=kind,
            plan=plan,
            serial=serial,
            revision=revision,
            recorded=found.get((number, recorded)),
            pending=found.get((number, pending)),
        )
        for number, adm, kind, plan, serial, revision, recorded, pending in rows
    ]


def stream(connection: Connection, *conditions: Any) -> Iterator[Assignment]:
    """By number, with no more than a batch in memory."""
    after: int | None = -1
    while batch := load(connection, assignments.c.number > after, *conditions, limit=BATCH):
        yield from batch
        after = batch[-1].number
