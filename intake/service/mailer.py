"""Sends the outbox. A mail is marked only after the relay has taken it: at least once, never lost."""

import logging
import threading
from collections import deque
from datetime import datetime

from intake import logs
from intake.service import relay
from intake.service.installation import Installation
from intake.service.loop import keep_working
from intake.store import locks, outbox, wakeups
from intake.store.database import reason
from intake.store.tables import Record

log = logging.getLogger(__name__)


class Mailer:
    def __init__(self, installation: Installation) -> None:
        self.settings, self.database = installation.settings, installation.database
        self._stop = threading.Event()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        keep_working(self.database, wakeups.OUTBOX, self.step, stop)

    def step(self, since: datetime | None = None) -> bool:
        """One mailer sends at a time, which keeps replies in order. Any others stand by."""
        with locks.try_lock(self.database, "mailer") as ours:
            if not ours:
                return False
            with self.database.reading() as connection:
                waiting = deque(outbox.due(connection, since))
            if not waiting:
                return False
            self._send_all(waiting)
            return True

    def _send_all(self, waiting: deque[Record]) -> None:
        try:
            with relay.connect(self.settings) as send:
                while waiting and not self._stop.is_set():
                    with logs.about(waiting[0].receipt):
                        self._send(send, waiting[0])
                    waiting.popleft()
        except (OSError, UnicodeError) as error:
            log.warning("the relay is unavailable; replies waiting: %d (%s)", len(waiting), reason(error))
            with self.database.writing() as connection:
                for mail in waiting:
                    outbox.defer(connection, mail, reason(error))

    def _send(self, send: relay.Send, mail: Record) -> None:
        with self.database.reading() as connection:
            message = outbox.message(connection, mail)
        try:
            send(mail.recipient, message)
        except relay.RefusedError as refusal:
            log.warning("the reply to %s was refused: %s", mail.recipient, refusal)
            with self.database.writing() as connection:
                (outbox.give_up if refusal.for_good else outbox.defer)(connection, mail, str(refusal))
        else:
            with self.database.writing() as connection:
                outbox.mark_sent(connection, mail)
            log.info("reply sent to %s", mail.recipient)
