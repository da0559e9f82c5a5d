"""The steps that one notice file goes through. A real run and a dry run both take them."""

import json
from collections.abc import Callable

from sqlalchemy import Connection

from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.reader import read_file
from intake.notices.report import DUPLICATE, REJECTED, Report
from intake.notices.write import rejected_file
from intake.register.applying.apply import Applied, apply_file
from intake.register.resending import duplicate_files, record
from intake.register.resending.other_files import OtherFiles
from intake.register.storage import timeline
from intake.settings import Settings
from intake.store import files
from intake.store.db.database import Database
from intake.store.rows import Channel, Submission
from intake.unpack import backups, temporary_names
from intake.unpack.paste import pasted
from intake.unpack.search import Contents


class FileRun:
    """Make it before the transaction begins, so that the write lock is short."""

    def __init__(self, submission: Submission, position: int, report: Report, share: float = 1) -> None:
        self.submission, self.position, self.report = submission, position, report
        self._share = share  # its part of the submission, by size
        report.receipt = submission.receipt
        report.dry_run = submission.dry_run
        self._digest = files.digest_of(report.data) if report.data else None
        self._twin_digest = files.twin_digest(report.data)
        self.applied: list[Applied] = []

    @classmethod
    def read(cls, settings: Settings, submission: Submission, contents: Contents, position: int) -> "FileRun":
        file = contents.files[position]
        label = contents.labels.get(file.data) if contents.labels else None
        share = len(file.data) / max(contents.size, 1)
        report = read_file(file.data, file.name, settings.policy, submission.adm, label, share)
        report.passed_over = contents.passed_over
        if backups.is_backup(file.name):
            report.findings.append(Finding(m.NAMED_AS_A_BACKUP))
        return cls(submission, position, report, share)

    @classmethod
    def of_no_file(cls, submission: Submission, contents: Contents) -> "FileRun":
        """A submission without a notice file gets one report, which says what was found instead."""
        report = Report(name_of(submission) or pasted.NAME, submission.adm, contents.why_nothing())
        return cls(submission, submission.files_done, report)

    def apply(self, connection: Connection, others: OtherFiles | None, *, as_real: bool = False) -> None:
        """Completes the report. With `as_real` even a dry run is saved, and the caller must roll it back."""
        if not (self._digest and self.submission.adm):
            return
        if first := duplicate_files.first_acceptance(
            connection, self.submission, self._digest, self._twin_digest
        ):
            if others:
                numbers = [one.number for one in self.applied_before(connection)]
                others.note_accepted(self.report, numbers, self.report.accepted)
            duplicate_files.mark_as_duplicate(connection, self.report, first)
            return
        self._note_reused_name(connection, self._digest)
        submission = self.submission._replace(dry_run=False) if as_real else self.submission
        report = self.report
        self.applied = apply_file(connection, report, submission, self.position, self._share, others)
        if submission.channel == Channel.PORTAL:
            _advise_the_portal(report)
        if others:
            others.note_rejected(report.file, report.notices if report.refused_whole else report.faulty)
            for one in self.applied:
                others.warn_if_older(report, one.notice, one.assignment.number)
            numbers = [one.assignment.number for one in self.applied if one.assignment.number]
            others.note_accepted(report, numbers, report.accepted)

    def applied_before(self, connection: Connection) -> list[record.Entry]:
        """Returns those of its notices that would not be applied again, as a duplicate or as repeats."""
        submission, day = self.submission, self.submission.received_at.date()
        if first := duplicate_files.first_acceptance(
            connection, submission, self._digest or "", self._twin_digest
        ):
            return record.of_file(connection, first.receipt, first.position)
        return list(record.earlier(connection, submission.adm or "", self.report.accepted, day).values())

    def _note_reused_name(self, connection: Connection, digest: str) -> None:
        report = self.report
        if report.file in (pasted.NAME, rejected_file.NAME):
            return
        if other := files.namesake(connection, self.submission, report.file, digest):
            report.findings.append(Finding(m.NAME_REUSED(receipt=other.receipt)))

    def store(
        self,
        connection: Connection,
        reply_to: str | None,
        *,
        text: bytes,
        json: bytes,
        rejected: bytes | None = None,
        as_real: bool = False,
    ) -> None:
        """Stores the verdict, with the report in each of its forms."""
        report, accepted = self.report, len(self.report.accepted)
        files.add(
            connection,
            submission_id=self.submission.id,
            position=self.position,
            adm=self.submission.adm,
            name=report.file,
            digest=None if report.dry_run and not as_real else self._digest,
            status=report.status,
            accepted=accepted,
            rejected=len(report.notices) - accepted,
            reply_to=reply_to,
            report_text=text,
            report_json=json,
            report_rejected=rejected,
        )


def _advise_the_portal(report: Report) -> None:
    """Whoever uses the portal may have no FTP."""
    for finding in report.all_findings():
        if finding.phrase.wording == m.NOT_FOUND.wording:
            finding.phrase = finding.phrase._replace(wording=m.NOT_FOUND_IN_THE_PORTAL.wording)


def other_files(
    database: Database, submission: Submission, *, count: int, read: Callable[[int], FileRun]
) -> OtherFiles | None:
    """Returns what each file must know of the others, as far as it is known before the next is applied."""
    if count < 2 or not submission.adm:
        return None
    others = OtherFiles()
    done = 0 if submission.dry_run else submission.files_done  # a dry run starts again from its first file
    with database.reading() as connection:
        for position in range(done):
            _recall(connection, others, read(position))
        overtaking = files.after_a_rejection(connection, submission)
        for run in map(read, range(done + 1, count) if overtaking else ()):
            entries = run.applied_before(connection)
            kept = [one for one in entries if one.stands and (one.receipt, one.position) in overtaking]
            past = timeline.load(connection, {one.number for one in kept})
            others.note_applied(run.position, run.report.file, kept, past)
    return others


def _recall(connection: Connection, others: OtherFiles, run: FileRun) -> None:
    """Notes what a file did before the work on its submission was interrupted."""
    report = run.report
    stored = json.loads(files.report(connection, run.submission.id, run.position, "json"))
    rejected = {one["number"] for one in stored["notices"] if one["status"] == REJECTED}
    others.note_rejected(report.file, (one for one in report.notices if one.number in rejected))
    if stored["status"] == DUPLICATE:
        entries = run.applied_before(connection)
    else:
        entries = record.of_file(connection, run.submission.receipt, run.position)
    accepted = (one for one in report.accepted if one.number not in rejected)
    others.note_accepted(report, (one.number for one in entries), accepted)


def name_of(submission: Submission) -> str:
    """Returns the name for its reports. An FTP client may rename its upload late, or never."""
    is_upload = submission.channel == Channel.FTP
    return temporary_names.without_ending(submission.name) if is_upload else submission.name
