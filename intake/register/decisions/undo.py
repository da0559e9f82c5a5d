"""Takes back steps of the register. History only grows: each step taken back adds one UNDO event.

| The operator names | We take back                                                                     |
|--------------------|----------------------------------------------------------------------------------|
| A Bureau number    | Its latest step that still stands: a notice, a recording, a return or an import. |
| A receipt          | The decisions on its versions. If none stands, its notices.                      |
| An import          | Each assignment that it loaded.                                                  |

It is all or nothing. It is refused if a later step is in the way, or if another assignment has taken a serial
or place that would come back.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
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
from intake.register.decisions import imports
from intake.register.storage import loading, saving, timeline
from intake.register.storage.ledger import Ledger
from intake.register.storage.timeline import Stage
from intake.store import queue
from intake.store.db.bulk import among
from intake.store.rows import StoredEvent
from intake.store.tables import accepted_notices, assignments, events

_OBSTACLES_NAMED = 5


class Selection(NamedTuple):
    """What the operator names. Exactly one field is given."""

    numbers: tuple[str, ...] = ()
    receipt: str | None = None
    import_number: int | None = None

    def __str__(self) -> str:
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
    """Works out in memory what would change. Nothing is written until `save`."""

    def __init__(self, connection: Connection, selection: Selection, *, lock: bool = False) -> None:
        imported = _imported_steps(connection, selection)
        numbers = {number for number, _ in imported} or _numbers_of(connection, selection)
        by_adm = _by_administration(connection, numbers)
        for adm in sorted(by_adm) if lock else ():
            saving.lock_administration(connection, adm)
        past = timeline.load(connection, numbers)
        chosen = _chosen_steps(selection, past, imported)
        _refuse_if_any(list(_later_steps(past, chosen)))
        self.caution = _caution(_later_receipts(connection, past, chosen))
        self._ledgers = [Ledger(connection, adm) for adm in by_adm]
        self.reversals: list[Reversal] = []
        for ledger in self._ledgers:
            own = {number: len(chosen[number]) for number in by_adm[ledger.adm] if number in chosen}
            self.reversals += _reverse(ledger, past, own)

    @property
    def fingerprint(self) -> str:
        """It changes with any of the assignments, so that what was shown is what is undone."""
        seen = [(one.assignment.number, one.assignment.revision, len(one.steps)) for one in self.reversals]
        return hashlib.sha256(repr(seen).encode()).hexdigest()

    def save(self, actor: str, reason: str) -> None:
        for ledger in self._ledgers:
            for one in ledger.changed:
                one.new_events = [event._replace(note=reason) for event in one.new_events]
            ledger.save(saving.Cause(actor=actor))


# Which steps are meant


def _imported_steps(connection: Connection, selection: Selection) -> set[tuple[int, int]]:
    """Returns each Bureau number and revision of the import, if one is named. They never change."""
    if selection.import_number is None:
        return set()
    return {(row.number, row.revision) for row in imports.events_of(connection, selection.import_number)}


def _numbers_of(connection: Connection, selection: Selection) -> set[int]:
    if selection.receipt:
        submission = queue.get_unless_queued(connection, selection.receipt)
        return set(connection.scalars(select(events.c.number).where(events.c.submission_id == submission.id)))
    return set(map(search.number_of, selection.numbers))


def _by_administration(connection: Connection, numbers: set[int]) -> dict[str, list[int]]:
    wanted = among(connection, [assignments.c.number], [(number,) for number in numbers])
    found = defaultdict(list)
    for row in connection.execute(
        select(*assignments.c["adm", "number"]).where(wanted).order_by(assignments.c.number)
    ):
        found[row.adm].append(row.number)
    if unknown := numbers.difference(*found.values()):
        raise NotFoundError(f"there is no assignment {show_bureau_number(min(unknown))}")
    return found


def _chosen_steps(
    selection: Selection, past: dict[int, list[Stage]], imported: set[tuple[int, int]]
) -> dict[int, list[int]]:
    """Returns the revisions to take back, by Bureau number."""
    standing = [stage.event for stages in past.values() for stage in timeline.standing(stages)]
    if selection.receipt:
        steps = [event for event in standing if _decides_on(selection.receipt, event, past[event.number])]
        steps = steps or [event for event in standing if event.receipt == selection.receipt]
        what = f"receipt {selection.receipt}"
    elif selection.import_number is not None:
        steps = [event for event in standing if (event.number, event.revision) in imported]
        what = f"import {selection.import_number}"
    else:
        latest = {event.number: event for event in standing}
        spent = past.keys() - latest.keys()
        steps = [] if spent else list(latest.values())
        what = f"assignment {show_bureau_number(min(spent))}" if spent else "that choice"
    if not steps:
        raise IntakeError(f"{what} has no step that can be undone")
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
            yield f"{show_bureau_number(number)} was changed later, by {describe_step(other).say()}"


def _later_receipts(
    connection: Connection, past: dict[int, list[Stage]], chosen: dict[int, list[int]]
) -> list[str]:
    """Returns the receipts that got `no-change` because of a step that is now taken back."""
    wanted = among(connection, [accepted_notices.c.number], [(number,) for number in chosen])
    rows = connection.execute(
        select(*accepted_notices.c["number", "revision", "receipt", "first_receipt"]).where(wanted)
    )
    receipts = {
        row.receipt
        for row in rows
        if row.revision >= chosen[row.number][0]
        and past[row.number][row.revision - 1].event.receipt
        not in (row.receipt, row.first_receipt or row.receipt)
    }
    return sorted(receipts)


def _caution(receipts: list[str]) -> str | None:
    """Returns a warning about the receipts that got `no-change` because of an undone step.

    They have no step of their own, so the operator cannot undo them first. They must not block the undo.
    """
    if not receipts:
        return None
    named = ", ".join(receipts[:_OBSTACLES_NAMED]) + (
        " and others" if len(receipts) > _OBSTACLES_NAMED else ""
    )
    return f"The same was asked for again by receipt {named}, with no-change. That loses its effect too."


def _refuse_if_any(obstacles: list[str]) -> None:
    if obstacles:
        more = len(obstacles) - _OBSTACLES_NAMED
        named = "; ".join(obstacles[:_OBSTACLES_NAMED]) + (f"; and {more} more" if more > 0 else "")
        raise IntakeError(f"nothing was undone: {named}. Undo that first")


# What they leave


def _reverse(ledger: Ledger, past: dict[int, list[Stage]], counts: dict[int, int]) -> list[Reversal]:
    """Takes back the last `counts` steps of each assignment, in the ledger."""
    ledger.fetch(counts)
    standing = {number: timeline.standing(past[number]) for number in counts}
    restored = [
        stages[-counts[number] - 1] for number, stages in standing.items() if len(stages) > counts[number]
    ]
    needed = {
        (stage.event.number, revision)
        for stage in restored
        for revision in (stage.recorded, stage.pending)
        if revision
    }
    # An assignment that ends is still described, by the first version that is taken back.
    needed |= {
        (number, stages[0].event.version)
        for number, stages in standing.items()
        if len(stages) == counts[number]
    }
    versions = {
        (number, version.revision): version
        for number in counts
        for version in ledger.known[number].live_versions
    }
    versions |= loading.load_versions(ledger.connection, needed - versions.keys())
    reversals = []
    for number, count in counts.items():
        reversals.append(_take_back(ledger.known[number], past[number], standing[number], count, versions))
        ledger.touch(ledger.known[number])
    _refuse_if_any(list(_clashes(ledger, [one.assignment for one in reversals if one.assignment.live])))
    return reversals


def _take_back(
    one: Assignment,
    stages: list[Stage],
    standing: list[Stage],
    count: int,
    versions: dict[loading.VersionKey, Version],
) -> Reversal:
    state, serial, newest = one.state, one.serial, one.newest if one.live else None
    steps = [stage.event for stage in reversed(standing[-count:])]
    for step, previous in zip(steps, [*reversed(standing[:-1]), None], strict=False):
        one.revision += 1
        one.serial = previous.event.serial if previous else step.serial
        shown = (previous and (previous.pending or previous.recorded)) or step.version
        # Its part only tells the next publication to look at this assignment.
        one.new_events.append(
            Event(
                revision=one.revision,
                kind=UNDONE,
                version=shown,
                serial=one.serial,
                note=None,
                part=one.pending_part,
                notice=None,
            )
        )
    restored = standing[-count - 1] if len(standing) > count else None
    one.recorded = versions[steps[0].number, restored.recorded] if restored and restored.recorded else None
    one.pending = versions[steps[0].number, restored.pending] if restored and restored.pending else None
    changes = differences(newest.content, one.newest.content, one.notice_type) if newest and one.live else ()
    if one.live and serial != one.serial:
        changes += (change("t_adm_ref_id", serial, one.serial),)
    return Reversal(
        assignment=one,
        version=one.newest if one.live else versions[steps[0].number, steps[-1].version],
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
