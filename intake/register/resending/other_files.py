"""The files of one mail or archive are applied in their order, so the rules on order hold across them.

Below, both files are about station A, and 1.txt was rejected.

| What the sender did                             | What we answer          | Why                         |
|-------------------------------------------------|-------------------------|-----------------------------|
| Sent 1.txt and 2.txt                            | 2.txt is `wrong-state`. | It waits for 1.txt: rule 1. |
| The same, but 1.txt has a wrong serial          | We apply 2.txt.         | We cannot see the link.     |
| Then corrected 1.txt, and sent both files again | 1.txt is `wrong-state`. | The older values would win. |
| Sent a new file before an old, accepted one     | We apply the new file.  | It corrects nothing.        |
| Put the file with the later t_d_sent first      | We apply both, and warn.| The older values now stand. |
"""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError, by_line
from intake.notices.model import Action, Notice
from intake.notices.report import Report
from intake.register.assignment import Assignment, Name, show_bureau_number
from intake.register.matching import identifiers, targets
from intake.register.resending.record import Entry
from intake.register.storage.timeline import Stage
from intake.store.rows import present


class _Applied(NamedTuple):
    """A file that comes later in this submission, and that an earlier receipt has already applied."""

    position: int
    name: str
    receipt: str
    number: int  # of the assignment

    def refusal(self, assignment: Phrase | str) -> FindingError:
        return FindingError(m.FILE_OUT_OF_ORDER(file=self.name, receipt=self.receipt, assignment=assignment))


class _Dated(NamedTuple):
    sent: date
    name: str


def _names(notice: Notice) -> list[object]:
    """A station that is suppressed and added again has a new number, so it is known only by these."""
    return [
        (plan, name)
        for sought, plans in targets.searches(notice)
        for plan in plans
        for name in filter(None, (sought.serial, sought.place))
    ]


class OtherFiles:
    """One lasts for a whole submission."""

    def __init__(self) -> None:
        # Each has the finding for a notice that depends on a rejected notice of an earlier file.
        self.rejected_names: dict[Name, Phrase] = {}
        self._rejected_targets: dict[Name | None, Phrase] = {}
        self._applied: dict[int | None, _Applied] = {}  # the last such file, by assignment
        self._freed: dict[tuple[str, Name | None], _Applied] = {}  # by the Plan and name that it gave up
        # Of the earlier files with an accepted notice: by its assignment, and by the names that it has freed.
        self._newest: dict[object, _Dated] = {}

    @property
    def has_applied_files(self) -> bool:
        return bool(self._applied)

    def note_rejected(self, file: str, notices: Iterable[Notice]) -> None:
        for notice in notices:
            finding, names = m.WAITS_FOR_FILE(number=notice.number, file=file), identifiers.named(notice)
            for name in names:
                self.rejected_names.setdefault(name, finding)
            for name in identifiers.of_its_target(notice, names):
                self._rejected_targets.setdefault(name, finding)

    def note_accepted(self, report: Report, numbers: Iterable[int], notices: Iterable[Notice]) -> None:
        """`numbers` are those of the assignments that the file's accepted `notices` are about."""
        freed = (name for one in notices if one.action == Action.SUPPRESS for name in _names(one))
        for station in (*numbers, *freed) if report.sent else ():
            file = _Dated(sent=present(report.sent), name=report.file)
            self._newest[station] = max(file, self._newest.get(station, file))

    def warn_if_older(self, report: Report, notice: Notice, number: int | None) -> None:
        """Warns of a notice that has changed what a file with a later t_d_sent has just said."""
        stations = _names(notice) if notice.action == Action.ADD else [number]
        newer = max(filter(None, map(self._newest.get, stations)), default=None)
        if notice.effect and newer and report.sent and newer.sent > report.sent:
            notice.report(m.OVERRULES_NEWER_FILE(file=newer.name, date=newer.sent), "t_action")
            notice.findings.sort(key=by_line)

    def waits_for(self, one: Assignment) -> Phrase | None:
        """Returns the finding for a notice about this assignment, if an earlier file has a rejected one."""
        names = [one.serial, *(version.content.place for version in one.live_versions)] if one.live else []
        return next(filter(None, map(self._rejected_targets.get, names)), None)

    def note_applied(
        self, position: int, name: str, entries: list[Entry], past: Mapping[int, list[Stage]]
    ) -> None:
        for entry in entries:
            applied = _Applied(position=position, name=name, receipt=entry.applied_under, number=entry.number)
            step = past[entry.number][entry.revision - 1]
            self._applied[entry.number] = applied
            if step.event.receipt == entry.applied_under:
                self._freed |= {(step.event.plan, freed): applied for freed in step.given_up}

    def check_later_files(self, position: int, assignment: Assignment) -> None:
        if (later := self._applied.get(assignment.number)) and later.position > position:
            raise later.refusal(assignment.describe())

    def check_addition(self, position: int, plan: str, name: Name | None) -> None:
        """In the turn of a corrected ADD, the serial or place that a later file has freed was still taken."""
        if (later := self._freed.get((plan, name))) and later.position > position:
            raise later.refusal(show_bureau_number(later.number))
