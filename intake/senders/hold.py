"""Holds a mail that is not proven, and asks its administration's contact about it."""

import logging
from functools import partial

from intake import clock
from intake.language import Phrase
from intake.runtime.installation import Installation
from intake.senders import confirm as confirming
from intake.senders import hold_reasons as doubts
from intake.senders.reply_limit import DAILY_CAP, under_cap
from intake.store import outbox, queue
from intake.store.auth import accounts
from intake.store.db.database import reason
from intake.store.rows import Submission, SubmissionChanges, present
from intake.text import visible
from intake.unpack import opening, sandbox, synopsis
from intake.unpack.mail.headers import Head

log = logging.getLogger(__name__)


def hold(
    installation: Installation, submission: Submission, head: Head, data: bytes | None, doubt: Phrase
) -> None:
    """Only the contact is told: From and t_email_addr may be a forger's choice.

    `data` is None for a mail that has already cost too much to open.
    """
    log.warning("held: %s", doubt.say())
    with installation.database.reading() as connection:
        account = accounts.get(connection, present(submission.adm))
        told = under_cap(connection, outbox.HELD, account.contact)
        last_today = outbox.posted_today(connection, outbox.HELD, account.contact) + 1 == DAILY_CAP
    code, now = confirming.new_code(), clock.now()
    letter = told and installation.composer.about_held(
        outbox.HELD,
        account.language,
        submission,
        head.message_id,
        code=code,
        doubt=doubt,
        signing_would_help=doubt.wording in doubts.CURED_BY_SIGNING,
        synopsis=None if data is None else _synopsis(data, installation.settings.max_bytes),
        until=confirming.last_moment(now),
        last_today=last_today,
    )
    note = doubt.say() if told else f"{doubt.say()} The contact was not asked: it has had enough for one day."
    held = SubmissionChanges(state=queue.HELD, believed=None, note=visible(note, 400), code=code, held_at=now)
    with installation.database.writing() as connection:
        if queue.advance(connection, submission.id, 0, **held) and letter:
            outbox.post(connection, letter, account.contact, account.symbol, submission.id)


def _synopsis(data: bytes, max_bytes: int) -> synopsis.Synopsis | None:
    try:
        work = partial(synopsis.of_mail, data, max_bytes)
        return sandbox.run(work, opening.allowance(len(data), max_bytes, proven=False))
    except (sandbox.TooCostlyError, sandbox.ChildError) as error:
        log.warning("could not be opened: %s", reason(error))
        return None
