"""Rule 1: a notice that depends on a rejected notice is rejected too.

| Notice 1, which is rejected | Notice 2             | Answer to 2   | Why                             |
|-----------------------------|----------------------|---------------|---------------------------------|
| MODIFY of serial A          | SUPPRESS of serial A | `wrong-state` | 1 could never be corrected.     |
| MODIFY at A's place         | SUPPRESS of serial A | `wrong-state` | Both mean the same assignment.  |
| ADMINID from serial A to B  | MODIFY of serial B   | `wrong-state` | B is not yet the station meant. |
| SUPPRESS with `t_adm_refid` | ADD with that serial | `wrong-state` | A misspelt key still names it.  |
| MODIFY of serial A          | MODIFY of serial B   | We apply it.  | It is about another assignment. |

So the accepted and the rejected notices of a file do not touch each other.
The rule also holds across the files of one submission: see other_files.py.
"""

from collections import ChainMap, defaultdict
from collections.abc import MutableMapping

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.register.assignment import Assignment, Name
from intake.register.matching import identifiers
from intake.register.resending.other_files import OtherFiles
from intake.register.storage.ledger import Ledger


class Dependents:
    def __init__(self) -> None:
        # Each has the finding that names the first rejected notice about its key.
        self._by_name: MutableMapping[Name, Phrase] = {}
        self._by_assignment: dict[Assignment, Phrase] = {}
        self._noted: defaultdict[Name, set[Assignment]] = defaultdict(set)

    @property
    def any_rejected(self) -> bool:
        return bool(self._by_name)

    def note_earlier_files(self, others: OtherFiles, ledger: Ledger) -> None:
        if others.rejected_names:
            self._by_name = ChainMap({}, others.rejected_names)
            found = ((one, others.waits_for(one)) for one in ledger.known.values())
            self._by_assignment = {one: finding for one, finding in found if finding}

    def note_rejected(self, notice: Notice, ledger: Ledger) -> None:
        names, finding = identifiers.named(notice), m.WAITS(number=notice.number)
        for name in names:
            self._by_name.setdefault(name, finding)
        # One notice may give a station's serial and the next its place, so we note the station too.
        for name in identifiers.of_its_target(notice, names):
            noted = self._noted[name]
            for group in (
                [ledger.index.with_serial(name)] if isinstance(name, str) else ledger.index.at(name).values()
            ):
                # New members come last in a group, so we visit each member only once.
                for assignment in reversed(group):
                    if assignment in noted:
                        break
                    noted.add(assignment)
                    self._by_assignment.setdefault(assignment, finding)

    def check_name(self, name: Name | None) -> None:
        if name is not None and name in self._by_name:
            raise FindingError(self._by_name[name])

    def check_assignment(self, assignment: Assignment) -> None:
        if assignment in self._by_assignment:
            raise FindingError(self._by_assignment[assignment])
