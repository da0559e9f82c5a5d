"""Applies the notices of one checked file, in order, each seeing the effect of those before."""

from typing import NamedTuple

from sqlalchemy import Connection

from intake.notices import messages as m
from intake.notices.findings import FindingError, by_line
from intake.notices.model import Notice
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.register import identifiers, resends, saving
from intake.register.actions import Actions
from intake.register.assignment import Assignment
from intake.register.ledger import Ledger
from intake.store.bulk import insert_rows
from intake.store.tables import Record, confirmations


class _Done(NamedTuple):
    notice: Notice
    assignment: Assignment
    receipt: str | None = None  # the earlier one, if it was not applied again


def apply_file(connection: Connection, report: Report, submission: Record, position: int) -> None:
    """Completes the report. The caller holds the administration's lock. A dry run saves nothing."""
    notices = report.accepted
    if not notices:
        return
    ledger = _ledger_for(connection, submission.adm, notices)
    resent = resends.earlier(connection, submission.adm, notices)
    ledger.fetch(entry.number for entry in resent.values())
    actions = Actions(ledger, submission.received_at.date())
    actions.turns.note_resent(notices, resent)
    if submission.released:
        actions.turns.note_later_receipts(ledger, submission.id)
    done = [one for notice in notices if (one := _apply(actions, notice, resent.get(notice.number)))]
    if not submission.dry_run:
        ledger.save(saving.Cause(submission.id, position))
        _remember(connection, done, submission, position, partly=report.status == PARTLY_ACCEPTED)


def _ledger_for(connection: Connection, adm: str, notices: list[Notice]) -> Ledger:
    ledger = Ledger(connection, adm)
    ledger.prefetch(*identifiers.mentioned(notices))
    if any(notice.action == "CONFORM" for notice in notices):
        # A CONFORM lands where its source is, which the notice need not say.
        ledger.prefetch((), {v.content.place for one in ledger.known.values() for v in one.live_versions})
    return ledger


def _apply(actions: Actions, notice: Notice, earlier: resends.Entry | None) -> _Done | None:
    if earlier:
        assignment = actions.ledger.known[earlier.number]
        if not earlier.returned and assignment not in actions.ledger.changed:
            notice.report(m.RESENT(receipt=earlier.receipt))
            return _Done(notice, assignment, earlier.receipt)
        # A return, or a mended notice above, has undone it. It is done again, but with no new search:
        # after a swap of serials, that would find another assignment.
        if assignment.live:
            actions.known_targets[notice.number] = assignment
    checked = len(notice.findings)
    try:
        return _Done(notice, actions.perform(notice))
    except FindingError as error:
        del notice.findings[checked:]  # warnings of what was about to happen
        notice.report(error.finding.phrase, error.finding.key)
        return None
    finally:
        notice.findings.sort(key=by_line)


def _remember(
    connection: Connection, done: list[_Done], submission: Record, position: int, *, partly: bool
) -> None:
    """Gives each notice its Bureau number, and keeps what a later resend will need."""
    entries, confirmed = [], set()
    for notice, assignment, receipt in done:
        number, notice.assgn_id = assignment.number or 0, assignment.assgn_id
        if partly:
            entries.append(resends.Entry(resends.digest(notice), number, receipt or submission.receipt))
        elif not notice.effect:
            confirmed.add((number, submission.id, position))
    resends.remember(connection, submission.adm, entries)
    insert_rows(connection, confirmations, list(confirmed))
