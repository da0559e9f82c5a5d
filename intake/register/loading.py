"""Reads assignments from their rows, any number of them in three statements."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from sqlalchemy import Connection, and_, null, or_, select

from intake.notices.model import Characteristics
from intake.register.assignment import Assignment, Version
from intake.store.bulk import among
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
_ASSIGNMENTS = select(
    *assignments.c["number", "adm", "notice_type", "plan", "serial", "revision", "recorded", "pending"]
)


def load_versions(connection: Connection, keys: Collection[VersionKey]) -> dict[VersionKey, Version]:
    if not keys:
        return {}
    symbols: defaultdict[VersionKey, list[str]] = defaultdict(list)
    agreed = select(coordination).where(among(connection, coordination.c["number", "revision"], keys))
    for number, revision, symbol in connection.execute(agreed).all():
        symbols[number, revision].append(symbol)
    found = {}
    wanted = _VERSIONS.where(among(connection, versions.c["number", "revision"], keys))
    for number, revision, origin, publication, *fields in connection.execute(wanted).all():
        fields[_COORDINATION] = tuple(sorted(symbols.get((number, revision), ())))
        found[number, revision] = Version(
            revision=revision, origin=origin, content=Characteristics._make(fields), publication=publication
        )
    return found


def load_numbers(connection: Connection, numbers: Collection[int]) -> list[Assignment]:
    if not numbers:
        return []
    return load(connection, among(connection, [assignments.c.number], [(number,) for number in numbers]))


def load(
    connection: Connection, *conditions: Any, limit: int | None = None, offset: int = 0
) -> list[Assignment]:
    """By number."""
    query = _ASSIGNMENTS.where(*conditions).order_by(assignments.c.number).limit(limit).offset(offset or None)
    rows = connection.execute(query).all()
    found = load_versions(
        connection,
        [(row.number, revision) for row in rows for revision in (row.recorded, row.pending) if revision],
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
