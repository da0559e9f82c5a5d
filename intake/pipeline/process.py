"""One submission, from its stored bytes to its queued replies. Every channel ends up here."""

import logging

from sqlalchemy import Connection

from intake import limits
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.reader import named_administration, read_file
from intake.notices.report import Report
from intake.notices.write import rejected_file as mending
from intake.pipeline import triage as screening
from intake.register import saving
from intake.register.apply import apply_file
from intake.runtime.installation import Installation
from intake.senders.reply_limit import under_cap
from intake.store import files, outbox, queue
from intake.store.auth import accounts
from intake.store.rows import Submission, SubmissionChanges, present
from intake.text import is_address
from intake.unpack.mail.headers import Head, addresses_in
from intake.unpack.opening import opened
from intake.unpack.paste import pasted
from intake.unpack.paste.thread import Thread
from intake.unpack.search import Contents, NoticeFile

log = logging.getLogger(__name__)

NOTHING_FOUND = "nothing-found"


def contents_of(submission: Submission, data: bytes, max_bytes: int) -> Contents:
    """The same files in the same order every time, which is what lets a retry resume."""
    is_mail, proven = submission.channel in (queue.MAIL, queue.POSTMASTER), submission.believed is not None
    contents = opened(submission.name, data, max_bytes, is_mail=is_mail, proven=proven)
    if submission.channel == queue.DISK and len(contents.files) > bool(submission.adm):
        # An archive from a disk is queued once for each administration that has files in it.
        contents.files = [
            file for file in contents.files if named_administration(file.data) == submission.adm
        ]
        if not contents.files:  # so the desk could not open it, and queued it for nobody
            return Contents(refusal=Finding(m.TOO_COSTLY))
    return contents


def process(installation: Installation, submission: Submission, data: bytes | None = None) -> None:
    if data is None:
        with installation.database.reading() as connection:
            data = queue.content(connection, submission.id)
    if submission.channel != queue.MAIL:
        contents = contents_of(submission, data, installation.settings.max_bytes)
        _Processing(installation, submission, None).run(contents)
    elif admitted := screening.screen(installation, submission, head := Head(data), data):
        _Processing(installation, submission, head).run(admitted)


class _Processing:
    def __init__(self, installation: Installation, submission: Submission, head: Head | None) -> None:
        self.installation, self.submission, self.head = installation, submission, head
        self._is_capped = False

    def run(self, contents: Contents) -> None:
        submission = self.submission
        if not contents.files:
            self._is_capped = self.head is not None and _may_be_a_robots(self.head, contents)
            name = submission.name or pasted.NAME
            self._commit(
                Report(name, submission.adm, contents.why_nothing()), submission.files_done, last=True
            )
        for position in range(submission.files_done, len(contents.files)):
            report = self._read(contents.files[position], contents)
            report.passed_over = contents.passed_over
            if not self._commit(report, position, last=position + 1 == len(contents.files)):
                break

    def _read(self, file: NoticeFile, contents: Contents) -> Report:
        policy, label = (
            self.installation.settings.policy,
            contents.labels.get(file.data) if contents.labels else None,
        )
        return read_file(file.data, file.name, policy, self.submission.adm, label)

    def _commit(self, report: Report, position: int, *, last: bool) -> bool:
        """One transaction: the register, its history, the report, the reply, and the mark that it is done.

        A crash before the commit leaves the file untouched in the queue. After it, nothing is left to do.
        """
        submission = self.submission
        report.receipt, report.dry_run = submission.receipt, submission.dry_run
        digest = files.digest_of(report.data) if report.data else None
        twin = files.twin_digest(report.data)
        progress = SubmissionChanges(
            files_done=position + 1, attempts=1, note=None, state=queue.DONE if last else queue.QUEUED
        )
        with self.installation.database.writing() as connection:
            saving.lock_administration(connection, submission.adm or "")
            if not queue.advance(connection, submission.id, position, **progress):
                return False
            if digest and submission.adm and not self._is_duplicate(connection, report, digest, twin):
                self._note_reused_name(connection, report, digest)
                apply_file(connection, report, submission, position)
            self._answer(connection, report, position, digest)
        log.info("%s: %s%s", report.file, report.status, " (dry run)" if report.dry_run else "")
        return True

    def _is_duplicate(self, connection: Connection, report: Report, digest: str, twin: str) -> bool:
        adm, received = present(self.submission.adm), self.submission.received_at.date()
        if first := files.accepted_in_full(connection, adm, digest, twin, received):
            report.duplicate_of, report.notices = first.receipt, []
            report.findings = [Finding(m.DUPLICATE(receipt=first.receipt, date=first.received_at.date()))]
        return first is not None

    def _note_reused_name(self, connection: Connection, report: Report, digest: str) -> None:
        if report.file in (pasted.NAME, mending.NAME) or report.dry_run:
            return
        if other := files.namesake(connection, self.submission, report.file, digest):
            report.findings.append(Finding(m.NAME_REUSED(receipt=other.receipt)))

    def _answer(self, connection: Connection, report: Report, position: int, digest: str | None) -> None:
        submission, composer = self.submission, self.installation.composer
        account = accounts.find(connection, submission.adm)
        language = account.language if account else "en"
        recipient = self._recipient(connection, report, account)
        whole, accepted = composer.render_report(report, submission, language, position), len(report.accepted)
        files.add(
            connection,
            submission_id=submission.id,
            position=position,
            adm=submission.adm,
            name=report.file,
            digest=None if report.dry_run else digest,
            status=report.status,
            accepted=accepted,
            rejected=len(report.notices) - accepted,
            reply_to=recipient,
            report_text=whole.text,
            report_json=whole.json,
            report_rejected=whole.rejected,
        )
        if recipient and (not self._is_capped or under_cap(connection, NOTHING_FOUND, recipient)):
            in_reply_to = self.head.message_id if self.head else None
            letter = composer.report(report, whole, submission, language, in_reply_to)
            letter = letter._replace(kind=NOTHING_FOUND) if self._is_capped else letter
            outbox.post(connection, letter, recipient, submission.adm, submission.id)

    def _recipient(
        self, connection: Connection, report: Report, account: accounts.Account | None
    ) -> str | None:
        """t_email_addr can be anybody's, and an archive of a thousand files must not flood it."""
        asked = report.reply_to
        if asked and not self._has_had_enough(connection, asked):
            return asked
        return self._mail_address(connection) or (account.contact if account else asked)

    def _has_had_enough(self, connection: Connection, address: str) -> bool:
        if files.sent_to(connection, self.submission.id, address) < limits.REPORTS_TO_A_STRANGER:
            return False
        return self.submission.adm not in accounts.owners(connection, [address.lower()]).values()

    def _mail_address(self, connection: Connection) -> str | None:
        """Reply-To if it is the same administration's, else From."""
        if self.head is None:
            return None
        asked = [address for address in addresses_in(self.head.get("reply-to"))[:10] if is_address(address)]
        owners = accounts.owners(connection, asked) if asked else {}
        usable = [address for address in asked if owners.get(address) == self.submission.adm]
        own = self.installation.settings.policy.own_addresses
        return next((address for address in [*usable, self.submission.sender] if address not in own), None)


def _may_be_a_robots(head: Head, contents: Contents) -> bool:
    """Only an answer, or a mail with no file but a logo, can be a robot's answer to ours."""
    attached = [kind for _, kind in contents.others if kind.what not in (m.KIND_IMAGE, m.KIND_QUOTED)]
    return not contents.refusal and (not attached or Thread.of(head).answers)
