"""Rule 1: a notice that depends on a rejected notice is rejected too.

| Notice 1, which is rejected | Notice 2             | Answer to 2   | Why                             |
|-----------------------------|----------------------|---------------|---------------------------------|
| MODIFY of serial A          | SUPPRESS of serial A | `wrong-state` | 1 could never be corrected.     |
| MODIFY at A's place         | SUPPRESS of serial A | `wrong-state` | Both mean the same assignment.  |
| ADMINID from serial A to B  | MODIFY of serial B   | `wrong-state` | B is not yet the station meant. |
| SUPPRESS with `t_adm_refid` | ADD with that serial | `wrong-state` | A misspelt key still names it.  |
| MODIFY of serial A          | MODIFY of serial B   | We apply it.  | It is about another assignment. |

So the accepted and the rejected notices of a file do not touch each other. The rule holds within one file.
"""

from collections import defaultdict

from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Action, Notice
from intake.register.assignment import Assignment, Name
from intake.register.matching import identifiers
from intake.register.storage.ledger import Ledger


class Dependents:
    def __init__(self) -> None:
        # Each holds the number of the first rejected notice that is about its key.
        self._by_name: dict[Name, int] = {}
        self._by_assignment: dict[Assignment, int] = {}
        self._noted: defaultdict[Name, set[Assignment]] = defaultdict(set)

    @property
    def any_rejected(self) -> bool:
        return bool(self._by_name)

    def note_rejected(self, notice: Notice, ledger: Ledger) -> None:
        names = identifiers.named(notice)
        for name in names:
            self._by_name.setdefault(name, notice.number)
        # One notice may give a station's serial and the next its place, so we note the station too.
        for name in _names_of_its_target(notice, names):
            noted = self._noted[name]
            for group in (
                [ledger.index.with_serial(name)] if isinstance(name, str) else ledger.index.at(name).values()
            ):
                # New members come last in a group, so we visit each member only once.
                for assignment in reversed(group):
                    if assignment in noted:
                        break
                    noted.add(assignment)
                    self._by_assignment.setdefault(assignment, notice.number)

    def check_name(self, name: Name | None) -> None:
        if name in self._by_name:
            raise FindingError(m.WAITS(number=self._by_name[name]))

    def check_assignment(self, assignment: Assignment) -> None:
        if assignment in self._by_assignment:
            raise FindingError(m.WAITS(number=self._by_assignment[assignment]))


def _names_of_its_target(notice: Notice, names: set[Name]) -> set[Name]:
    if notice.action == Action.ADD:
        return set()
    if notice.action in (Action.ADMINID, Action.CONFORM):  # their serial may be the new one
        return names
    return {name for name in names if isinstance(name, str)} or names  # a serial outranks a place
