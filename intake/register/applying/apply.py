"""Applies the notices of one checked file, in order, each seeing the effect of those before."""

from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock, limits
from intake.notices import messages as m
from intake.notices.digest import digest
from intake.notices.findings import FindingError, by_line
from intake.notices.model import FULL_ACTIONS, Action, Notice
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.notices.write import rejected_file
from intake.register.applying.actions import Actions, Source
from intake.register.assignment import Assignment
from intake.register.matching import advice, identifiers
from intake.register.resending import record
from intake.register.resending.other_files import OtherFiles
from intake.register.resending.repeats import Repeats
from intake.register.resending.resent_file import ResentFile
from intake.register.storage import saving
from intake.register.storage.ledger import Ledger
from intake.store import queue
from intake.store.rows import Submission, present


class Applied(NamedTuple):
    notice: Notice
    assignment: Assignment
    revision: int
    kind: str
    source: Source | None
    earlier: record.Entry | None


def apply_file(
    connection: Connection,
    report: Report,
    submission: Submission,
    position: int,
    share: float = 1,
    others: OtherFiles | None = None,
) -> list[Applied]:
    """Completes the report, and returns its accepted notices.

    The caller holds the administration's lock. A dry run saves nothing. `share` is the file's part of its
    submission, and so of the limits on findings.
    """
    notices, received = report.accepted, submission.received_at.date()
    if not notices:
        return []
    adm = present(submission.adm)
    ledger = Ledger(connection, adm)
    _load_what_is_named(ledger, report.notices)
    resent = record.earlier(connection, adm, notices, received)
    repeats = Repeats(ResentFile(ledger, notices, resent))
    actions = Actions(ledger, received, share)
    actions.order.corrections.note_repeats(notices, resent)
    origins = rejected_file.origins(report)
    actions.order.corrections.note_origins(ledger, origins)
    if others:
        actions.order.dependents.note_earlier_files(others, ledger)
        actions.order.corrections.note_other_files(others, position)
    if submission.released or submission.in_side_line or submission.channel == queue.DISK:  # it may be late
        actions.order.late_file.load(ledger, submission.id)
    if submission.released:  # it was held, or it had failed
        actions.order.late_file.load_undos(ledger, submission.id)
    done = []
    for notice in report.notices:
        if not notice.is_faulty and (
            one := _apply(actions, repeats, notice, dry_run=report.dry_run or submission.dry_run)
        ):
            done.append(one)
        else:
            actions.order.dependents.note_rejected(notice, ledger)
    _shorten_the_errors(
        [one for one in notices if one.is_faulty][limits.share_of(limits.ERRORS_PER_FILE, share) :]
    )
    if not submission.dry_run:
        # After either of these, the sender may still send the whole original file again.
        may_repeat = report.status == PARTLY_ACCEPTED or bool(origins) or rejected_file.is_ours(report.data)
        _save(ledger, done, submission, position, may_repeat=may_repeat)
    return done


def _save(
    ledger: Ledger, done: list[Applied], submission: Submission, position: int, *, may_repeat: bool
) -> None:
    """Saves the changes, and records the accepted notices for the rules on resending."""
    now = clock.now()
    ledger.save(saving.Cause(submission_id=submission.id, position=position, at=now))
    for one in done:
        one.notice.assgn_id = one.assignment.assgn_id
    file = record.Entry(
        digest="",
        number=0,
        receipt=submission.receipt,
        position=position,
        at=now,
        last_day=record.last_day(submission.received_at.date()),
    )
    record.remember(ledger.connection, ledger.adm, [_entry(one, file, may_repeat=may_repeat) for one in done])


def _shorten_the_errors(rejected: list[Notice]) -> None:
    """Removes the long explanation from each error. The error keeps its code and its line."""
    for notice in rejected:
        for finding in notice.findings:
            if finding.is_error:
                finding.phrase = m.UNEXPLAINED._replace(code=finding.code)


def _load_what_is_named(ledger: Ledger, notices: list[Notice]) -> None:
    ledger.prefetch(*identifiers.mentioned(notices))
    ledger.fetch(filter(None, map(identifiers.ignored_number, notices)))
    if any(notice.action == Action.CONFORM for notice in notices):
        # A CONFORM takes the frequency and site of its source, and the notice need not give them.
        ledger.prefetch((), {v.content.place for one in ledger.known.values() for v in one.live_versions})


def _apply(actions: Actions, repeats: Repeats, notice: Notice, *, dry_run: bool) -> Applied | None:
    earlier, checked = repeats.file.resent.get(notice.number), len(notice.findings)
    try:
        if earlier:
            repeats.check(notice, earlier)
        else:
            actions.order.corrections.check_addition(repeats.file, notice)
        if earlier and not earlier.returned:
            notice.report(m.RESENT(receipt=earlier.applied_under))
            assignment = actions.ledger.known[earlier.number]
        else:
            assignment = actions.perform(notice)
            if earlier and earlier.returned:
                notice.report(m.RETURNED_AND_RESENT(receipt=earlier.applied_under, date=earlier.returned.day))
            if checked and notice.action in FULL_ACTIONS and not dry_run:
                doubts = [finding for finding in notice.findings[:checked] if finding.code == "unusual-value"]
                advice.note_how_to_correct(notice, doubts, assignment)
    except FindingError as error:
        del notice.findings[checked:]  # warnings of what was about to happen
        notice.report(error.finding.phrase, error.finding.key)
        return None
    finally:
        notice.findings.sort(key=by_line)
    return Applied(
        notice=notice,
        assignment=assignment,
        revision=assignment.revision,
        kind=Action.ADMINID if notice.effect == m.RENAMED and not assignment.pending else notice.action,
        source=actions.sources.get(notice.number),
        earlier=earlier,
    )


def _entry(done: Applied, file: record.Entry, *, may_repeat: bool) -> record.Entry:
    """`file` has what all the entries of one file share."""
    earlier = done.earlier
    if earlier and not earlier.returned:
        return earlier._replace(
            receipt=file.receipt,
            position=file.position,
            first_receipt=earlier.applied_under,
            last_day=file.last_day if may_repeat else None,
        )
    return record.Entry(
        digest=digest(done.notice),
        number=done.assignment.number or 0,
        receipt=file.receipt,
        position=file.position,
        notice=done.notice.number,
        kind=done.kind,
        revision=done.revision,
        source=done.source.number if done.source else None,
        source_version=done.source.version if done.source else None,
        at=file.at,
        last_day=file.last_day if may_repeat or earlier else None,  # a return lets it be applied once only
    )
