"""Finds what a held mail or a checked file would do now, by a dry run through the code that would apply it.

A mail may be forged, so the dry run happens in the sandbox, within what its sender is allowed to cost.
"""

import logging
from collections import Counter
from contextlib import closing
from functools import partial
from operator import itemgetter

from sqlalchemy import URL, Connection

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.model import Action
from intake.pipeline.dry_run import is_exact, try_files
from intake.register.applying.apply import Applied
from intake.register.assignment import Assignment, describe_new
from intake.register.storage import loading
from intake.replies.preview import Change, Preview
from intake.runtime.installation import Installation
from intake.settings import Settings
from intake.store.db.database import Database
from intake.store.db.failures import reason
from intake.store.rows import Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.search import Contents

log = logging.getLogger(__name__)

# What can do most harm comes first, so that it cannot hide behind a long list of additions.
_ORDER: tuple[str, ...] = (
    *(Action.SUPPRESS, Action.WITHDRAW, Action.PARTB, Action.MODIFY),
    *(Action.ADMINID, Action.COORDINATION, Action.CONFORM, Action.ADD),
)
# What the name of the action does not show.
_WOULD_WITHDRAW = Phrase("This would withdraw its pending version.")
_CAUTIONS = {
    m.WITHDRAWN.wording: _WOULD_WITHDRAW,
    m.PENDING_WITHDRAWN.wording: _WOULD_WITHDRAW,
    m.ALL_WITHDRAWN.wording: Phrase("This would end the assignment, because nothing of it is recorded."),
    m.REMARKS_KEPT.wording: Phrase("You have this assignment already. Only new remarks would be noted."),
}


def preview_of(
    installation: Installation,
    submission: Submission,
    head: MailHeaders | None,
    contents: Contents,
    language: str | None = None,
) -> Preview | None:
    """Returns None if we cannot tell within the allowance. With a `language`, it has the reports too."""
    if contents.refusal or not is_exact(contents):
        return None
    settings = installation.settings
    # Several files need the write lock, so those of a stranger get no extra time for their size.
    verified = head is None
    size = contents.size if verified else submission.size if len(contents.files) == 1 else 0
    work = partial(_dry_run, settings, installation.database.url, submission, head, contents, language)
    try:
        return sandbox.run(work, opening.allowance(size, settings.max_bytes, verified=verified))
    except (sandbox.TooCostlyError, sandbox.ChildError) as error:
        log.warning("cannot tell what it would do: %s", reason(error))
        return None


def _dry_run(
    settings: Settings,
    url: URL,
    submission: Submission,
    head: MailHeaders | None,
    contents: Contents,
    language: str | None,
) -> Preview:
    with closing(Database(url)) as database:
        tried = try_files(settings, database, submission._replace(released=head is not None), head, contents)
        runs, applied = tried.files, [one for run in tried.files for one in run.applied]
        changing = [one for one in applied if one.notice.effect]
        with database.reading() as connection:
            changes = _changes(connection, changing)
    accepted = {id(one.notice) for one in applied}
    return Preview(
        files=[run.report.file for run in runs],
        changing=Counter(sorted((one.notice.action for one in changing), key=_ORDER.index)),
        rejected=Counter(
            notice.action or "t_action=?"
            for run in runs
            for notice in run.report.notices
            if id(notice) not in accepted
        ),
        unchanged=len(applied) - len(changing),
        duplicates=sum(bool(run.report.duplicate_of) for run in runs),
        changes=changes,
        recipients=list(dict.fromkeys(filter(None, tried.recipients))),
        reports=[run.report.to_json(language) for run in runs] if language else [],
    )


def _changes(connection: Connection, changing: list[Applied]) -> list[Change]:
    # The number of an assignment that this mail adds was rolled back, so it must not be shown or looked up.
    added = {_identity(one.assignment): one.assignment for one in changing if one.notice.effect == m.ADDED}
    to_register = [one for one in changing if _identity(one.assignment) not in added]
    to_added = [one for one in changing if _identity(one.assignment) in added]
    listed = [*_most_harmful_first(to_register), *to_added][: limits.CHANGES_IN_A_REQUEST]
    numbers = {present(one.assignment.number) for one in listed if _identity(one.assignment) not in added}
    names: dict[object, Phrase] = {
        one.number: one.describe() for one in loading.load_numbers(connection, numbers)
    }
    return [
        Change(
            action=one.notice.action,
            assignment=names.get(key := _identity(one.assignment)) or describe_new(added[key]),
            caution=_CAUTIONS.get(present(one.notice.effect).wording),
            details=one.notice.changes,
        )
        for one in listed
    ]


def _most_harmful_first(changing: list[Applied]) -> list[Applied]:
    """Many notices about one assignment must not push another assignment off the list either."""
    ranks, seen = [], Counter[object]()
    for one in changing:
        key = one.assignment.number, one.notice.action
        seen[key] += 1
        ranks.append((seen[key] > 1, _ORDER.index(one.notice.action)))
    return [one for _, one in sorted(zip(ranks, changing, strict=True), key=itemgetter(0))]


def _identity(assignment: Assignment) -> object:
    """Each file loads its own copy of an assignment, so the number identifies it if there is one."""
    return assignment.number or assignment
