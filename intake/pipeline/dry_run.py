"""Finds what a submission would do, through the code that would do it. Checks and previews both come here.

One file only reads the register. Several files are really applied, and then rolled back, because each must
see all that the earlier ones leave: their assignments, their Bureau numbers and their accepted notices.
"""

from typing import Any, NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.pipeline.notice_file import FileRun, other_files
from intake.pipeline.recipients import Recipients
from intake.register.assignment import BureauNumber
from intake.register.storage import saving
from intake.settings import Settings
from intake.store import files
from intake.store.auth import accounts
from intake.store.db.database import Database
from intake.store.rows import Submission
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.search import Contents


class Tried(NamedTuple):
    files: list[FileRun]
    recipients: list[str | None]  # of their reports


def is_exact(contents: Contents) -> bool:
    """Several files hold the write lock while they are tried, so their size has a limit."""
    return len(contents.files) == 1 or contents.size <= limits.BYTES_TRIED_TOGETHER


def try_files(
    settings: Settings,
    database: Database,
    submission: Submission,
    head: MailHeaders | None,
    contents: Contents,
) -> Tried:
    submission, count = submission._replace(dry_run=True), len(contents.files)
    runs = [FileRun.read(settings, submission, contents, position) for position in range(count)]
    others = other_files(database, submission, count=count, read=lambda position: runs[position])
    together = count > 1 and is_exact(contents)
    recipients, addresses = Recipients(settings, submission, head), []
    with database.trying() if together else database.reading() as connection:
        account = accounts.find(connection, submission.adm)
        if together:
            saving.lock_administration(connection, submission.adm or "")
            files.forget(connection, submission.id)  # a dry run that resumes has stored its first reports
        for run in runs:
            run.apply(connection, others, as_real=together)
            addresses.append(recipients.choose(connection, run.report.reply_to, account))
            if together:
                run.store(connection, addresses[-1], text=b"", json=b"", as_real=True)
            elif run.position:
                run.report.findings.append(Finding(m.TRIED_ALONE(limit=limits.BYTES_TRIED_TOGETHER // 2**20)))
    if together:
        _hide_bureau_numbers(runs)
    return Tried(files=runs, recipients=addresses)


def _hide_bureau_numbers(runs: list[FileRun]) -> None:
    """A dry run gives no numbers. Those of the added assignments were rolled back, and will go to others."""
    added = {one.notice.assgn_id for run in runs for one in run.applied if one.notice.effect == m.ADDED}
    for notice in (notice for run in runs for notice in run.report.notices):
        notice.assgn_id = None
        for finding in notice.findings:
            finding.phrase = _without(added, finding.phrase)


def _without(numbers: set[str | None], said: Any) -> Any:
    """Returns a phrase, or a parameter of one, with words in place of these Bureau numbers."""
    if isinstance(said, Phrase):
        return said._replace(
            parameters={name: _without(numbers, one) for name, one in said.parameters.items()}
        )
    if isinstance(said, list):
        return [_without(numbers, one) for one in said]
    return m.ADDED_BY_AN_EARLIER_FILE if isinstance(said, BureauNumber) and said in numbers else said
