"""Decides, before a mail is stored, whose it is, whether it is proven, and whether there is room for it."""

import asyncio
import hashlib
import logging
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from intake import limits
from intake.replies.composer import Composer
from intake.runtime.spool import Incoming
from intake.senders import confirm as confirming
from intake.senders import connection as trust
from intake.settings import Settings
from intake.store import outbox, queue
from intake.store import unverified_mail as unproven
from intake.store.auth import accounts
from intake.store.auth.logins import Session
from intake.store.db import locks
from intake.text import visible
from intake.unpack.mail import automatic
from intake.unpack.mail.headers import Head

log = logging.getLogger(__name__)

_NO_SENDER = "550 5.7.1 The mail needs a From header with exactly one plain address."
_STRANGER = "550 5.7.1 The From address is not registered to an administration. Ask the Bureau to add it."
_LOGIN_ENDED = "421 4.7.0 Your password has changed, or your account is disabled. Log in again."
_NO_ROOM = "452 4.2.2 Too much unproven mail is waiting in this name. Log in to send, or try again later."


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
    head: Head


class Door:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings

    def judge(self, connection: Connection, mails: list[Mail]) -> list[queue.Arrival | str]:
        """For each mail, what is to be stored, or the answer that refuses it."""
        owners = accounts.owners(connection, {mail.head.sender for mail in mails if mail.head.sender})
        used: dict[str | None, unproven.Usage] = {}
        verdicts = []
        for mail in mails:
            verdict = self._arrival(mail, owners.get(mail.head.sender or ""))
            if mail.delivery.session and not mail.delivery.session.stands(connection):
                verdict = _LOGIN_ENDED
            if not isinstance(verdict, str) and not self._has_room(connection, verdict, mail.head, used):
                self._tell_operator(connection, verdict, used[verdict.adm])
                verdict = _NO_ROOM
            verdicts.append(verdict)
        return verdicts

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
            believed = trust.believed_at_door(
                self.settings,
                head=head,
                recipient=recipient,
                adm=adm,
                login=delivery.login,
                peer=delivery.peer,
            )
            arrival = arrival._replace(believed=believed)
        elif delivery.for_postmaster:
            arrival = arrival._replace(channel=queue.POSTMASTER, adm=None, dry_run=False)
        else:
            log.info("refused mail from %s at %s: not registered", head.sender, delivery.peer)
            return _STRANGER if head.sender else _NO_SENDER
        return arrival._replace(delivery=_identity(data, arrival)) if "message-id" in head else arrival

    def _has_room(
        self,
        connection: Connection,
        arrival: queue.Arrival,
        head: Head,
        used: dict[str | None, unproven.Usage],
    ) -> bool:
        if arrival.believed not in (None, trust.GATEWAY):
            return True
        if arrival.adm not in used:
            locks.hold(connection, "receipts")  # or two listeners could both take the last of it
            used[arrival.adm] = unproven.usage(connection, arrival.adm)
        before, size = used[arrival.adm], 0 if arrival.whole_size else len(arrival.data)
        # Robots are cheap to forge, so they are put off first, and a person's mail still has room.
        from_a_robot = arrival.whole_size or automatic.is_automatic(head) or automatic.is_bounce(head)
        mails = before.mails + max(before.discarded_today - (0 if from_a_robot else limits.UNPROVEN_MAILS), 0)
        room, total = self.settings.room_for_unproven, before.bytes + size
        if arrival.believed:
            # The worker may yet overrule the pass, and hold it. Plain forgeries can fill only half of this.
            return before.bytes < 2 * room and mails < 2 * limits.UNPROVEN_MAILS
        fits = mails < limits.UNPROVEN_MAILS and (not size or total <= room)
        # An answer that confirms or discards is what makes room. It has a bound too, as a code can leak.
        answer_fits = mails < 3 * limits.UNPROVEN_MAILS and total <= 2 * room + limits.ANSWER_BYTES
        if fits or (size and answer_fits and _answers_held_mail(connection, arrival.adm, head)):
            used[arrival.adm] = before._replace(bytes=total, mails=before.mails + 1)
            return True
        return False

    @cached_property
    def _composer(self) -> Composer:
        return Composer(self.settings, overrides=False)  # a broken template must not refuse other mail

    def _tell_operator(self, connection: Connection, arrival: queue.Arrival, used: unproven.Usage) -> None:
        log.warning("put off mail from %s at %s: no room for unproven mail", arrival.sender, arrival.peer)
        if not outbox.posted_today(connection, outbox.FULL, self.settings.operator, arrival.adm):
            letter = self._composer.note(outbox.FULL, "en", None, adm=arrival.adm, used=used)
            outbox.post(connection, letter, self.settings.operator, arrival.adm)


def _answers_held_mail(connection: Connection, adm: str | None, head: Head) -> bool:
    answered = queue.with_code(connection, adm, confirming.codes_in(head))
    return answered is not None and answered.state == queue.HELD


def _identity(data: bytes, arrival: queue.Arrival) -> str:
    """A mail sent again with a login is not its held first copy, nor is a real run its dry run."""
    digest = hashlib.sha256(bytes([arrival.dry_run, bool(arrival.believed), bool(arrival.envelope_sender)]))
    if arrival.channel == queue.POSTMASTER:  # which must not stand for the same mail sent to the intake
        digest.update(b"postmaster")
    digest.update(data)
    return digest.hexdigest()
