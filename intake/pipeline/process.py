"""One submission, from its stored bytes to its queued replies. Every channel ends up here."""

import logging
from collections.abc import Collection, Iterable
from functools import partial
from typing import NamedTuple

from sqlalchemy import Connection

from intake.notices import messages as m
from intake.notices.encoding.decoding import Label
from intake.notices.findings import Finding
from intake.notices.reader import named_administration
from intake.pipeline.dry_run import try_files
from intake.pipeline.notice_file import FileRun, name_of, other_files
from intake.pipeline.recipients import Recipients
from intake.pipeline.triage import triage
from intake.register.resending.other_files import OtherFiles
from intake.register.storage import saving
from intake.replies.composer import Rendered
from intake.runtime.installation import Installation
from intake.senders.reply_limit import NOTHING_FOUND, UNOPENED, under_limit
from intake.store import files, outbox, queue
from intake.store.auth import accounts
from intake.store.db.database import Database
from intake.store.rows import Channel, Proof, Submission, SubmissionChanges, present
from intake.unpack import backups
from intake.unpack.mail import automatic
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.opening import opened
from intake.unpack.paste.thread import Thread
from intake.unpack.search import Contents

log = logging.getLogger(__name__)


def contents_of(
    submission: Submission, data: bytes, max_bytes: int, reported: Collection[str] = ()
) -> Contents:
    """Returns the same files in the same order every time, so that a retry can resume.

    `reported` has the names of the files that have a report already.
    """
    is_mail, verified = submission.channel in (queue.MAIL, queue.POSTMASTER), submission.believed is not None
    contents = opened(name_of(submission), data, max_bytes, is_mail=is_mail, verified=verified)
    contents.restore(reported)
    if submission.charset:  # It describes the upload itself, and not the files of an archive.
        contents.labels[data] = Label(submission.charset)
    if submission.channel == queue.DISK and len(contents.files) > bool(submission.adm):
        # An archive from a disk is queued once for each administration that has files in it.
        own = [file for file in contents.files if named_administration(file.data) == submission.adm]
        contents.is_part, contents.files = len(own) < len(contents.files), own
        if not contents.files:  # so `intake submit` could not open it, and queued it for nobody
            return Contents(refusal=Finding(m.TOO_COSTLY))
    return contents


def process(installation: Installation, submission: Submission, data: bytes | None = None) -> None:
    if data is None:
        with installation.database.reading() as connection:
            data = queue.content(connection, submission.id)
    reported = _reported(installation.database, submission)
    if submission.channel != queue.MAIL:
        contents = _refused_as_a_backup(installation.database, submission) or contents_of(
            submission, data, installation.settings.max_bytes, reported
        )
        _Processing(installation, submission, None).run(contents)
    elif admitted := triage(installation, submission, head := MailHeaders(data), data):
        admitted.restore(reported)
        _Processing(installation, submission, head).run(admitted)


def _reported(database: Database, submission: Submission) -> list[str]:
    if not submission.files_done:
        return []
    with database.reading() as connection:
        return [file.name for file in files.of_submissions(connection, [submission.id])]


def _refused_as_a_backup(database: Database, submission: Submission) -> Contents | None:
    """A script that uploads a whole folder sends each file as a submission of its own."""
    name, is_upload = name_of(submission), submission.channel in (Channel.FTP, Channel.PORTAL)
    if not (is_upload and backups.is_backup(name)) or submission.files_done:
        return None
    with database.reading() as connection:
        kind = backups.beside_its_original(name, queue.names_beside(connection, submission))
    return Contents(refusal=Finding(kind.refusal(name))) if kind else None


class _Judged(NamedTuple):
    whole: Rendered
    recipient: str | None
    reply: outbox.Reply | None


class _Processing:
    def __init__(self, installation: Installation, submission: Submission, head: MailHeaders | None) -> None:
        self.installation, self.submission, self.head = installation, submission, head
        self._recipients = Recipients(installation.settings, submission, head)
        self._limited_as: str | None = None  # the kind of reply, if it has a daily limit
        self._unreported: str | None = None
        self._others: OtherFiles | None = None

    def run(self, contents: Contents) -> None:
        submission, self._unreported = self.submission, contents.names()
        if not contents.files:
            self._limited_as = _limited_kind(self.head, contents) if self.head else None
            self._commit(FileRun.of_no_file(submission, contents), last=True)
        for file in self._files_left(contents):
            if not self._commit(file, last=file.position + 1 == len(contents.files)):
                break

    def _files_left(self, contents: Contents) -> Iterable[FileRun]:
        """The files of a dry run come with their verdicts. Those of a real run are read one at a time."""
        settings, submission = self.installation.settings, self.submission
        if submission.dry_run and contents.files:
            tried = try_files(settings, self.installation.database, submission, self.head, contents)
            return tried.files[submission.files_done :]
        read, count = partial(FileRun.read, settings, submission, contents), len(contents.files)
        self._others = other_files(self.installation.database, submission, count=count, read=read)
        return map(read, range(submission.files_done, count))

    def _commit(self, file: FileRun, *, last: bool) -> bool:
        """One transaction: the register, its history, the report, the reply, and the mark that it is done.

        A crash before the commit leaves the file untouched in the queue. After it, nothing is left to do.
        """
        submission, report = self.submission, file.report
        progress = SubmissionChanges(
            files_done=file.position + 1,
            attempts=1,
            unreported=self._unreported,
            note=None,
            state=queue.DONE if last else queue.QUEUED,
        )
        judged = None
        if submission.dry_run:  # It changes nothing, so nobody need wait while its report is written.
            with self.installation.database.reading() as connection:
                judged = self._write_report(connection, file)
        with self.installation.database.writing() as connection:
            saving.lock_administration(connection, submission.adm or "")
            if not queue.advance(connection, submission.id, file.position, **progress):
                return False
            if not judged:
                file.apply(connection, self._others)
            self._answer(connection, file, judged or self._write_report(connection, file))
        log.info("%s: %s%s", report.file, report.status, " (dry run)" if report.dry_run else "")
        return True

    def _write_report(self, connection: Connection, file: FileRun) -> _Judged:
        """Writes the file's report and its reply."""
        submission, composer, report = self.submission, self.installation.composer, file.report
        account = accounts.find(connection, submission.adm)
        reader = self._recipients.uploader(connection) or account
        language = reader.language if reader else "en"
        recipient = self._recipients.choose(connection, report.reply_to, account)
        whole = composer.render_report(report, submission, language, file.position)
        if not recipient or (self._limited_as and not under_limit(connection, self._limited_as, recipient)):
            return _Judged(whole=whole, recipient=recipient, reply=None)
        reply = composer.report(report, whole, submission, language, self.head.thread if self.head else None)
        return _Judged(
            whole=whole, recipient=recipient, reply=reply._replace(kind=self._limited_as or reply.kind)
        )

    def _answer(self, connection: Connection, file: FileRun, judged: _Judged) -> None:
        submission, whole, recipient, reply = self.submission, judged.whole, judged.recipient, judged.reply
        file.store(connection, recipient, text=whole.text, json=whole.json, rejected=whole.rejected)
        if not (reply and recipient):
            return
        outbox.post(connection, reply, recipient, submission.adm, submission.id)
        # Whoever wrote the mail chose the recipient. Whoever confirmed it must see what it did.
        if submission.believed == Proof.CONFIRMED and submission.confirmed_by != recipient.lower():
            outbox.post(connection, reply, present(submission.confirmed_by), submission.adm, submission.id)


def _limited_kind(head: MailHeaders, contents: Contents) -> str | None:
    """Returns which daily limit applies to our reply to a mail with no notice file, or None.

    A limit applies if a robot may have sent the mail.
    """
    attached = [
        kind for _, kind in contents.others if kind.what not in (m.KIND_IMAGE, m.KIND_CARD, m.KIND_QUOTED)
    ]
    if contents.refusal or (attached and not (Thread.of(head).answers or automatic.is_automatic(head))):
        return None
    return UNOPENED if contents.unopened else NOTHING_FOUND
