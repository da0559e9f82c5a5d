"""Rule 2: a repeat is never applied.

A repeat is a notice that we accepted within 180 days, in a partly accepted file, a corrected rejected.txt,
or a file that a return reopened. If its assignment has changed since, the sender may want the old values
back. We cannot tell, so we reject it.

| Since we accepted "MODIFY A to 33 dBW" | The new file | What we answer | Why                             |
|----------------------------------------|--------------|----------------|---------------------------------|
| Nothing happened to A                  | 33           | `no-change`    | It is already applied.          |
| It was recorded, or PARTB was sent     | 33           | `no-change`    | The values are the same.        |
| A was modified to 36                   | 33           | `wrong-state`  | 33 may be old, or wanted again. |
| A was modified to 36                   | 33, then 36  | `no-change`    | The file explains the change.   |
| A was modified to 36                   | 36, then 33  | `wrong-state`  | In this order, 33 would win.    |
| Nothing happened to A                  | 40 (new), 33 | `wrong-state`  | In this order, 33 would win.    |
| Another station took the serial A      | 33           | `wrong-state`  | It may mean that other station. |

An operator's undo is a change too, and so is a PARTB that gave another coordination list.

A change to the source of a CONFORM counts like a change to its target. So does the recording of a new version
of that source, because the CONFORM would copy different data. It does not count if the same file also repeats
the notice that proposed that version.
"""

from collections.abc import Iterator
from itertools import chain, islice

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import FULL_ACTIONS, Action, Notice
from intake.register.assignment import RECORDED, Assignment
from intake.register.matching import targets
from intake.register.resending import record
from intake.register.resending.record import Entry
from intake.register.resending.resent_file import ResentFile, items_after, when
from intake.register.storage.timeline import Stage
from intake.store.rows import EventKind


class Repeats:
    def __init__(self, file: ResentFile) -> None:
        self.file, self.ledger = file, file.ledger
        returned = {entry.number for entry in file.resent.values() if entry.returned}
        self._first_applied = {
            (entry.number, entry.digest): (entry.at, entry.notice)
            for entry in record.of_assignments(self.ledger.connection, returned)
            if entry.returned
        }

    def check(self, notice: Notice, entry: Entry) -> None:
        """Rejects the repeat if it can also be read as a new notice."""
        if cause := self._unexplained_change(notice, entry) or self._new_notice_before(notice, entry):
            raise FindingError(m.TWO_READINGS(receipt=entry.applied_under, cause=cause))

    def _unexplained_change(self, notice: Notice, entry: Entry) -> Phrase | None:
        """Returns who made the first later change that this file does not explain, or None.

        If there are more than STEPS_WEIGHED changes, we do not check them, and name the one past the limit.
        """
        changes = list(islice(self._changes_since(notice, entry), limits.STEPS_WEIGHED + 1))
        unexplained = (change for change in changes if not self._is_explained(change, notice, entry))
        if not (change := changes[-1] if len(changes) > limits.STEPS_WEIGHED else next(unexplained, None)):
            return None
        return (
            m.BY_RECEIPT(receipt=change.event.receipt)
            if change.event.receipt and change.stands
            else m.BY_THE_BUREAU
        )

    def _new_notice_before(self, notice: Notice, entry: Entry) -> Phrase | None:
        if entry.returned:  # it is applied once more, so it keeps its place after the notices before it
            return None
        concerned = [
            self.ledger.known[entry.number],
            *self._sources(notice, entry),
            *self.file.named_by(notice),
        ]
        applied = (event.notice.number for one in concerned for event in one.new_events if event.notice)
        return next(
            (m.BY_NOTICE_ABOVE(number=number) for number in applied if number not in self.file.resent), None
        )

    # Which steps count as a change

    def _changes_since(self, notice: Notice, entry: Entry) -> Iterator[Stage]:
        own = self.file.past_of(self.ledger.known[entry.number])
        for stage in items_after(own, entry.revision, key=lambda stage: stage.event.revision):
            if not _only_records(stage, notice):
                yield stage
        yield from self._changes_to_source(notice, entry)
        yield from self._changes_to_rivals(notice, entry)
        yield from self._changes_to_names(notice, entry)

    def _changes_to_source(self, notice: Notice, entry: Entry) -> Iterator[Stage]:
        """Recording changes what a CONFORM would copy.

        It counts, unless this file repeats the proposal too.
        """
        for source in self._sources(notice, entry):
            for stage in self._steps_since(source, entry):
                if stage.event.kind != RECORDED or not self.file.repeats_step(source, stage.event.version):
                    yield stage

    def _changes_to_rivals(self, notice: Notice, entry: Entry) -> Iterator[Stage]:
        """A COORDINATION without t_plan prefers a match with a pending version, so it may go elsewhere."""
        for rival in targets.rivals(notice, self.ledger.known[entry.number], self.ledger):
            if rival.pending:
                yield from (stage for stage in self._steps_since(rival, entry) if stage.event.receipt)

    def _changes_to_names(self, notice: Notice, entry: Entry) -> Iterator[Stage]:
        """Another assignment has taken or given up the serial or place by which the notice searches."""
        for sought, plans in targets.searches(notice):
            for stage in chain.from_iterable(
                _since(self.file.steps_naming(plan, sought.name), entry) for plan in plans
            ):
                if stage.event.number != entry.number:
                    # A returned notice is applied once more, so all that happened to the other one matters.
                    other = self.ledger.known[stage.event.number]
                    yield from self._steps_since(other, entry) if entry.returned else [stage]

    def _steps_since(self, assignment: Assignment, entry: Entry) -> Iterator[Stage]:
        return _since(self.file.past_of(assignment), entry)

    def _sources(self, notice: Notice, entry: Entry) -> list[Assignment]:
        if entry.source:
            return [self.ledger.known[entry.source]]
        if notice.action != Action.CONFORM:
            return []
        sought, plans = targets.searches(notice)[0]  # an entry from schema 0001 does not know its source
        return [one for one in self.ledger.called(sought.name) if one.plan in plans]

    # Which changes the file explains

    def _is_explained(self, change: Stage, notice: Notice, entry: Entry) -> bool:
        """Says whether the file shows that the sender knows of the change, and wants it to stay."""
        if entry.returned and (
            self._undoes_a_later_step(change, entry) or self._came_first_before_the_return(change, entry)
        ):
            return True
        number = self.file.last_notice_of(change)
        if not number or (number <= notice.number and not entry.returned):
            return False  # the notice that made the change does not come later in this file
        if number in self.file.resent:
            return True
        # That notice is no repeat, so it will be applied again. It cannot explain the change if it changed
        # the serial, frequency or site, and so may now match another assignment, or if a new notice precedes
        # it.
        renamed = change.taken or change.given_up
        return not renamed and not self.file.has_new_notice_before(number, about=change.event.number)

    def _undoes_a_later_step(self, change: Stage, entry: Entry) -> bool:
        """Such an undo only leads back to what the sender knew. The undone step counts by itself."""
        return bool(change.undoes) and when(self.file.taken_back_by(change)) > (entry.at, entry.notice)

    def _came_first_before_the_return(self, change: Stage, entry: Entry) -> bool:
        """The files that a return has reopened come again one by one, in their old order."""
        first = self._first_applied.get((entry.number, change.event.digest or ""))
        return first is not None and first < (entry.at, entry.notice)


def _only_records(stage: Stage, notice: Notice) -> bool:
    """Says whether the step changed no value. A PARTB that brings a new list makes a version."""
    if stage.event.kind == EventKind.PARTB and notice.action in FULL_ACTIONS:
        return stage.event.version != stage.event.revision
    return stage.event.kind == RECORDED


def _since(stages: list[Stage], entry: Entry) -> Iterator[Stage]:
    return items_after(stages, (entry.at, entry.notice), key=when)
