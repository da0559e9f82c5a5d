"""Sends the outbox. A mail is marked only after the relay has taken it: at least once, never lost."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from itertools import takewhile

from sqlalchemy import Connection

from intake import clock, logs
from intake.delivery import relay
from intake.delivery.refusals import Meaning
from intake.runtime.installation import Installation
from intake.runtime.loop import keep_working
from intake.store import outbox, queue, relay_pause
from intake.store.auth import former_addresses
from intake.store.db import locks, notify
from intake.store.db.failures import reason
from intake.store.db.keepalive import keeping
from intake.store.rows import OutgoingMail

log = logging.getLogger(__name__)

_REST_SECONDS = 0.1


class Mailer:
    def __init__(self, installation: Installation) -> None:
        self.settings, self.database = installation.settings, installation.database
        self.health = installation.health
        self._sent: OutgoingMail | None = None  # taken by the relay, and not yet marked
        self._more_to_come = self._was_paused = False
        self._stop = threading.Event()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        keep_working(self.database, notify.OUTBOX, self._send_and_rest, stop)

    def _send_and_rest(self) -> bool:
        """Sends, and pauses if workers have more to answer, so that several replies share a connection."""
        if (sent := self.step()) and self._more_to_come:
            self._stop.wait(_REST_SECONDS)
        return sent

    def step(self, since: datetime | None = None) -> bool:
        """One mailer sends at a time, which keeps replies in order. Any others stand by."""
        self.health.beat("mailer")
        with locks.try_lock(self.database, "mailer") as ours:
            if not ours:
                return False
            self._mark_sent()
            with self.database.reading() as connection:
                if not (waiting := outbox.due(connection, since)):
                    return False
                if (pause := relay_pause.latest(connection)) and clock.now() < pause.until:
                    return False
                self._was_paused = pause is not None
                self._more_to_come = len(waiting) < outbox.MAILS_A_CONNECTION and queue.has_work(connection)
            with keeping(partial(self.health.beat, "mailer")):  # a relay may take minutes to answer
                self._send_all(waiting)
            self._mark_sent()
            return True

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        """One commit marks the last mail as sent, and counts the attempt at the next.

        Should a power cut undo it, that mail goes out once more, under the same Message-ID.
        """
        with self.database.writing(durable=False) as connection:
            if self._sent:
                outbox.mark_sent(connection, self._sent)
                if self._was_paused:
                    relay_pause.end(connection)
            yield connection
        self._sent = None

    def _mark_sent(self) -> None:
        if self._sent:
            with self._writing():
                pass

    def _send_all(self, waiting: Sequence[OutgoingMail]) -> None:
        in_hand = None
        try:
            with relay.connect(self.settings) as send:
                for in_hand in takewhile(lambda _: not self._stop.is_set(), waiting):
                    with logs.about(in_hand.receipt):
                        self._send(send, in_hand)
        except relay.RefusedError as refusal:
            self._pause(str(refusal), in_hand)
        except (OSError, UnicodeError) as error:
            self._pause(reason(error), in_hand)

    def _pause(self, why: str, in_hand: OutgoingMail | None) -> None:
        log.warning("the relay failed, and all replies wait: %s", why)
        with self._writing() as connection:
            until = outbox.defer_all(connection, why)
            if in_hand:  # It may be the cause, so the others are tried first.
                outbox.defer(connection, in_hand, why, after=until)

    def _send(self, send: relay.Send, mail: OutgoingMail) -> None:
        with self._writing() as connection:
            mail = mail._replace(recipient=former_addresses.readdress(connection, mail))
            outbox.count_attempt(connection, mail)
            message = outbox.message(connection, mail)
        try:
            send(mail.recipient, message)
        except relay.RefusedError as refusal:
            if refusal.meaning == Meaning.RELAY_WAITS:
                raise
            log.warning("the reply to %s was refused: %s", mail.recipient, refusal)
            with self.database.writing() as connection:
                outbox.note_refusal(connection, mail, str(refusal), for_good=refusal.for_good)
        else:
            self._sent = mail
            log.info("reply sent to %s", mail.recipient)
