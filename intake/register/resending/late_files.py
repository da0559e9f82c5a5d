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
| Modified A, and was undone   | MODIFY of A             | We apply it.   | An undone step does not count.  |

An undo overtakes a held or failed file in the same way, because its sender did not know of the undo.
"""

from collections.abc import Iterator
from itertools import chain

from sqlalchemy import select

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.register.assignment import RECORDED, RECORDING, Assignment, Name, show_bureau_number
from intake.register.resending import record
from intake.register.storage import loading, timeline
from intake.register.storage.ledger import Ledger
from intake.store.rows import DecisionKind
from intake.store.tables import accepted_notices, assignments, decisions, events, submissions


class LateFile:
    """It rejects nothing until `load` is called."""

    def __init__(self) -> None:
        # Each has the finding for a notice about it.
        self._by_number: dict[int | None, Phrase] = {}
        self._by_name: dict[tuple[str, Name | None], Phrase] = {}  # taken or given up, with its Plan
        self._sources: dict[int | None, Phrase] = {}  # that a CONFORM may not copy

    @property
    def is_overtaken(self) -> bool:
        return bool(self._by_number)

    def load(self, ledger: Ledger, submission_id: int) -> None:
        """Reads what the receipts after this submission have done."""
        later = _later_notices(ledger, submission_id)
        past = timeline.load(ledger.connection, {entry.number for entry in later})
        receipts = record.not_undone(ledger.connection, {entry.receipt for entry in later})
        for entry in later:
            if entry.receipt in receipts and not entry.undone:
                self._by_number[entry.number] = m.OVERTAKEN(
                    receipt=entry.receipt, assignment=show_bureau_number(entry.number)
                )
        for number, finding in self._by_number.items():
            for stage in _caused_by(receipts, timeline.standing(past[number or 0])):
                self._note(stage, finding, as_source=stage.event.kind in RECORDING)

    def load_undos(self, ledger: Ledger, submission_id: int) -> None:
        """Reads what operators have undone since this submission came in."""
        undos = select(decisions.c.number).where(
            decisions.c.kind == DecisionKind.UNDO, decisions.c.last_submission >= submission_id
        )
        since = set(ledger.connection.scalars(undos))
        touched = select(assignments.c.number).where(
            assignments.c.adm == ledger.adm,
            assignments.c.number.in_(select(events.c.number).where(events.c.decision.in_(undos))),
        )
        for numbers in loading.batches(ledger.connection.scalars(touched).all() if since else ()):
            for stage in chain.from_iterable(timeline.load(ledger.connection, numbers).values()):
                if (event := stage.event).decision in since:
                    finding = m.OVERTAKEN_BY_UNDO(
                        assignment=show_bureau_number(event.number), date=event.at.date()
                    )
                    self._by_number[event.number] = finding
                    self._note(stage, finding, as_source=True)

    def _note(self, stage: timeline.Stage, finding: Phrase, *, as_source: bool) -> None:
        if as_source:
            self._sources[stage.event.number] = finding
        for name in stage.taken | stage.given_up:
            self._by_name[stage.event.plan, name] = finding

    def check_target(self, target: Assignment) -> None:
        if target.number in self._by_number:
            raise FindingError(self._by_number[target.number])

    def check_source(self, source: Assignment) -> None:
        if source.number in self._sources:
            raise FindingError(self._sources[source.number])

    def check_name(self, plan: str, name: Name | None) -> None:
        if (plan, name) in self._by_name:
            raise FindingError(self._by_name[plan, name])


def _later_notices(ledger: Ledger, submission_id: int) -> list[record.Entry]:
    """Returns the notices accepted under later receipts: of a later day, or later on the same day."""
    received = select(submissions.c.received_at).where(submissions.c.id == submission_id)
    day = ledger.connection.execute(received).scalar_one().date()
    later = select(submissions.c.receipt).where(
        submissions.c.adm == ledger.adm,
        submissions.c.received_at >= clock.midnight(day),
        (submissions.c.id > submission_id) | (submissions.c.received_at >= clock.day_after(day)),
    )
    return record.load(ledger.connection, accepted_notices.c.receipt.in_(later))


def _caused_by(receipts: set[str], stages: list[timeline.Stage]) -> Iterator[timeline.Stage]:
    """Yields the steps of these receipts, and each recording by an operator of what they proposed."""
    theirs = {stage.event.revision for stage in stages if stage.event.receipt in receipts}
    for stage in stages:
        if stage.event.revision in theirs or (stage.event.kind == RECORDED and stage.event.version in theirs):
            yield stage
