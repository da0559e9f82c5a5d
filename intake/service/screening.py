"""Decides whether a mail goes on to be applied: bounces end here, and unproven mail waits here."""

import logging
from datetime import timedelta

from sqlalchemy import Connection

from intake import clock
from intake.service import trust
from intake.service.installation import Installation
from intake.service.opening import opened
from intake.store import accounts, outbox, queue
from intake.store.tables import Record
from intake.text import visible
from intake.unpack import automatic
from intake.unpack.headers import Head

log = logging.getLogger(__name__)

DAILY_CAP = 10  # held notices to one address, and as many "nothing found" replies
DNS_PATIENCE = timedelta(minutes=30)
HELD = "held"


def under_cap(connection: Connection, kind: str, recipient: str) -> bool:
    if outbox.posted_today(connection, kind, recipient) < DAILY_CAP:
        return True
    log.warning("%s has had %d %s replies today, so gets no more", recipient, DAILY_CAP, kind)
    return False


def admit(installation: Installation, submission: Record, head: Head, data: bytes) -> bool:
    """If not, the submission has been discarded, held, or put off."""
    if submission.envelope_sender == "" or automatic.is_bounce(head):
        _take_bounce(installation, submission, head, data)
        return False
    if automatic.is_automatic(head):
        contents = opened(
            "", data, installation.settings.max_bytes, is_mail=True, proven=bool(submission.believed)
        )
        if not contents.files and not contents.refusal:
            with installation.database.writing() as connection:
                _discard(connection, submission, "automatic mail without a notice file")
            return False
    if "dkim-signature" in head and submission.believed in (None, trust.GATEWAY):
        return _admit_signed(installation, submission, head, data)
    if submission.believed:
        return True
    _hold(installation, submission, head, "no login, signature or trusted source")
    return False


def _discard(connection: Connection, submission: Record, why: str) -> bool:
    log.info("discarded: %s", why)
    return queue.advance(connection, submission.id, 0, state=queue.DISCARDED, note=why)


def _take_bounce(installation: Installation, submission: Record, head: Head, data: bytes) -> None:
    message_ids, reason = automatic.failed_replies(head, data)
    with installation.database.writing() as connection:
        if _discard(connection, submission, "a bounce, or other mail that must not be answered"):
            for mail in outbox.with_message_ids(connection, message_ids):
                if mail.state != outbox.UNDELIVERED:
                    log.warning("the reply to %s for receipt %s has bounced", mail.recipient, mail.receipt)
                    outbox.give_up(connection, mail, f"bounced: {reason}")


def _admit_signed(installation: Installation, submission: Record, head: Head, data: bytes) -> bool:
    from intake.service import signatures  # here, since dkimpy and dnspython are slow to import

    settings = installation.settings
    recipient = settings.recipient(submission.dry_run)
    if submission.believed:
        return _admit_once(
            installation, submission, signatures.vouched_for(head, submission.sender, recipient)
        )
    try:
        proofs = signatures.proofs(data, submission.sender, recipient, settings.dns_server)
    except signatures.KeyUnavailableError as error:
        _wait_for_dns(installation, submission, head, str(error))
        return False
    if not proofs:
        _hold(installation, submission, head, f"no valid, aligned DKIM signature that names {recipient}")
        return False
    return _admit_once(installation, submission, proofs)


def _admit_once(installation: Installation, submission: Record, digests: list[str]) -> bool:
    """Anyone who has seen a signed mail can send it again."""
    with installation.database.writing() as connection:
        if earlier := queue.first_use(connection, submission.id, digests):
            _discard(connection, submission, f"a repeat of the signed mail of receipt {earlier}")
            return False
        believed = submission.believed or trust.DKIM
        return queue.advance(connection, submission.id, submission.files_done, believed=believed, note=None)


def _wait_for_dns(installation: Installation, submission: Record, head: Head, why: str) -> None:
    """The administration's later files wait behind it, to keep their order. So not for ever."""
    waited = clock.now() - submission.received_at
    if waited > DNS_PATIENCE:
        _hold(installation, submission, head, why)
        return
    log.warning("%s; will try again", why)
    again = clock.now() + min(max(waited / 2, timedelta(seconds=2)), timedelta(minutes=2))
    with installation.database.writing() as connection:
        queue.advance(connection, submission.id, 0, not_before=again, attempts=0, note=visible(why))


def _hold(installation: Installation, submission: Record, head: Head, why: str) -> None:
    """Only the contact is told. From and t_email_addr may be a forger's choice."""
    log.warning("held: %s", why)
    with installation.database.writing() as connection:
        if not queue.advance(connection, submission.id, 0, state=queue.HELD, note=visible(why)):
            return
        account = accounts.get(connection, submission.adm)
        if under_cap(connection, HELD, account.contact):
            letter = installation.composer.note(
                HELD, account.language, submission.receipt, head.message_id, submission=submission
            )
            outbox.post(connection, letter, account.contact, account.symbol, submission.id)
