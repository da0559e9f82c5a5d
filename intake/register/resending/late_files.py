"""Rule 4: a late file does not overrule a file that was received after it.

A file is late if it was confirmed, released, retried, overtaken, or entered with an earlier date of receipt.

| The later receipt            | The late notice         | What we answer | Why                             |
|------------------------------|-------------------------|----------------|---------------------------------|
| Modified A                   | MODIFY or SUPPRESS of A | `wrong-state`  | It would undo the newer change. |
| Got `no-change` for A        | MODIFY of A             | `wrong-state`  | That is the sender's last word. |
| Added B, then suppressed B   | ADD of B                | `wrong-state`  | It would bring B back.          |
| Proposed a change to A       | CONFORM from A          | We apply it.   | It copies the recorded version. |
| The same, and it is recorded | CONFORM from A          | `wrong-state`  | It would copy newer data.       |
| Modified A                   | MODIFY of B             | We apply it.   | It is another assignment.       |
"""

from collections.abc import Iterator, Sequence

from sqlalchemy import select

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.register.assignment import RECORDED, RECORDING, Assignment, Name, show_bureau_number
from intake.register.storage import timeline
from intake.register.storage.ledger import Ledger
from intake.store.tables import Record, accepted_notices, assignments, submissions


class LateFile:
    """It rejects nothing until `load` is called."""

    def __init__(self) -> None:
        self._by_number: dict[int | None, Phrase] = {}  # each assignment that a later receipt has targeted
        self._by_name: dict[
            tuple[str, Name | None], Phrase
        ] = {}  # each name taken or given up, with its Plan
        self._recorded: set[int] = set()  # the assignments whose recorded version is a later receipt's

    @property
    def is_overtaken(self) -> bool:
        return bool(self._by_number)

    def load(self, ledger: Ledger, submission_id: int) -> None:
        """Reads what the receipts after this submission have done."""
        later = _later_notices(ledger, submission_id)
        plans = {row.number: row.plan for row in later}
        receipts = {row.receipt for row in later}
        for row in later:
            self._by_number[row.number] = m.OVERTAKEN(
                receipt=row.receipt, assignment=show_bureau_number(row.number)
            )
        for number, stages in timeline.load(ledger.connection, plans).items():
            for stage in _caused_by(receipts, stages):
                if stage.event.kind in RECORDING:
                    self._recorded.add(number)
                for name in stage.taken | stage.given_up:
                    self._by_name[plans[number], name] = self._by_number[number]

    def check_target(self, target: Assignment) -> None:
        if target.number in self._by_number:
            raise FindingError(self._by_number[target.number])

    def check_source(self, source: Assignment) -> None:
        if source.number in self._recorded:
            raise FindingError(self._by_number[source.number])

    def check_name(self, plan: str, name: Name | None) -> None:
        if (plan, name) in self._by_name:
            raise FindingError(self._by_name[plan, name])


def _later_notices(ledger: Ledger, submission_id: int) -> Sequence[Record]:
    """Returns the notices accepted under later receipts: of a later day, or later on the same day."""
    received = select(submissions.c.received_at).where(submissions.c.id == submission_id)
    day = ledger.connection.execute(received).scalar_one().date()
    query = (
        select(*assignments.c["number", "plan"], submissions.c.receipt)
        .join_from(submissions, accepted_notices, accepted_notices.c.receipt == submissions.c.receipt)
        .join(assignments, assignments.c.number == accepted_notices.c.number)
        .where(submissions.c.adm == ledger.adm, submissions.c.received_at >= clock.midnight(day))
        .where((submissions.c.id > submission_id) | (submissions.c.received_at >= clock.day_after(day)))
    )
    return ledger.connection.execute(query).all()


def _caused_by(receipts: set[str], stages: list[timeline.Stage]) -> Iterator[timeline.Stage]:
    """Yields the steps of these receipts, and each recording by an operator of what they proposed."""
    theirs = {stage.event.revision for stage in stages if stage.event.receipt in receipts}
    for stage in stages:
        if stage.event.revision in theirs or (stage.event.kind == RECORDED and stage.event.version in theirs):
            yield stage
