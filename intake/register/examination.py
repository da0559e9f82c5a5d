"""The outcome of the Bureau's examination: a pending version is recorded, or returned."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import IntakeError
from intake.register import resends, saving, search
from intake.register.assignment import (
    ARTICLE_12,
    PART_B,
    PART_SUPPRESSIONS,
    RECORDED,
    RETURNED,
    Assignment,
    Version,
)
from intake.store import files
from intake.store.tables import accepted_notices, events, submissions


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
    submission_id, position, receipt = connection.execute(
        select(events.c.submission_id, events.c.position, submissions.c.receipt)
        .join(submissions)
        .where(events.c.number == one.number, events.c.revision == version.origin)
    ).one()
    one.recorded, one.pending = version if record else one.recorded, None
    if record:
        one.log(RECORDED, version, part=None if one.plan == ARTICLE_12 else PART_B, note=reason)
    else:
        one.log(RETURNED, version, part=PART_SUPPRESSIONS, note=reason)
    saving.save(connection, [one], saving.Cause(actor=actor))
    if not record:
        _reopen(connection, one, since=version.origin if one.live else 0)
    return Decision(
        one, version, receipt, submission_id, files.reply_address(connection, submission_id, position)
    )


def _reopen(connection: Connection, one: Assignment, since: int) -> None:
    """Lets each file that asked for what was returned be sent again."""
    undone = (
        accepted_notices.c.number == one.number,
        accepted_notices.c.returned,
        accepted_notices.c.revision >= since,
    )
    asked = select(submissions.c.id, accepted_notices.c.position).where(
        accepted_notices.c.receipt == submissions.c.receipt, *undone
    )
    for submission_id, position in connection.execute(asked.distinct()).all():
        files.reopen(connection, submission_id, position)
        resends.remember_file(connection, one.adm, submission_id, position)
