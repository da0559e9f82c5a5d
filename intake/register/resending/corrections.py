"""A corrected notice does not undo a notice that came later in its file, and is already applied.

Rule 1 usually prevents this. It cannot when the rejected notice had a wrong identifier, so that we could not
see which assignment it meant. Below, notice 1 was rejected, notice 2 was accepted, and both now mean station
A.

| Notice 1, now corrected   | Notice 2                | Answer to 1   | Why                              |
|---------------------------|-------------------------|---------------|----------------------------------|
| MODIFY                    | MODIFY                  | `wrong-state` | The older values would win.      |
| MODIFY of serial A        | ADD or ADMINID giving A | `wrong-state` | A is now another station.        |
| ADD of serial A           | SUPPRESS of serial A    | `wrong-state` | In its turn, A was still taken.  |
| CONFORM from A            | PARTB                   | `wrong-state` | It would copy the newer version. |
| CONFORM from A            | MODIFY, still pending   | We apply it.  | It copies the recorded version.  |
| Anything, in rejected.txt | Anything                | `wrong-state` | We cannot see notice 2 again.    |
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Action, Notice
from intake.notices.write.rejected_file import Origin
from intake.register.assignment import Assignment, Name, show_bureau_number
from intake.register.matching import identifiers, targets
from intake.register.resending import record
from intake.register.resending.other_files import OtherFiles
from intake.register.resending.record import Entry
from intake.register.resending.resent_file import ResentFile, items_after
from intake.register.storage.ledger import Ledger
from intake.store.db.bulk import among
from intake.store.tables import accepted_notices

_OVERWRITING = (Action.MODIFY, Action.CONFORM, Action.PARTB, Action.WITHDRAW)


class _Repeat(NamedTuple):
    notice: Notice
    entry: Entry


class _Accepted(NamedTuple):
    """The accepted notices of one receipt that are about one assignment."""

    assignment: int | None
    receipt: str


class Corrections:
    def __init__(self) -> None:
        self._repeats: defaultdict[int | None, list[_Repeat]] = defaultdict(list)  # by assignment
        self._origins: Mapping[int, list[Origin]] = {}  # where each notice of a rejected.txt stood
        self._last_accepted: dict[_Accepted, Origin] = {}
        self._others, self._position = OtherFiles(), 0

    def note_repeats(self, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        for notice in notices:
            if (entry := resent.get(notice.number)) and entry.stands:
                self._repeats[entry.number].append(_Repeat(notice=notice, entry=entry))

    def note_origins(self, ledger: Ledger, origins: Mapping[int, list[Origin]]) -> None:
        """Reads the accepted notices of the files that a rejected.txt comes from."""
        self._origins = origins
        if receipts := {(origin.receipt,) for own in origins.values() for origin in own}:
            theirs = among(ledger.connection, [accepted_notices.c.receipt], receipts)
            for entry in record.load(ledger.connection, theirs, accepted_notices.c.adm == ledger.adm):
                if entry.stands:
                    there = _Accepted(assignment=entry.number, receipt=entry.receipt)
                    stood = Origin(receipt=entry.receipt, position=entry.position, notice=entry.notice)
                    self._last_accepted[there] = max(stood, self._last_accepted.get(there, stood))

    def note_other_files(self, others: OtherFiles, position: int) -> None:
        self._others, self._position = others, position

    def check_target(self, notice: Notice, target: Assignment, found_by: Name | None) -> None:
        for later in self._later_repeats(notice, target):
            if later.notice.action in _OVERWRITING or found_by in identifiers.given(later.notice):
                raise _out_of_order(later.notice.number, later.entry, target.describe())

    def check_source(self, notice: Notice, source: Assignment, found_by: Name | None) -> None:
        for later in self._later_repeats(notice, source):
            if _changed_the_recorded_version(later, source) or _gave_the_name(later.notice, found_by):
                raise _out_of_order(later.notice.number, later.entry, source.describe())

    def _later_repeats(self, notice: Notice, assignment: Assignment) -> Iterator[_Repeat]:
        """Yields the repeats about this assignment that come later in the file.

        If there are more than STEPS_WEIGHED, it rejects the notice without checking the rest.
        """
        repeats = self._repeats.get(assignment.number, ())
        for count, later in enumerate(items_after(repeats, notice.number, key=lambda one: one.notice.number)):
            if count == limits.STEPS_WEIGHED:
                raise _out_of_order(later.notice.number, later.entry, assignment.describe())
            yield later

    def check_origins(self, notice: Notice, assignment: Assignment) -> None:
        """Checks against the later notices that this file does not show."""
        self._others.check_later_files(self._position, assignment)
        for own in self._origins.get(notice.number, ()):
            last = self._last_accepted.get(_Accepted(assignment=assignment.number, receipt=own.receipt), own)
            if last > own:
                phrase = (
                    m.CORRECTED_OUT_OF_ORDER if last.position == own.position else m.CORRECTED_BEFORE_FILE
                )
                raise FindingError(
                    phrase(number=last.notice, receipt=own.receipt, assignment=assignment.describe())
                )

    def check_addition(self, file: ResentFile, notice: Notice) -> None:
        """Rejects a corrected ADD whose serial or place was freed by a later notice."""
        if notice.action != Action.ADD or not (file.resent or self._others.has_applied_files):
            return
        ((sought, (plan,)),) = targets.searches(notice)
        self._others.check_addition(self._position, plan, sought.name)
        if (number := file.last_repeat_that_freed(plan, sought.name)) > notice.number:
            raise _out_of_order(number, file.resent[number], show_bureau_number(file.resent[number].number))


def _changed_the_recorded_version(later: _Repeat, source: Assignment) -> bool:
    action = later.notice.action
    return action == Action.PARTB or (
        action in _OVERWRITING and source.oldest.revision >= later.entry.revision
    )


def _gave_the_name(notice: Notice, name: Name | None) -> bool:
    """Says whether the notice gave this serial or place to its assignment.

    A MODIFY repeats the identifiers of its assignment. It gives a new one only if it has t_old_adm_ref_id.
    """
    if notice.action == Action.MODIFY and notice.values.get("t_old_adm_ref_id", name) == name:
        return False
    return name in identifiers.given(notice)


def _out_of_order(number: int, entry: Entry, assignment: Phrase | str | None) -> FindingError:
    return FindingError(m.OUT_OF_ORDER(number=number, receipt=entry.applied_under, assignment=assignment))
