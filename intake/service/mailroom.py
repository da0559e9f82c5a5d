"""Stores arriving mail. One thread commits all that is waiting at once, so many mails share an fsync."""

import asyncio
import hashlib
import logging
import threading
from queue import SimpleQueue
from typing import NamedTuple

from intake import logs
from intake.service import trust
from intake.service.incoming import Incoming
from intake.service.installation import Installation
from intake.store import accounts, queue
from intake.store.database import reason
from intake.text import visible
from intake.unpack.headers import Head

log = logging.getLogger(__name__)

TRY_LATER = "451 4.3.0 We cannot store your mail just now. Please try again later."
_NO_SENDER = "550 5.7.1 The mail needs a From header with exactly one plain address."
_STRANGER = "550 5.7.1 The From address is not registered to an administration. Ask the Bureau to add it."
_GATHER_SECONDS, _PAUSE_SECONDS = 0.001, 0.003
_BATCH_BYTES = 4 * 1024 * 1024


class Delivery(NamedTuple):
    incoming: Incoming
    envelope_sender: str  # empty for the null sender
    dry_run: bool
    login: str | None
    peer: str
    answer: asyncio.Future[str]


class Mailroom:
    def __init__(self, installation: Installation) -> None:
        self.settings, self.database = installation.settings, installation.database
        self._waiting: SimpleQueue[Delivery | None] = SimpleQueue()
        self._gathered: list[Delivery] = []
        self._committed = threading.Event()

    def deliver(self, delivery: Delivery) -> None:
        """Called on the event loop."""
        if not self._gathered:
            delivery.answer.get_loop().call_later(_GATHER_SECONDS, self._hand_over)
        self._gathered.append(delivery)

    def _hand_over(self) -> None:
        """The loop stands still for a quick commit, though never for a slow one.

        Two busy threads pass Python's lock to and fro at each system call, which costs more than the pause.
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
            try:
                answers = self._store(batch)
            except Exception as error:  # whatever it is, it is ours, and the sender should try again
                log.error("could not store mail: %s", reason(error))
                answers = [TRY_LATER] * len(batch)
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

    def _store(self, batch: list[Delivery]) -> list[str]:
        mails = [delivery.incoming.take().removeprefix(b".").replace(b"\r\n.", b"\r\n") for delivery in batch]
        heads = [Head(data) for data in mails]
        with self.database.writing() as connection:
            owners = accounts.owners(connection, {head.sender for head in heads if head.sender})
            verdicts = [self._judge(*one, owners) for one in zip(batch, mails, heads, strict=True)]
            arrivals = [verdict for verdict in verdicts if isinstance(verdict, queue.Arrival)]
            receipts = iter(queue.enqueue(connection, arrivals) if arrivals else ())
        # Committed: only now may anyone be told 250.
        return [
            verdict if isinstance(verdict, str) else _accepted(verdict, next(receipts))
            for verdict in verdicts
        ]

    def _judge(
        self, delivery: Delivery, data: bytes, head: Head, owners: dict[str, str]
    ) -> queue.Arrival | str:
        adm = owners.get(head.sender or "")
        if adm is None and delivery.envelope_sender:  # a bounce comes from anybody
            log.info("refused mail from %s at %s: not registered", head.sender, delivery.peer)
            return _STRANGER if head.sender else _NO_SENDER
        recipient = self.settings.recipient(delivery.dry_run)
        believed = adm and trust.believed_at_door(
            self.settings, head, recipient, adm, delivery.login, delivery.peer
        )
        return queue.Arrival(
            *(queue.MAIL, data, head.subject, adm, believed, delivery.dry_run),
            *(head.sender, visible(delivery.envelope_sender), delivery.peer),
            delivery=_identity(data, delivery, believed) if "message-id" in head else None,
        )


def _answer(batch: list[Delivery], answers: list[str]) -> None:
    for delivery, answer in zip(batch, answers, strict=True):
        delivery.incoming.close()
        if not delivery.answer.done():  # the client may have left; its mail is stored all the same
            delivery.answer.set_result(answer)


def _identity(data: bytes, delivery: Delivery, believed: str | None) -> str:
    """A mail sent again with a login is not its held first copy, nor is a real run its dry run."""
    digest = hashlib.sha256(bytes([delivery.dry_run, bool(believed), bool(delivery.envelope_sender)]))
    digest.update(data)
    return digest.hexdigest()


def _accepted(arrival: queue.Arrival, receipt: str) -> str:
    with logs.about(receipt):
        log.info("mail from %s at %s, %d bytes", arrival.sender, arrival.peer, len(arrival.data))
    return f"250 2.0.0 Queued as receipt {receipt}"
