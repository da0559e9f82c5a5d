"""Decides, before a mail is stored, whose it is, whether it is verified, and whether it fits the quota."""

import asyncio
import hashlib
import logging
from functools import cached_property, partial
from typing import NamedTuple

from sqlalchemy import Connection

from intake import limits
from intake.replies.composer import Composer
from intake.runtime.spool import Incoming
from intake.senders import confirm
from intake.senders.connection import verify_on_arrival
from intake.settings import Settings
from intake.smtp import quotas
from intake.store import outbox, queue, unverified_mail
from intake.store.auth import accounts
from intake.store.auth.logins import Session
from intake.store.db import locks
from intake.store.rows import NOT_YET_VERIFIED, Proof
from intake.store.unverified_mail import Usage
from intake.text import visible
from intake.unpack.mail import automatic
from intake.unpack.mail.headers import MailHeaders

log = logging.getLogger(__name__)

_NO_SENDER = "550 5.7.1 The mail needs a From header with exactly one plain address."
_STRANGER = "550 5.7.1 The From address is not registered to an administration. Ask the Bureau to add it."
_DISABLED = "550 5.7.1 The Bureau has disabled the account of this administration. Ask the Bureau why."
_LOGIN_ENDED = (
    "421 4.7.0 Your password has changed, your token is revoked, or your account is disabled. Log in again."
)
_OVER_QUOTA = (
    "452 4.2.2 Too much unverified mail is waiting in this name. Log in to send, or try again later."
)


class Delivery(NamedTuple):
    incoming: Incoming
    envelope_sender: str  # empty for the null sender
    dry_run: bool
    login: str | None
    peer: str
    answer: asyncio.Future[str]
    for_intake: bool = True
    for_postmaster: bool = False
    session: Session | None = None


class Mail(NamedTuple):
    delivery: Delivery
    data: bytes
    head: MailHeaders


class Admission:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def judge(self, connection: Connection, mails: list[Mail]) -> list[queue.Arrival | str]:
        """For each mail, what is to be stored, or the answer that refuses it."""
        owners = accounts.owners(connection, {mail.head.sender for mail in mails if mail.head.sender})
        used: dict[str | None, Usage] = {}
        verdicts = []
        for mail in mails:
            verdict = self._arrival(mail, owners.get(mail.head.sender or ""))
            if verdict == _STRANGER and accounts.owners(connection, [mail.head.sender or ""], enabled=False):
                verdict = _DISABLED
            if mail.delivery.session and not mail.delivery.session.stands(connection):
                verdict = _LOGIN_ENDED
            if not isinstance(verdict, str) and verdict.believed in NOT_YET_VERIFIED:
                verdict = self._charge_quota(connection, verdict, mail.head, used)
            if not isinstance(verdict, str) and _cannot_be_verified(connection, verdict, mail.head):
                verdict = verdict._replace(in_side_line=True)
            verdicts.append(verdict)
        return verdicts

    def _charge_quota(
        self, connection: Connection, arrival: queue.Arrival, head: MailHeaders, used: dict[str | None, Usage]
    ) -> queue.Arrival | str:
        """Adds the mail to `used`, or refuses it. So `used` includes the earlier mails of this batch."""
        if arrival.adm not in used:
            locks.hold(connection, "receipts")  # or two listeners could both take the last of the quota
            used[arrival.adm] = unverified_mail.usage(connection, arrival.adm)
        before = used[arrival.adm]
        if not self._fits_quota(connection, arrival, head, before):
            self._tell_operator(connection, arrival, before)
            return _OVER_QUOTA
        if not arrival.believed:
            used[arrival.adm] = before._replace(
                bytes=before.bytes + _counted_size(arrival), mails=before.mails + 1
            )
        return arrival

    def _arrival(self, mail: Mail, adm: str | None) -> queue.Arrival | str:
        delivery, data, head = mail.delivery, mail.data, mail.head
        arrival = queue.Arrival(
            channel=queue.MAIL,
            data=data,
            name=head.subject,
            adm=adm,
            believed=None,
            dry_run=delivery.dry_run,
            sender=head.sender,
            envelope_sender=visible(delivery.envelope_sender),
            peer=delivery.peer,
        )
        if not delivery.envelope_sender:  # a bounce comes from anybody
            arrival = arrival._replace(adm=None, data=data[: limits.BOUNCE_BYTES], whole_size=len(data))
        elif adm and delivery.for_intake:
            recipient = self.settings.recipient(delivery.dry_run)
            believed = verify_on_arrival(
                self.settings,
                head=head,
                recipient=recipient,
                adm=adm,
                login=delivery.login,
                peer=delivery.peer,
            )
            arrival = arrival._replace(believed=believed)
            if delivery.session and delivery.session.symbol == adm:
                arrival = arrival._replace(submitted_by=delivery.session.submitted_by)
        elif delivery.for_postmaster:
            arrival = arrival._replace(channel=queue.POSTMASTER, adm=None, dry_run=False)
        else:
            log.info(
                "refused mail from %s at %s: not of an enabled administration", head.sender, delivery.peer
            )
            return _STRANGER if head.sender else _NO_SENDER
        return arrival._replace(delivery=_identity(data, arrival)) if "message-id" in head else arrival

    def _fits_quota(
        self, connection: Connection, arrival: queue.Arrival, head: MailHeaders, used: Usage
    ) -> bool:
        fits = partial(
            quotas.Quota.admits,
            used=used,
            size=_counted_size(arrival),
            is_automatic=bool(arrival.whole_size)
            or automatic.is_automatic(head)
            or automatic.is_bounce(head),
            held_bytes=self.settings.held_quota,
        )
        if arrival.believed == Proof.GATEWAY:
            return fits(quotas.GATEWAY)
        return fits(quotas.ORDINARY) or (
            fits(quotas.ANSWER) and _answers_held_mail(connection, arrival.adm, head)
        )

    @cached_property
    def _composer(self) -> Composer:
        return Composer(self.settings, overrides=False)  # a broken template must not refuse other mail

    def _tell_operator(self, connection: Connection, arrival: queue.Arrival, used: Usage) -> None:
        log.warning(
            "postponed mail from %s at %s: over the quota for unverified mail", arrival.sender, arrival.peer
        )
        if not outbox.posted_today(connection, outbox.FULL, self.settings.operator, arrival.adm):
            reply = self._composer.note(outbox.FULL, "en", None, adm=arrival.adm, used=used)
            outbox.post(connection, reply, self.settings.operator, arrival.adm)


def _counted_size(arrival: queue.Arrival) -> int:
    """A mail of which we keep only the start counts by its number alone."""
    return 0 if arrival.whole_size else len(arrival.data)


def _cannot_be_verified(connection: Connection, arrival: queue.Arrival, head: MailHeaders) -> bool:
    """Says whether the mail has no proof that we could check, and so goes to the side line.

    An answer with a valid code stays in the main queue, because the next file may depend on the mail that it
    confirms.
    """
    if not arrival.adm or arrival.believed or "dkim-signature" in head:
        return False
    return not _answers_held_mail(connection, arrival.adm, head)


def _answers_held_mail(connection: Connection, adm: str | None, head: MailHeaders) -> bool:
    answered = queue.with_code(connection, adm, confirm.codes_in(head))
    return answered is not None and answered.state == queue.HELD


def _identity(data: bytes, arrival: queue.Arrival) -> str:
    """Returns the digest by which we recognise a second delivery of the same mail.

    A mail that is sent again with a login must differ from its held first copy. A real run must differ from
    its dry run.
    """
    digest = hashlib.sha256(bytes([arrival.dry_run, bool(arrival.believed), bool(arrival.envelope_sender)]))
    if arrival.channel == queue.POSTMASTER:  # which must not stand for the same mail sent to the intake
        digest.update(b"postmaster")
    digest.update(data)
    return digest.hexdigest()
