"""Applies the notices of one checked file, in order, each seeing the effect of those before."""

from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.notices import messages as m
from intake.notices.findings import FindingError, by_line
from intake.notices.model import Notice
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.notices.write import rejected_file as mending
from intake.register import identifiers, saving
from intake.register.actions import Actions
from intake.register.assignment import Assignment
from intake.register.ledger import Ledger
from intake.register.resending import record as resends
from intake.register.resending.repeats import Repeats
from intake.store import queue
from intake.store.rows import Submission, present


class _Done(NamedTuple):
    notice: Notice
    assignment: Assignment
    revision: int
    kind: str
    source: Assignment | None
    earlier: resends.Entry | None


def apply_file(connection: Connection, report: Report, submission: Submission, position: int) -> None:
    """Completes the report. The caller holds the administration's lock. A dry run saves nothing."""
    notices, received = report.accepted, submission.received_at.date()
    if not notices:
        return
    adm = present(submission.adm)
    ledger = _ledger_for(connection, adm, report.notices)
    repeats = Repeats(ledger, notices, resends.earlier(connection, adm, notices, received))
    actions = Actions(ledger, received)
    actions.turns.note_resent(notices, repeats.resent)
    actions.turns.note_origins(ledger, mending.origins(report))
    if submission.released or submission.channel == queue.DISK:  # no other can be late
        actions.turns.note_later_receipts(ledger, submission.id)
    done = []
    for notice in report.notices:
        if not notice.is_faulty and (one := _apply(actions, repeats, notice)):
            done.append(one)
        else:
            actions.turns.note_rejected(notice, ledger)
    if not submission.dry_run:
        now = clock.now()
        ledger.save(saving.Cause(submission_id=submission.id, position=position, at=now))
        for one in done:
            one.notice.assgn_id = one.assignment.assgn_id
        file = resends.Entry(
            digest="",
            number=0,
            receipt=submission.receipt,
            position=position,
            at=now,
            last_day=resends.last_day(received),
        )
        partly = report.status == PARTLY_ACCEPTED
        resends.remember(connection, adm, [_entry(one, file, partly=partly) for one in done])


def _ledger_for(connection: Connection, adm: str, notices: list[Notice]) -> Ledger:
    ledger = Ledger(connection, adm)
    ledger.prefetch(*identifiers.mentioned(notices))
    if any(notice.action == "CONFORM" for notice in notices):
        # A CONFORM lands where its source is, which the notice need not say.
        ledger.prefetch((), {v.content.place for one in ledger.known.values() for v in one.live_versions})
    return ledger


def _apply(actions: Actions, repeats: Repeats, notice: Notice) -> _Done | None:
    earlier, checked = repeats.resent.get(notice.number), len(notice.findings)
    try:
        if earlier:
            repeats.check(notice, earlier)
        else:
            repeats.check_addition(notice)
        if earlier and not earlier.returned:
            notice.report(m.RESENT(receipt=earlier.first_receipt or earlier.receipt))
            assignment = actions.ledger.known[earlier.number]
        else:
            assignment = actions.perform(notice)
    except FindingError as error:
        del notice.findings[checked:]  # warnings of what was about to happen
        notice.report(error.finding.phrase, error.finding.key)
        return None
    finally:
        notice.findings.sort(key=by_line)
    return _Done(
        notice=notice,
        assignment=assignment,
        revision=assignment.revision,
        kind="ADMINID" if notice.effect == m.RENAMED and not assignment.pending else notice.action,
        source=actions.sources.get(notice.number),
        earlier=earlier,
    )


def _entry(done: _Done, file: resends.Entry, *, partly: bool) -> resends.Entry:
    """`file` has what all the entries of one file share."""
    earlier = done.earlier
    if earlier and not earlier.returned:
        return earlier._replace(
            receipt=file.receipt,
            position=file.position,
            first_receipt=earlier.first_receipt or earlier.receipt,
            last_day=file.last_day if partly else None,
        )
    return resends.Entry(
        digest=resends.digest(done.notice),
        number=done.assignment.number or 0,
        receipt=file.receipt,
        position=file.position,
        notice=done.notice.number,
        kind=done.kind,
        revision=done.revision,
        source=done.source.number if done.source else None,
        at=file.at,
        last_day=file.last_day if partly or earlier else None,  # a return lets it be applied once only
    )
