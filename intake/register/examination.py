"""The outcome of the Bureau's examination: a pending version is recorded, or returned."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import IntakeError
from intake.register import resends, saving, search
from intake.register.assignment import RECORDED, RETURNED, Assignment, Version
from intake.store import files
from intake.store.tables import confirmations, events, submissions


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
    saving.lock_administration(connection, search.get(connection, assgn_id).adm)
    one = search.get(connection, assgn_id)  # again, now that it cannot change
    if seen is not None and seen != one.revision:
        raise IntakeError(f"assignment {one.assgn_id} has changed since you opened it: look at it again")
    version = one.pending
    if version is None:
        raise IntakeError(f"assignment {one.assgn_id} has no pending version")
    causes = connection.execute(
        select(events.c.submission_id, events.c.position, submissions.c.receipt)
        .join(submissions)
        .where(events.c.number == one.number, events.c.revision >= version.origin, events.c.kind != "ADMINID")
        .order_by(events.c.revision)
    ).all()
    one.recorded, one.pending = version if record else one.recorded, None
    one.log(RECORDED if record else RETURNED, version, note=reason)
    saving.save(connection, [one], saving.Cause(actor=actor))
    submission_id, position, receipt = causes[0]
    if not record:
        _reopen(connection, one, [(row.submission_id, row.position) for row in causes])
    return Decision(
        one, version, receipt, submission_id, files.reply_address(connection, submission_id, position)
    )


def _reopen(connection: Connection, one: Assignment, causes: list[tuple[int, int]]) -> None:
    """Lets each file that asked for the returned version be sent again."""
    repeats = select(*confirmations.c["submission_id", "position"]).where(
        confirmations.c.number == one.number, confirmations.c.submission_id >= causes[0][0]
    )
    for submission_id, position in {*causes, *map(tuple, connection.execute(repeats))}:
        files.reopen(connection, submission_id, position)
        resends.remember_file(connection, one.adm, submission_id, position)
