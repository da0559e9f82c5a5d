"""After the Bureau returns a version, the notices that made it can be applied once more.

| What the sender did after the return  | What we answer             | Why                               |
|---------------------------------------|----------------------------|-----------------------------------|
| Sent the returned MODIFY again        | We apply it, and warn.     | The return has undone it.         |
| Sent its whole file again             | The rest is `no-change`.   | The other notices are repeats.    |
| Sent that file a third time           | `duplicate`                | A return allows one more time.    |
| Sent each file of an ended assignment | We apply them, one by one. | The return has undone them all.   |
| Sent an ADMINID of that file again    | `no-change`                | A new serial outlasts the return. |

Examination may take a year, so the days for a resend are counted from the return.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from sqlalchemy import Connection, select, update

from intake import clock
from intake.notices.model import Action
from intake.register.assignment import RECORDING, RETURNED, WITHDRAWN, Assignment, Version
from intake.register.resending.record import last_day
from intake.register.storage import timeline
from intake.register.storage.timeline import Stage
from intake.store import files
from intake.store.db.bulk import among
from intake.store.tables import accepted_notices as accepted
from intake.store.tables import submissions

# After these events nothing is pending, so a later return reaches back no further.
_SETTLING = (*RECORDING, WITHDRAWN)


def reopen(connection: Connection, returned: Mapping[Assignment, Version]) -> None:
    """Lets each file that asked for one of the returned versions be sent again."""
    mark_returned(connection, list(returned))
    since = {one.number: version.origin if one.live else 0 for one, version in returned.items()}
    asked = select(submissions.c.id, *accepted.c["adm", "number", "revision", "position"]).where(
        accepted.c.receipt == submissions.c.receipt,
        accepted.c.returned,
        among(connection, [accepted.c.number], [(number,) for number in since]),
    )
    reopened = {
        (row.adm, row.id, row.position)
        for row in connection.execute(asked)
        if row.revision >= since[row.number]
    }
    for adm, submission_id, position in sorted(reopened):
        files.reopen(connection, submission_id, position)
        remember_file(connection, adm, submission_id, position)


def mark_returned(connection: Connection, returned: Sequence[Assignment]) -> None:
    """Marks the notices that led to each returned version.

    If the assignment has ended, that is all of them. A notice that an operator has undone stays undone.
    """
    past = timeline.load(connection, [one.number or 0 for one in returned])
    for one in returned:
        undone = [stage.undoes for stage in past[one.number or 0] if stage.undoes]
        its = update(accepted).where(accepted.c.number == one.number, accepted.c.revision.not_in(undone))
        if one.live:
            standing = (stage.event for stage in timeline.standing(past[one.number or 0]))
            its = its.where(
                accepted.c.revision > max(event.revision for event in standing if event.kind in _SETTLING),
                accepted.c.kind.not_in([Action.ADMINID.value, Action.PARTB.value]),
            )
        connection.execute(its.values(returned=True))


def remember_file(connection: Connection, adm: str, submission_id: int, position: int) -> None:
    """Starts the days during which the notices of a reopened file count as repeats."""
    receipt = select(submissions.c.receipt).where(submissions.c.id == submission_id).scalar_subquery()
    its = accepted.c.adm == adm, accepted.c.receipt == receipt, accepted.c.position == position
    connection.execute(update(accepted).where(*its).values(last_day=last_day(clock.now().date())))


def first_applied(
    connection: Connection, numbers: Collection[int]
) -> dict[tuple[int, str], tuple[datetime, int]]:
    """Returns when each returned notice was applied (time and number), by assignment and digest."""
    if not numbers:
        return {}
    wanted = among(connection, [accepted.c.number], [(number,) for number in numbers])
    rows = connection.execute(
        select(*accepted.c["number", "digest", "at", "notice"]).where(wanted, accepted.c.returned)
    )
    return {(row.number, row.digest): (row.at, row.notice) for row in rows}


def without_returned(stages: list[Stage]) -> list[Stage]:
    """Returns an assignment's past without the returns and the steps that they have undone."""
    kept: list[Stage] = []
    settled = 0
    undone = {stage.undoes for stage in stages}
    for stage in stages:
        stands = stage.event.revision not in undone
        if stage.event.kind == RETURNED and stands:
            kept[settled:] = [one for one in kept[settled:] if _outlasts(one, stage, stages)]
        else:
            kept.append(stage)
            if stage.event.kind in _SETTLING and stands:
                settled = len(kept)
    return kept


def _outlasts(step: Stage, returning: Stage, stages: list[Stage]) -> bool:
    """Says whether this step keeps its effect after the return.

    The undo of a notice does. So does a new serial, unless the return has ended the assignment.
    """
    if step.undoes:
        return stages[step.undoes - 1].event.receipt is not None
    return bool(returning.recorded) and step.event.serial in step.taken
