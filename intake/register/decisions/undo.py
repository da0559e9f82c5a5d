"""Takes back steps of the register. History only grows: each step taken back adds one UNDO event.

| The operator names | We take back                                                                     |
|--------------------|----------------------------------------------------------------------------------|
| A Bureau number    | Its latest step that still stands: a notice, a recording, a return or an import. |
| A receipt          | The decisions on its versions. If none stands, its notices.                      |
| A decision         | Each step of that import, recording or return that still stands.                 |
| An import          | The decision that it was.                                                        |

It is all or nothing. It is refused if a later step is in the way, or if another assignment has taken a serial
or place that would come back.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import IntakeError, NotFoundError
from intake.language import Phrase
from intake.register import search
from intake.register.assignment import (
    RECORDED,
    RETURNED,
    UNDONE,
    Assignment,
    Event,
    Version,
    describe_place,
    show_bureau_number,
)
from intake.register.changes import change, describe_step, differences
from intake.register.decisions import imports, numbered
from intake.register.decisions.reliance import Reliance
from intake.register.storage import loading, timeline
from intake.register.storage.ledger import Ledger
from intake.register.storage.spool import Spool
from intake.register.storage.timeline import Stage
from intake.store import queue
from intake.store.db.bulk import among
from intake.store.rows import DecisionKind, StoredEvent
from intake.store.tables import assignments, events

_OBSTACLES_NAMED = 5


class Selection(NamedTuple):
    """What the operator names. Exactly one field is given."""

    numbers: tuple[str, ...] = ()
    receipt: str | None = None
    import_number: int | None = None
    decision: int | None = None

    def __str__(self) -> str:
        if self.decision is not None:
            return f"decision {self.decision}"
        return self.receipt or ", ".join(self.numbers) or f"import {self.import_number}"


class Reversal(NamedTuple):
    """What undoing does to one assignment."""

    assignment: Assignment  # as it is afterwards
    version: Version  # its newest afterwards, or the last that it had if it ends
    steps: list[StoredEvent]  # that are taken back, the latest first
    notified: StoredEvent  # the notice behind those steps, or the import
    state_before: str
    changes: tuple[Phrase, ...]

    @property
    def what(self) -> list[Phrase]:
        return list(map(describe_step, self.steps))


class Undoing:
    """Works out what would change. With an `actor` it also saves that, and a refusal must be rolled back."""

    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        *,
        actor: str | None = None,
        reason: str | None = None,
    ) -> None:
        self._connection, self._selection, self._reason = connection, selection, reason
        self._decision = _decision_meant(connection, selection)
        by_adm = _assignments_meant(connection, selection, self._decision)
        self._cause = None
        if actor is not None:
            self._cause = numbered.begin(
                connection, DecisionKind.UNDO, actor=actor, adms=by_adm, detail=reason
            )
        self._obstacles: list[str] = []
        self._reliance = Reliance(connection)
        self.reversals = Spool[Reversal]()  # those of one administration come together
        seen = hashlib.sha256()
        for adm, numbers in by_adm.items():
            for batch in self._batches(numbers):
                self.reversals.add(reversals := self._take_back(adm, batch))
                state = [
                    (one.assignment.number, one.assignment.revision, len(one.steps)) for one in reversals
                ]
                seen.update(repr(state).encode())
        _refuse_if_any(self._obstacles)
        if not self.reversals:
            raise IntakeError(
                f"{'receipt ' if selection.receipt else ''}{selection} has no step that can be undone"
            )
        self.caution = self._reliance.caution()
        # It changes with any of the assignments, so that what was shown is what is undone.
        seen.update(repr(self.caution).encode())
        self.fingerprint = seen.hexdigest()

    def _batches(self, numbers: list[int]) -> Iterable[list[int]]:
        """Undoing an import only ends assignments. After other steps, two may have to swap their serials."""
        is_import = self._decision and self._decision.kind == DecisionKind.IMPORT
        return loading.batches(numbers) if is_import else [numbers]

    def _take_back(self, adm: str, numbers: list[int]) -> list[Reversal]:
        past = timeline.load(self._connection, numbers)
        chosen = _chosen_steps(self._selection, self._decision, past)
        self._obstacles += _later_steps(past, chosen)
        if self._obstacles:
            return []
        self._reliance.note(past, chosen)
        ledger = Ledger(self._connection, adm)
        reversals = _reverse(ledger, past, chosen, self._reason)
        self._obstacles += _clashes(ledger, [one.assignment for one in reversals if one.assignment.live])
        if self._cause and not self._obstacles:
            ledger.save(self._cause)
        return reversals


# Which steps are meant


def _decision_meant(connection: Connection, selection: Selection) -> numbered.Decision | None:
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


def _assignments_meant(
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


def _chosen_steps(
    selection: Selection, decision: numbered.Decision | None, past: dict[int, list[Stage]]
) -> dict[int, list[int]]:
    """Returns the revisions to take back, by Bureau number."""
    standing = [stage.event for stages in past.values() for stage in stages if stage.stands]
    if decision:
        steps = [event for event in standing if event.decision == decision.number]
    elif selection.receipt:
        steps = [event for event in standing if _decides_on(selection.receipt, event, past[event.number])]
        steps = steps or [event for event in standing if event.receipt == selection.receipt]
    else:
        latest = {event.number: event for event in standing}
        if spent := past.keys() - latest.keys():
            raise IntakeError(f"assignment {show_bureau_number(min(spent))} has no step that can be undone")
        steps = list(latest.values())
    chosen = defaultdict(list)
    for event in steps:
        chosen[event.number].append(event.revision)
    return chosen


def _decides_on(receipt: str, event: StoredEvent, stages: list[Stage]) -> bool:
    """Says whether an operator recorded or returned a version that this receipt notified."""
    return event.kind in (RECORDED, RETURNED) and stages[event.origin - 1].event.receipt == receipt


def _later_steps(past: dict[int, list[Stage]], chosen: dict[int, list[int]]) -> Iterator[str]:
    for number, revisions in chosen.items():
        later = (
            stage.event for stage in timeline.standing(past[number]) if stage.event.revision > revisions[0]
        )
        if other := next((event for event in later if event.revision not in revisions), None):
            decision = f" (decision {other.decision})" if other.decision else ""
            yield f"{show_bureau_number(number)} was changed later, by {describe_step(other).say()}{decision}"


def _refuse_if_any(obstacles: list[str]) -> None:
    if obstacles:
        more = len(obstacles) - _OBSTACLES_NAMED
        named = "; ".join(obstacles[:_OBSTACLES_NAMED]) + (f"; and {more} more" if more > 0 else "")
        raise IntakeError(f"nothing was undone: {named}. Undo that first")


# What they leave


def _reverse(
    ledger: Ledger, past: dict[int, list[Stage]], chosen: dict[int, list[int]], reason: str | None
) -> list[Reversal]:
    """Takes back the chosen steps in the ledger. They are the last that stand."""
    ledger.fetch(chosen)
    needed = set()
    for number, revisions in chosen.items():
        # An assignment that ends is still described, by the first version that is taken back.
        stage = timeline.before(past[number], revisions[0]) or past[number][revisions[0] - 1]
        needed |= {(number, revision) for revision in (stage.recorded, stage.pending) if revision}
    versions = {
        (number, one.revision): one for number in chosen for one in ledger.known[number].live_versions
    }
    versions |= loading.load_versions(ledger.connection, needed - versions.keys())
    reversals = []
    for number, revisions in chosen.items():
        reversals.append(_reverse_one(ledger.known[number], past[number], revisions, versions, reason))
        ledger.touch(ledger.known[number])
    return reversals


def _reverse_one(
    one: Assignment,
    stages: list[Stage],
    revisions: list[int],
    versions: dict[loading.VersionKey, Version],
    reason: str | None,
) -> Reversal:
    state, serial, newest = one.state, one.serial, one.newest if one.live else None
    steps = [stages[revision - 1].event for revision in reversed(revisions)]
    for step in steps:
        restored = timeline.before(stages, step.revision)
        one.revision += 1
        one.serial = (restored.event if restored else step).serial
        one.new_events.append(
            Event(
                revision=one.revision,
                kind=UNDONE,
                version=(restored and (restored.pending or restored.recorded)) or step.version,
                serial=one.serial,
                note=reason,
                part=one.pending_part,  # which only tells the next publication to look at this assignment
                notice=None,
                undoes=step.revision,
            )
        )
    one.recorded = versions[step.number, restored.recorded] if restored and restored.recorded else None
    one.pending = versions[step.number, restored.pending] if restored and restored.pending else None
    changes = differences(newest.content, one.newest.content, one.notice_type) if newest and one.live else ()
    if one.live and serial != one.serial:
        changes += (change("t_adm_ref_id", serial, one.serial),)
    return Reversal(
        assignment=one,
        version=one.newest if one.live else versions[step.number, step.version],
        steps=steps,
        notified=steps[0] if steps[0].receipt else stages[steps[0].origin - 1].event,
        state_before=state,
        changes=changes,
    )


def _clashes(ledger: Ledger, restored: list[Assignment]) -> Iterator[str]:
    """Yields each serial and place that would belong to two assignments, by the rules for a notice."""
    places = {version.content.place for one in restored for version in one.live_versions}
    ledger.prefetch({one.serial for one in restored if one.serial}, places)
    for one in restored:
        if other := ledger.other_with_serial(one, one.serial):
            yield f'the serial "{one.serial}" of {one.assgn_id} now belongs to {other.assgn_id}'
        for place in dict.fromkeys(version.content.place for version in one.live_versions):
            if other := ledger.other_at(one, one.serial, place):
                where = describe_place(place).say()
                yield f"the place of {one.assgn_id} ({where}) now belongs to {other.assgn_id}"
