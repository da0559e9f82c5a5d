"""Rule 3: a file that we have accepted in full is not applied again.

| What the sender did                          | What we answer   | Why                                     |
|----------------------------------------------|------------------|-----------------------------------------|
| Sent an accepted file again                  | `duplicate`      | It could undo what has happened since.  |
| The same, with other line ends               | `duplicate`      | Mail and FTP clients rewrite line ends. |
| The same, with a new `t_d_sent`              | We process it.   | That is how a sender asks for it.       |
| Sent a rejected or partly accepted file again| We process it.   | Rule 2 protects its accepted notices.   |
| Sent an accepted file again after a return   | We process it.   | The return has reopened it.             |
| Sent an accepted file again after an undo    | `duplicate`      | Its sender may not know. So we say it.  |
"""

from datetime import date

from sqlalchemy import Connection

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.report import Report
from intake.register.resending import record
from intake.register.storage import timeline
from intake.store import files
from intake.store.rows import EventKind, Submission, present
from intake.store.tables import Record

_NAMED = 20


def first_acceptance(connection: Connection, submission: Submission, digest: str, twin: str) -> Record | None:
    """Returns the receipt and the date under which the file with these digests was accepted in full."""
    return accepted_in_full(connection, present(submission.adm), digest, twin, submission.received_at.date())


def accepted_in_full(
    connection: Connection, adm: str, digest: str, twin: str | None = None, received: date | None = None
) -> Record | None:
    for file in files.accepted_as(connection, adm, digest, twin or digest):
        if not record.is_reopened(
            record.of_file(connection, file.receipt, file.position), received or clock.now().date()
        ):
            return file
    return None


def mark_as_duplicate(connection: Connection, report: Report, first: Record) -> None:
    entries = record.of_file(connection, first.receipt, first.position)
    undone = sum(entry.undone for entry in entries)
    phrase = m.DUPLICATE_OF_UNDONE if undone else m.DUPLICATE
    finding = Finding(phrase(receipt=first.receipt, date=first.received_at.date(), count=undone))
    if causes := _later_changes(connection, first.receipt, entries):
        finding.advice = m.CHANGED_SINCE(causes=causes)
    report.duplicate_of = first.receipt
    report.notices = []
    report.findings = [finding]


def _later_changes(connection: Connection, receipt: str, entries: list[record.Entry]) -> list[Phrase]:
    """Returns who has changed the file's assignments since: later receipts, or the Bureau."""
    since = {entry.number: entry.revision for entry in reversed(entries)}
    # Recording changes no value. So only a PARTB, which has asked for it, cares that it was undone.
    by_part_b = {entry.number for entry in entries if entry.kind == EventKind.PARTB}
    found = set()
    for number, stages in timeline.load(connection, since).items():
        for stage in stages[since[number] :]:
            if stage.undoes:  # It counts if it took back what a `no-change` of this file had found.
                step = stages[stage.undoes - 1].event
                was_found = step.revision <= since[number] and step.receipt != receipt
                if was_found and (step.kind != EventKind.RECORD or number in by_part_b):
                    found.add("")
            elif stage.stands and stage.event.kind != EventKind.RECORD:
                found.add(stage.event.receipt or "")
    receipts = sorted(one for one in found if not one or one > receipt)
    named = [m.BY_RECEIPT(receipt=one) if one else m.BY_THE_BUREAU for one in receipts[:_NAMED]]
    return named + ([m.AND_MORE(count=len(receipts) - _NAMED)] if len(receipts) > _NAMED else [])
