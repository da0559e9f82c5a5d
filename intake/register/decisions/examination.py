"""The outcome of the Bureau's examination: a pending version is recorded, or returned."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import ChangedError, IntakeError, NotFoundError
from intake.register import search
from intake.register.assignment import (
    ARTICLE_12,
    PART_B,
    PART_SUPPRESSIONS,
    RECORDED,
    RETURNED,
    Assignment,
    Version,
    show_bureau_number,
)
from intake.register.decisions import numbered
from intake.register.storage import loading, saving
from intake.store import tables
from intake.store.db.bulk import among
from intake.store.rows import DecisionKind
from intake.store.tables import Record, assignments, events, submissions


class Examined(NamedTuple):
    """A pending version that is recorded or returned."""

    assignment: Assignment
    version: Version
    receipt: str  # of the file that notified it
    submission_id: int
    reply_to: str | None
    decision: int | None = None  # once it is made

    @property
    def lacks_part_a(self) -> bool:
        """Other administrations learn of a Plan version, and can object to it, only in Part A."""
        return self.assignment.plan != ARTICLE_12 and not self.version.publication


def to_decide(connection: Connection, chosen: Mapping[str, int | None]) -> list[Examined]:
    """Returns the pending versions that are meant, and changes nothing.

    `chosen` has Bureau numbers, each with the revision that was examined, if it is known.
    """
    seen = {search.number_of(assgn_id): revision for assgn_id, revision in chosen.items()}
    found = {one.number: one for one in loading.load_numbers(connection, seen)}
    versions = {number: _examined(found.get(number), number, revision) for number, revision in seen.items()}
    origins = _origins(connection, versions)
    return [
        Examined(
            assignment=found[number],
            version=version,
            receipt=origins[number].receipt,
            submission_id=origins[number].submission_id,
            reply_to=origins[number].reply_to,
        )
        for number, version in versions.items()
    ]


def decide_all(
    connection: Connection, actor: str, chosen: Mapping[str, int | None], reason: str | None, *, record: bool
) -> list[Examined]:
    """Records or returns all the chosen versions, or none."""
    wanted = among(connection, [assignments.c.number], [(search.number_of(assgn_id),) for assgn_id in chosen])
    adms = connection.scalars(select(assignments.c.adm).where(wanted).distinct()).all()
    kind = DecisionKind.RECORD if record else DecisionKind.RETURN
    cause = numbered.begin(connection, kind, actor=actor, adms=adms, detail=reason)
    examined = [one._replace(decision=cause.decision) for one in to_decide(connection, chosen)]
    for one in examined:
        assignment = one.assignment
        if record:
            assignment.log(
                RECORDED, one.version, part=None if assignment.plan == ARTICLE_12 else PART_B, note=reason
            )
        else:
            assignment.log(RETURNED, one.version, part=PART_SUPPRESSIONS, note=reason)
    saving.save(connection, [one.assignment for one in examined], cause)
    return examined


def _examined(one: Assignment | None, number: int, seen: int | None) -> Version:
    if one is None:
        raise NotFoundError(f"there is no assignment {show_bureau_number(number)}")
    if seen is not None and seen != one.revision:
        raise ChangedError(f"assignment {one.assgn_id} has changed since you opened it")
    if one.pending is None:
        raise IntakeError(f"assignment {one.assgn_id} has no pending version")
    return one.pending


def _origins(connection: Connection, versions: Mapping[int, Version]) -> dict[int, Record]:
    """The file that notified each."""
    keys = [(number, version.origin) for number, version in versions.items()]
    query = (
        select(events.c.number, events.c.submission_id, submissions.c.receipt, tables.files.c.reply_to)
        .join_from(events, submissions)
        .outerjoin(
            tables.files,
            (tables.files.c.submission_id == events.c.submission_id)
            & (tables.files.c.position == events.c.position),
        )
        .where(among(connection, events.c["number", "revision"], keys))
    )
    return {row.number: row for row in connection.execute(query)}


def pending_of(connection: Connection, submission_id: int) -> Sequence[Record]:
    """The pending versions that a submission notified, in its order. One that was since replaced is not."""
    content = tables.versions
    query = (
        select(*assignments.c["number", "revision", "plan", "serial"], *content.c["stn_name", "frequency"])
        .add_columns(events.c.kind, events.c.position, events.c.notice)
        .join_from(events, assignments)
        .join(
            content,
            (content.c.number == assignments.c.number) & (content.c.revision == assignments.c.pending),
        )
        .where(events.c.submission_id == submission_id, events.c.revision == content.c.origin)
    )
    return connection.execute(query.order_by(events.c.position, events.c.notice)).all()


def fingerprint(pending: Sequence[Record]) -> str:
    """Returns a value that changes if any version does, so that the operator decides only what was shown."""
    return hashlib.sha256(repr([(row.number, row.revision) for row in pending]).encode()).hexdigest()
