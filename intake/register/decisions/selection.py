"""Which steps an undo means, and which later steps are in its way.

| The operator names | We take back                                                                     |
|--------------------|----------------------------------------------------------------------------------|
| A Bureau number    | Its latest step that still stands: a notice, a recording, a return or an import. |
| A receipt          | The decisions on its versions. If none stands, its notices.                      |
| A decision         | Each step of that import, recording or return that still stands.                 |
| An import          | The decision that it was.                                                        |

The first two mean something else after each undo. So a page names the `revisions`, or the `layer`, as well.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import ChangedError, IntakeError, NotFoundError
from intake.register import search
from intake.register.assignment import RECORDED, RETURNED, show_bureau_number
from intake.register.changes import describe_step
from intake.register.decisions import imports, numbered
from intake.register.storage import timeline
from intake.register.storage.timeline import Stage
from intake.store import queue
from intake.store.db.bulk import among
from intake.store.rows import DecisionKind, StoredEvent
from intake.store.tables import assignments, events

Past = Mapping[int, list[Stage]]
Chosen = Mapping[int, list[int]]  # the revisions that are taken back, by Bureau number


class Layer(StrEnum):
    DECISIONS = "decisions"
    NOTICES = "notices"


class Selection(NamedTuple):
    """What the operator names. Exactly one of the first four fields is given."""

    numbers: tuple[str, ...] = ()
    receipt: str | None = None
    import_number: int | None = None
    decision: int | None = None
    revisions: Mapping[int, int] | None = None  # of the step that is meant, by Bureau number
    layer: Layer | None = None  # of the receipt

    def __str__(self) -> str:
        if self.decision is not None:
            return f"decision {self.decision}"
        return self.receipt or ", ".join(self.numbers) or f"import {self.import_number}"

    @classmethod
    def of_steps(cls, revisions: Mapping[int, int]) -> "Selection":
        return cls(numbers=tuple(map(show_bureau_number, revisions)), revisions=revisions)


def decision_meant(connection: Connection, selection: Selection) -> numbered.Decision | None:
    if selection.import_number is not None:
        return numbered.get(connection, imports.get(connection, selection.import_number).decision)
    if selection.decision is None:
        return None
    if (decision := numbered.get(connection, selection.decision)).kind == DecisionKind.UNDO:
        raise IntakeError(
            f"{selection} is an undo, which cannot itself be undone. Make the decision again, or have the "
            "notice sent with a new t_d_adm_ntc"
        )
    return decision


def assignments_meant(
    connection: Connection, selection: Selection, decision: numbered.Decision | None
) -> dict[str, list[int]]:
    """Returns their Bureau numbers, by administration."""
    named = set(map(search.number_of, selection.numbers))
    wanted = among(connection, [assignments.c.number], [(number,) for number in named])
    if decision:
        wanted = assignments.c.number.in_(select(events.c.number).where(events.c.decision == decision.number))
    elif selection.receipt:
        submission = queue.get_unless_queued(connection, selection.receipt)
        wanted = assignments.c.number.in_(
            select(events.c.number).where(events.c.submission_id == submission.id)
        )
    query = select(*assignments.c["adm", "number"]).where(wanted).order_by(assignments.c.number)
    found = defaultdict(list)
    for row in connection.execute(query):
        found[row.adm].append(row.number)
    if unknown := named.difference(*found.values()):
        raise NotFoundError(f"there is no assignment {show_bureau_number(min(unknown))}")
    return dict(sorted(found.items()))


def chosen_steps(selection: Selection, decision: numbered.Decision | None, past: Past) -> Chosen:
    standing = [stage.event for stages in past.values() for stage in stages if stage.stands]
    if decision:
        steps = [event for event in standing if event.decision == decision.number]
    elif receipt := selection.receipt:
        decided = [event for event in standing if _decides_on(receipt, event, past[event.number])]
        layer = selection.layer or (Layer.DECISIONS if decided else Layer.NOTICES)
        steps = decided if layer == Layer.DECISIONS else [one for one in standing if one.receipt == receipt]
    elif selection.revisions:
        steps = [_exactly(past[number], selection.revisions[number]) for number in past]
    else:
        latest = {event.number: event for event in standing}
        if spent := past.keys() - latest.keys():
            raise IntakeError(f"assignment {show_bureau_number(min(spent))} has no step that can be undone")
        steps = list(latest.values())
    chosen = defaultdict(list)
    for event in steps:
        chosen[event.number].append(event.revision)
    return chosen


def _exactly(stages: list[Stage], revision: int) -> StoredEvent:
    number = show_bureau_number(stages[0].event.number)
    if not 0 < revision <= len(stages) or (stage := stages[revision - 1]).undoes:
        raise NotFoundError(f"assignment {number} has no such step")
    if undo := stage.undone_by:
        step = describe_step(stage.event).say()
        raise ChangedError(f"{undo.actor} has undone {step} for {number}, by decision {undo.decision}")
    return stage.event


def _decides_on(receipt: str, event: StoredEvent, stages: list[Stage]) -> bool:
    """Says whether an operator recorded or returned a version that this receipt notified."""
    return event.kind in (RECORDED, RETURNED) and stages[event.origin - 1].event.receipt == receipt


def later_steps(past: Past, chosen: Chosen) -> Iterator[StoredEvent]:
    for number, revisions in chosen.items():
        for event in (stage.event for stage in timeline.standing(past[number])):
            if event.revision > revisions[0] and event.revision not in revisions:
                yield event
