"""After the Bureau returns a version, the notices that made it can be applied once more.

| What the sender did after the return  | What we answer             | Why                               |
|---------------------------------------|----------------------------|-----------------------------------|
| Sent the returned MODIFY again        | We apply it, and warn.     | The return has undone it.         |
| Sent its whole file again             | The rest is `no-change`.   | The other notices are repeats.    |
| Sent that file a third time           | `duplicate`                | A return allows one more time.    |
| Sent each file of an ended assignment | We apply them, one by one. | The return has undone them all.   |
| Sent an ADMINID of that file again    | `no-change`                | A new serial outlasts the return. |

Examination may take a year, so the days for a resend are counted from the return. All this is read from the
history. So a return that an operator has undone reopens nothing.
"""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from intake.notices.model import Action
from intake.register.assignment import RECORDING, RETURNED, WITHDRAWN
from intake.register.storage import timeline
from intake.register.storage.timeline import Stage

# After these events nothing is pending, so a later return reaches back no further.
_SETTLING = (*RECORDING, WITHDRAWN, RETURNED)


class Return(NamedTuple):
    day: date
    revisions: range  # of the steps that led to the returned version
    origin: int  # the revision that notified that version
    ended: bool  # nothing was recorded, so it has ended the assignment

    def covers(self, revision: int, action: str) -> bool:
        """Says whether it has returned a notice that left its assignment at this revision."""
        return revision in self.revisions and (self.ended or action not in (Action.ADMINID, Action.PARTB))

    def reopens(self, revision: int) -> bool:
        """A file whose proposal had already been replaced stays a duplicate."""
        return self.ended or revision >= self.origin


def standing(stages: list[Stage]) -> Iterator[Return]:
    settled = 0
    for stage in timeline.standing(stages):
        event = stage.event
        if event.kind == RETURNED:
            revisions = range(settled + 1, event.revision)
            yield Return(
                day=event.at.date(), revisions=revisions, origin=event.origin, ended=not stage.recorded
            )
        if event.kind in _SETTLING:
            settled = event.revision


def without_returned(stages: list[Stage]) -> list[Stage]:
    """Returns an assignment's past without the returns and the steps that they have undone."""
    gone = set()
    for one in standing(stages):
        gone.add(one.revisions.stop)
        gone.update(
            revision for revision in one.revisions if not _outlasts(stages[revision - 1], one, stages)
        )
    return [stage for stage in stages if stage.event.revision not in gone]


def _outlasts(step: Stage, returning: Return, stages: list[Stage]) -> bool:
    """Says whether this step keeps its effect after the return.

    The undo of a notice does. So does a new serial, unless the return has ended the assignment.
    """
    if step.undoes:
        return stages[step.undoes - 1].event.receipt is not None
    return not returning.ended and step.event.serial in step.taken
