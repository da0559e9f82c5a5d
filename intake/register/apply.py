"""Applies the notices of one checked file, in order, each seeing the effect of those before."""

from sqlalchemy import Connection, select

from intake.notices import messages as m
from intake.notices.findings import FindingError, by_line
from intake.notices.model import Notice
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.register import identifiers, resends, saving
from intake.register.actions import Actions
from intake.register.assignment import Assignment
from intake.register.ledger import Ledger
from intake.store.bulk import among
from intake.store.tables import Record, events, submissions


def apply_file(connection: Connection, report: Report, submission: Record, position: int) -> None:
    """Completes the report. The caller holds the administration's lock. A dry run saves nothing."""
    notices = report.accepted
    if not notices:
        return
    ledger = _ledger_for(connection, submission.adm, notices)
    resent = resends.earlier(connection, submission.adm, notices)
    ledger.fetch(number for entries in resent.values() for _, number, _ in entries)
    overtaken = _changed_by_later_receipts(ledger, submission.id) if submission.released else None
    actions = Actions(ledger, submission.received_at.date(), overtaken)
    done: list[tuple[Notice, Assignment, str]] = []
    for notice in notices:
        if repeats := _still_resent(ledger, resent.get(notice.number, [])):
            notice.report(m.RESENT(receipt=repeats[0][1]))
            done += [(notice, assignment, receipt) for assignment, receipt in repeats]
        elif assignment := _perform(actions, notice):
            done.append((notice, assignment, submission.receipt))
    if submission.dry_run:
        return
    ledger.save(saving.Cause(submission.id, position))
    for notice, assignment, _ in done:
        notice.assgn_id = assignment.assgn_id
    if report.status == PARTLY_ACCEPTED:
        entries = [(resends.digest(notice), one.number or 0, receipt) for notice, one, receipt in done]
        resends.remember(connection, submission.adm, entries)


def _ledger_for(connection: Connection, adm: str, notices: list[Notice]) -> Ledger:
    ledger = Ledger(connection, adm)
    ledger.prefetch(*identifiers.mentioned(notices))
    if any(notice.action == "CONFORM" for notice in notices):
        # A CONFORM lands where its source is, which the notice need not say.
        ledger.prefetch((), {v.content.place for one in ledger.known.values() for v in one.live_versions})
    return ledger


def _still_resent(ledger: Ledger, entries: list[resends.Entry]) -> list[tuple[Assignment, str]]:
    """A mended notice higher up in this file is a change from outside the earlier one, too."""
    repeats = [(ledger.known[number], receipt) for _, number, receipt in entries]
    return [(assignment, receipt) for assignment, receipt in repeats if assignment not in ledger.changed]


def _perform(actions: Actions, notice: Notice) -> Assignment | None:
    checked = len(notice.findings)
    try:
        return actions.perform(notice)
    except FindingError as error:
        del notice.findings[checked:]  # warnings of what was about to happen
        notice.report(error.finding.phrase, error.finding.key)
        return None
    finally:
        notice.findings.sort(key=by_line)


def _changed_by_later_receipts(ledger: Ledger, submission_id: int) -> dict[int | None, str]:
    known = among(ledger.connection, [events.c.number], [(number,) for number in ledger.known])
    later = (
        select(events.c.number, submissions.c.receipt)
        .join(submissions)
        .where(known, events.c.submission_id > submission_id)
        .order_by(events.c.revision)
    )
    return dict(ledger.connection.execute(later).all())
