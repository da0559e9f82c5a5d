"""Takes back steps of the register. History only grows: each step taken back adds one UNDO event.

It is all or nothing. It is refused if a later step is in the way, or if another assignment has taken a serial
or place that would come back.
"""

import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from intake.errors import ChangedError
from intake.language import Phrase
from intake.register.assignment import (
    UNDONE,
    Assignment,
    Event,
    Version,
    describe_place,
)
from intake.register.changes import change, describe_step, differences
from intake.register.decisions import numbered
from intake.register.decisions.obstacles import Obstacles
from intake.register.decisions.reliance import Reliance
from intake.register.decisions.selection import (
    Chosen,
    Layer,
    Past,
    Selection,
    assignments_meant,
    chosen_steps,
    decision_meant,
    later_steps,
)
from intake.register.storage import loading, timeline
from intake.register.storage.ledger import Ledger
from intake.register.storage.spool import Spool
from intake.register.storage.timeline import Stage
from intake.store.rows import DecisionKind, StoredEvent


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
        self._decision = decision_meant(connection, selection)
        by_adm = assignments_meant(connection, selection, self._decision)
        self._cause = None
        if actor is not None:
            self._cause = numbered.begin(
                connection, DecisionKind.UNDO, actor=actor, adms=by_adm, detail=reason
            )
        self._obstacles = Obstacles()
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
        self._obstacles.refuse_if_any()
        if not self.reversals:
            raise ChangedError(
                f"{'receipt ' if selection.receipt else ''}{selection} has no step that can be undone"
            )
        self.caution = self._reliance.caution()
        # It changes with any of the assignments, so that what was shown is what is undone.
        seen.update(repr(self.caution).encode())
        self.fingerprint = seen.hexdigest()

    @property
    def decision(self) -> int | None:
        """Its own number, if it is saved."""
        return self._cause.decision if self._cause else None

    @property
    def exact(self) -> Selection:
        """Returns the selection in a form that never means other steps."""
        if self._selection.receipt:
            is_notice = self.reversals[0].steps[0].receipt
            return self._selection._replace(layer=Layer.NOTICES if is_notice else Layer.DECISIONS)
        if self._selection.numbers:
            return Selection.of_steps({one.steps[0].number: one.steps[0].revision for one in self.reversals})
        return self._selection

    def _batches(self, numbers: list[int]) -> Iterable[list[int]]:
        """Undoing an import only ends assignments. After other steps, two may have to swap their serials."""
        is_import = self._decision and self._decision.kind == DecisionKind.IMPORT
        return loading.batches(numbers) if is_import else [numbers]

    def _take_back(self, adm: str, numbers: list[int]) -> list[Reversal]:
        past = timeline.load(self._connection, numbers)
        chosen = chosen_steps(self._selection, self._decision, past)
        for step in later_steps(past, chosen):
            self._obstacles.note_step(step)
        if self._obstacles:
            return []
        self._reliance.note(past, chosen)
        ledger = Ledger(self._connection, adm)
        reversals = _reverse(ledger, past, chosen, self._reason)
        for clash in _clashes(ledger, [one.assignment for one in reversals if one.assignment.live]):
            self._obstacles.note_clash(clash)
        if self._cause and not self._obstacles:
            ledger.save(self._cause)
        return reversals


def _reverse(ledger: Ledger, past: Past, chosen: Chosen, reason: str | None) -> list[Reversal]:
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
