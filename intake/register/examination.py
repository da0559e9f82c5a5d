"""The outcome of the Bureau's examination: a pending version is recorded, or returned."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import IntakeError, NotFoundError
from intake.register import loading, saving, search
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
from intake.register.resending import record as resends
from intake.store import files, tables
from intake.store.db.bulk import among
from intake.store.tables import Record, accepted_notices, assignments, events, submissions


class Decision(NamedTuple):
    assignment: Assignment
    version: Version
    receipt: str  # of the file that notified it
    submission_id: int
    reply_to: str | None


def decide(
    connection: Connection,
    actor: str,
    assgn_id: str,
    reason: str | None,
    *,
    record: bool,
    seen: int | None = None,
) -> Decision:
    """`seen` is the revision that the operator examined. If a notice has come since, nothing is done."""
    (decision,) = decide_all(connection, actor, {assgn_id: seen}, reason, record=record)
    return decision


def decide_all(
    connection: Connection, actor: str, chosen: Mapping[str, int | None], reason: str | None, *, record: bool
) -> list[Decision]:
    """All or none. `chosen` has Bureau numbers, each with the revision that was examined, if known."""
    seen = {search.number_of(assgn_id): revision for assgn_id, revision in chosen.items()}
    wanted = among(connection, [assignments.c.number], [(number,) for number in seen])
    for adm in sorted(connection.scalars(select(assignments.c.adm).where(wanted).distinct())):
        saving.lock_administration(connection, adm)
    found = {one.number: one for one in loading.load_numbers(connection, seen)}
    versions = {number: _examined(found.get(number), number, revision) for number, revision in seen.items()}
    origins = _origins(connection, versions)
    decisions = []
    for number, version in versions.items():
        one, origin = found[number], origins[number]
        one.recorded, one.pending = version if record else one.recorded, None
        if record:
            one.log(RECORDED, version, part=None if one.plan == ARTICLE_12 else PART_B, note=reason)
        else:
            one.log(RETURNED, version, part=PART_SUPPRESSIONS, note=reason)
        decisions.append(
            Decision(
                assignment=one,
                version=version,
                receipt=origin.receipt,
                submission_id=origin.submission_id,
                reply_to=origin.reply_to,
            )
        )
    saving.save(connection, [decision.assignment for decision in decisions], saving.Cause(actor=actor))
    if not record:
        _reopen(connection, decisions)
    return decisions


def _examined(one: Assignment | None, number: int, seen: int | None) -> Version:
    if one is None:
        raise NotFoundError(f"there is no assignment {show_bureau_number(number)}")
    if seen is not None and seen != one.revision:
        raise IntakeError(f"assignment {one.assgn_id} has changed since you opened it: look at it again")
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
    """Changes with any of them, so that what was shown is what is decided."""
    return hashlib.sha256(repr([(row.number, row.revision) for row in pending]).encode()).hexdigest()


def _reopen(connection: Connection, decisions: list[Decision]) -> None:
    """Lets each file that asked for what was returned be sent again."""
    since = {one.assignment.number: one.version.origin if one.assignment.live else 0 for one in decisions}
    asked = select(submissions.c.id, *accepted_notices.c["adm", "number", "revision", "position"]).where(
        accepted_notices.c.receipt == submissions.c.receipt,
        accepted_notices.c.returned,
        among(connection, [accepted_notices.c.number], [(number,) for number in since]),
    )
    undone = {
        (row.adm, row.id, row.position)
        for row in connection.execute(asked)
        if row.revision >= since[row.number]
    }
    for adm, submission_id, position in sorted(undone):
        files.reopen(connection, submission_id, position)
        resends.remember_file(connection, adm, submission_id, position)
