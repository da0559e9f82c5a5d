"""Rule 3: a file that we have accepted in full is not applied again.

| What the sender did                          | What we answer   | Why                                     |
|----------------------------------------------|------------------|-----------------------------------------|
| Sent an accepted file again                  | `duplicate`      | It could undo what has happened since.  |
| The same, with other line ends               | `duplicate`      | Mail and FTP clients rewrite line ends. |
| The same, with a new `t_d_sent`              | We process it.   | That is how a sender asks for it.       |
| Sent a rejected or partly accepted file again| We process it.   | Rule 2 protects its accepted notices.   |
| Sent an accepted file again after a return   | We process it.   | The return has reopened it.             |
"""

from datetime import date

from sqlalchemy import Connection, select

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.report import Report
from intake.register.resending import record
from intake.store import files
from intake.store.rows import EventKind, Submission, present
from intake.store.tables import Record, accepted_notices, events, submissions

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
    finding = Finding(m.DUPLICATE(receipt=first.receipt, date=first.received_at.date()))
    if causes := _later_changes(connection, first):
        finding.advice = m.CHANGED_SINCE(causes=causes)
    report.duplicate_of = first.receipt
    report.notices = []
    report.findings = [finding]


def _later_changes(connection: Connection, first: Record) -> list[Phrase]:
    """Returns who has changed the file's assignments since: later receipts, or the Bureau."""
    query = (
        select(submissions.c.receipt)
        .join_from(accepted_notices, events, events.c.number == accepted_notices.c.number)
        .outerjoin(submissions, submissions.c.id == events.c.submission_id)
        .where(accepted_notices.c.receipt == first.receipt, accepted_notices.c.position == first.position)
        .where(events.c.revision > accepted_notices.c.revision, events.c.kind != EventKind.RECORD)
        .where(submissions.c.receipt.is_(None) | (submissions.c.receipt > first.receipt))
    )
    receipts = sorted(connection.scalars(query.distinct()), key=lambda receipt: receipt or "")
    named = [m.BY_RECEIPT(receipt=receipt) if receipt else m.BY_THE_BUREAU for receipt in receipts[:_NAMED]]
    return named + ([m.AND_MORE(count=len(receipts) - _NAMED)] if len(receipts) > _NAMED else [])
