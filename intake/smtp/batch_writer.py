"""Stores arriving mail. One thread commits all that is waiting at once, so many mails share an fsync."""

import logging
import threading
from queue import SimpleQueue

from intake import clock, logs
from intake.runtime.installation import Installation
from intake.smtp.admission import Admission, Delivery, Mail
from intake.store import queue
from intake.store.db.failures import is_outage, reason
from intake.unpack.mail.headers import MailHeaders

log = logging.getLogger(__name__)

TRY_LATER = "451 4.3.0 We cannot store your mail just now. Please try again later."
_GATHER_SECONDS, _PAUSE_SECONDS = 0.001, 0.003
_BATCH_BYTES = 4 * 1024 * 1024


class BatchWriter:
    def __init__(self, installation: Installation) -> None:
        self.settings, self.database = installation.settings, installation.database
        self.health = installation.health
        self._admission = Admission(self.settings)
        self._waiting: SimpleQueue[Delivery | None] = SimpleQueue()
        self._gathered: list[Delivery] = []
        self._committed = threading.Event()

    def deliver(self, delivery: Delivery) -> None:
        """Called on the event loop."""
        if not self._gathered:
            delivery.answer.get_loop().call_later(_GATHER_SECONDS, self._hand_over)
        self._gathered.append(delivery)

    def _hand_over(self) -> None:
        """Gives the gathered mails to the writer thread, and blocks the event loop briefly for the commit.

        Two busy threads would pass Python's lock back and forth at each system call, which costs more than
        this pause. The loop does not wait for a slow commit.
        """
        self._committed.clear()
        for delivery in self._gathered:
            self._waiting.put(delivery)
        self._gathered.clear()
        self._committed.wait(_PAUSE_SECONDS)

    def finish(self) -> None:
        self._waiting.put(None)

    def run(self) -> None:
        while batch := self._next_batch():
            mails = list(map(_read, batch))
            stored = iter(self._store_or_postpone([mail for mail in mails if mail]))
            answers = [next(stored) if mail else TRY_LATER for mail in mails]
            batch[0].answer.get_loop().call_soon_threadsafe(_answer, batch, answers)
            self._committed.set()

    def _next_batch(self) -> list[Delivery]:
        batch: list[Delivery] = []
        size = 0
        while not batch or (size < _BATCH_BYTES and not self._waiting.empty()):
            delivery = self._waiting.get()
            if delivery is None:
                self.finish()  # for the next call to find
                break
            batch.append(delivery)
            size += delivery.incoming.size
        return batch

    def _store_or_postpone(self, mails: list[Mail]) -> list[str]:
        try:
            return self._store(mails) if mails else []
        except Exception as error:  # whatever it is, it is ours, and the sender should try again
            if len(mails) > 1 and not is_outage(error):  # one of them may be the cause
                return [answer for mail in mails for answer in self._store_or_postpone([mail])]
            log.error("could not store mail: %s", reason(error))
            self.health.could_not_store = clock.now()
            return [TRY_LATER] * len(mails)

    def _store(self, mails: list[Mail]) -> list[str]:
        with self.database.writing() as connection:
            verdicts = self._admission.judge(connection, mails)
            arrivals = [verdict for verdict in verdicts if isinstance(verdict, queue.Arrival)]
            receipts = iter(queue.enqueue(connection, arrivals) if arrivals else ())
        # Committed: only now may anyone be told 250.
        return [
            verdict if isinstance(verdict, str) else _accepted(verdict, next(receipts))
            for verdict in verdicts
        ]


def _read(delivery: Delivery) -> Mail | None:
    try:
        data = delivery.incoming.take().removeprefix(b".").replace(b"\r\n.", b"\r\n")
        return Mail(delivery=delivery, data=data, head=MailHeaders(data))
    except Exception as error:
        log.error("could not read a mail from %s: %s", delivery.peer, reason(error))
        return None


def _answer(batch: list[Delivery], answers: list[str]) -> None:
    for delivery, answer in zip(batch, answers, strict=True):
        delivery.incoming.close()
        if not delivery.answer.done():  # the client may have left; its mail is stored all the same
            delivery.answer.set_result(answer)


def _accepted(arrival: queue.Arrival, receipt: str) -> str:
    with logs.about(receipt):
        log.info("mail from %s at %s, %d bytes", arrival.sender, arrival.peer, len(arrival.data))
    return f"250 2.0.0 Queued as receipt {receipt}"
