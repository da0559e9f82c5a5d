"""Sends the outbox. A mail is marked only after the relay has taken it: at least once, never lost."""

import logging
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import takewhile

from sqlalchemy import Connection

from intake import logs
from intake.delivery import relay
from intake.runtime.installation import Installation
from intake.runtime.loop import keep_working
from intake.store import outbox, queue
from intake.store.db import locks
from intake.store.db import notify as wakeups
from intake.store.db.database import reason
from intake.store.rows import OutgoingMail

log = logging.getLogger(__name__)

_REST_SECONDS = 0.1


class Mailer:
    def __init__(self, installation: Installation) -> None:
        self.settings, self.database = installation.settings, installation.database
        self.vitals = installation.vitals
        self._sent: OutgoingMail | None = None  # taken by the relay, and not yet marked
        self._more_to_come = False
        self._stop = threading.Event()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        keep_working(self.database, wakeups.OUTBOX, self._send_and_rest, stop)

    def _send_and_rest(self) -> bool:
        """While workers have more to answer, several replies then share one connection to the relay."""
        if (sent := self.step()) and self._more_to_come:
            self._stop.wait(_REST_SECONDS)
        return sent

    def step(self, since: datetime | None = None) -> bool:
        """One mailer sends at a time, which keeps replies in order. Any others stand by."""
        self.vitals.beat("mailer")
        with locks.try_lock(self.database, "mailer") as ours:
            if not ours:
                return False
            self._mark_sent()
            with self.database.reading() as connection:
                if not (waiting := outbox.due(connection, since)):
                    return False
                self._more_to_come = queue.has_work(connection)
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
            yield connection
        self._sent = None

    def _mark_sent(self) -> None:
        if self._sent:
            with self._writing():
                pass

    def _send_all(self, waiting: Sequence[OutgoingMail]) -> None:
        at_fault = waiting
        try:
            with relay.connect(self.settings) as send:
                for mail in takewhile(lambda _: not self._stop.is_set(), waiting):
                    at_fault = [mail]  # one that breaks the connection must not hold up those behind it
                    with logs.about(mail.receipt):
                        self._send(send, mail)
        except (OSError, UnicodeError) as error:
            log.warning("the relay failed; replies put off: %d (%s)", len(at_fault), reason(error))
            with self.database.writing() as connection:
                for mail in at_fault:
                    outbox.defer(connection, mail, reason(error))

    def _send(self, send: relay.Send, mail: OutgoingMail) -> None:
        self.vitals.beat("mailer")
        with self._writing() as connection:
            outbox.count_attempt(connection, mail)
            message = outbox.message(connection, mail)
        try:
            send(mail.recipient, message)
        except relay.RefusedError as refusal:
            log.warning("the reply to %s was refused: %s", mail.recipient, refusal)
            with self.database.writing() as connection:
                (outbox.give_up if refusal.for_good else outbox.defer)(connection, mail, str(refusal))
        else:
            self._sent = mail
            log.info("reply sent to %s", mail.recipient)
