"""Holds a mail that is not verified, and sends its administration's contact a confirmation request."""

import logging
from collections.abc import Callable

from intake import clock
from intake.language import Phrase
from intake.replies.preview import Preview
from intake.runtime.installation import Installation
from intake.senders import confirm, hold_reasons
from intake.store import held_mail, outbox, queue
from intake.store.auth import accounts
from intake.store.rows import Submission, SubmissionChanges, present
from intake.text import visible
from intake.unpack.mail.headers import MailHeaders

log = logging.getLogger(__name__)

_NOT_ASKED_YET = "The contact will be asked once it has answered an earlier request, or tomorrow."


def hold(
    installation: Installation,
    submission: Submission,
    head: MailHeaders,
    reason: Phrase,
    preview: Callable[[], Preview | None],
    names: str | None = None,
) -> None:
    """Holds the mail, and tells only the contact, because a forger may have chosen From and t_email_addr.

    `preview` is called only if a request is sent, so that a flood of forgeries costs no dry runs.
    """
    log.warning("held: %s", reason.say())
    with installation.database.reading() as connection:
        account = accounts.get(connection, present(submission.adm))
        requests_left = held_mail.requests_left(connection, submission)
        older = (
            []
            if submission.dry_run or not requests_left
            else sorted(queue.held_before(connection, submission))
        )
    now, code, request = clock.now(), None, None
    if requests_left:
        code, would_do = confirm.new_code(), preview()
        request = installation.composer.about_held(
            outbox.HELD,
            account.language,
            submission,
            head.thread,
            code=code,
            doubt=reason,
            signing_would_help=reason.wording in hold_reasons.CURED_BY_SIGNING,
            preview=would_do,
            synopsis=would_do and would_do.as_synopsis(account.language),
            older=older,
            until=held_mail.last_moment(now),
            last_today=requests_left == 1,
        )
    note = visible(reason.say() if request else f"{reason.say()} {_NOT_ASKED_YET}", 400)
    held = SubmissionChanges(
        state=queue.HELD, believed=None, note=note, code=code, held_at=now, unreported=names
    )
    with installation.database.writing() as connection:
        if queue.advance(connection, submission.id, 0, **held) and request:
            outbox.post(connection, request, account.contact, account.symbol, submission.id)


def queue_those_due_for_a_request(installation: Installation) -> None:
    """Queues held mail whose confirmation request had to wait, once the limit on open requests allows it."""
    with installation.database.reading() as connection:
        due = held_mail.due_for_a_request(connection)
    for submission_id in due:
        with installation.database.writing() as connection:
            held_mail.queue_again(connection, submission_id)
