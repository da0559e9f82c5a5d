"""The pending versions, which wait for examination or for a PARTB, in order of receipt (§4.4)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, func, select

from intake.register import search
from intake.register.assignment import show_bureau_number
from intake.register.storage import loading
from intake.store import files
from intake.store.db.columns import columns_of
from intake.store.rows import EventKind
from intake.store.tables import assignments, events, publications, submissions, versions
from intake.text import visible


class Filter(NamedTuple):
    """What is empty does not restrict."""

    adm: str = ""
    plan: str = ""
    is_published: bool | None = None
    since: datetime | None = None  # of receipt
    before: datetime | None = None


class Waiting(NamedTuple):
    number: int
    revision: int
    adm: str
    plan: str
    notice_type: str
    serial: str | None
    stn_name: str
    frequency: int
    kind: EventKind
    submission_id: int
    position: int
    notice: int
    publication: int | None
    receipt: str
    received_at: datetime
    issued_at: datetime | None

    @property
    def assgn_id(self) -> str:
        return show_bureau_number(self.number)


class Row(NamedTuple):
    version: Waiting
    warnings: list[dict[str, Any]]  # as its sender read them


_JOINED = (
    assignments.join(
        versions, (versions.c.number == assignments.c.number) & (versions.c.revision == assignments.c.pending)
    )
    .join(events, (events.c.number == versions.c.number) & (events.c.revision == versions.c.origin))
    .join(submissions, submissions.c.id == events.c.submission_id)
    .outerjoin(publications, publications.c.number == events.c.publication)
)
_IN_ORDER = select(*columns_of(Waiting, assignments, versions, events, submissions, publications)).order_by(
    submissions.c.received_at, submissions.c.id, events.c.position, events.c.notice
)


def _narrowed(query: Select[*tuple[Any, ...]], wanted: Filter) -> Select[*tuple[Any, ...]]:
    query = query.select_from(_JOINED)
    for column, typed in (assignments.c.adm, wanted.adm), (assignments.c.plan, wanted.plan):
        query = query.where(column == visible(typed.strip().upper())) if typed else query
    if wanted.is_published is not None:
        query = query.where(
            events.c.publication.is_not(None) if wanted.is_published else events.c.publication.is_(None)
        )
    query = query.where(submissions.c.received_at >= wanted.since) if wanted.since else query
    return query.where(submissions.c.received_at < wanted.before) if wanted.before else query


def count(connection: Connection, wanted: Filter) -> int:
    if wanted == Filter():  # which needs no join
        return search.count(connection, search.Filter(state="pending"))
    return int(connection.scalar(_narrowed(select(func.count()), wanted)) or 0)


def page(connection: Connection, wanted: Filter, *, limit: int, offset: int) -> list[Row]:
    """All that match must be sorted, which is quicker with only their numbers."""
    numbers = _narrowed(_IN_ORDER.with_only_columns(assignments.c.number), wanted).limit(limit).offset(offset)
    listed = assignments.c.number.in_(connection.scalars(numbers).all())
    found = connection.execute(_IN_ORDER.select_from(_JOINED).where(listed))
    return _with_warnings(connection, list(map(Waiting._make, found)))


def stream(connection: Connection, wanted: Filter) -> Iterator[Row]:
    for batch in loading.batches(
        map(Waiting._make, connection.execute(_narrowed(_IN_ORDER, wanted))), 20_000
    ):
        yield from _with_warnings(connection, batch)


def _with_warnings(connection: Connection, listed: Sequence[Waiting]) -> list[Row]:
    by_file = defaultdict(set)
    for one in listed:
        by_file[one.submission_id, one.position].add(one.notice)
    found = {file: files.findings_of(connection, *file, notices) for file, notices in by_file.items()}
    return [
        Row(version=one, warnings=found[one.submission_id, one.position].get(one.notice, []))
        for one in listed
    ]
