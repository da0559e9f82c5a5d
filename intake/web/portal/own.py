"""Queues and finds the submissions of the administration that is logged in. Pages and API both come here."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import NamedTuple

from flask import g, request
from sqlalchemy import Connection

from intake import clock, logs
from intake.errors import NotFoundError
from intake.runtime.spool import IN_MEMORY
from intake.store import queue
from intake.store.rows import Channel, Proof, Submission
from intake.web.common import installation, reading
from intake.web.portal import refusals, turns
from intake.web.portal.refusals import RefusalError

log = logging.getLogger("intake.portal")  # "own" would tell the reader of a log nothing

_LOOK_AGAIN_SECONDS = 0.1
_one_large_upload = threading.Lock()  # since it is in memory while it is stored


class Upload(NamedTuple):
    name: str
    read: Callable[[], bytes]
    delivery: str | None = None  # the same for an upload that must be queued only once


@contextmanager
def writing() -> Iterator[Connection]:
    with installation().database.writing() as connection:
        if not g.login.stands(connection):
            raise RefusalError(401, refusals.LOG_IN)
        yield connection


def enqueue(uploads: Sequence[Upload], *, size: int, dry_run: bool) -> list[str]:
    """Returns the receipts once all the uploads are committed."""
    with turns.working.needed_by(g.adm), _one_large_upload if size > IN_MEMORY else nullcontext():
        arrivals = [_arrival(upload, dry_run=dry_run) for upload in uploads]
        try:
            with writing() as connection:
                receipts = queue.enqueue(connection, arrivals)
        except RefusalError:
            raise
        except Exception:
            installation().health.could_not_store = clock.now()
            raise
    for arrival, receipt in zip(arrivals, receipts, strict=True):
        with logs.about(receipt):
            log.info(
                "upload %s from %s at %s, %d bytes",
                arrival.name,
                arrival.adm,
                arrival.peer,
                len(arrival.data),
            )
    return receipts


def _arrival(upload: Upload, *, dry_run: bool) -> queue.Arrival:
    data, limit = upload.read(), installation().settings.max_bytes
    if len(data) > limit:
        raise RefusalError(413, refusals.TOO_LARGE(limit=limit))
    return queue.Arrival(
        channel=Channel.PORTAL,
        data=data,
        name=upload.name,
        adm=g.adm,
        believed=Proof.LOGIN,
        dry_run=dry_run,
        peer=request.remote_addr,
        delivery=upload.delivery,
    )


def submission(connection: Connection, receipt: str, *, lock: bool = False) -> Submission:
    """Another administration's receipt gets the same answer as one that does not exist."""
    found = queue.get(connection, receipt, lock=lock)
    if found.adm != g.adm:
        raise NotFoundError(receipt)
    return found


def once_settled(receipt: str, seconds: float) -> Submission:
    """Waits for a queued submission, but only while few others are waiting."""
    deadline, may_wait = time.monotonic() + seconds, turns.waiting.take(g.adm)
    try:
        while True:
            with reading() as connection:
                found = submission(connection, receipt)
            if found.state != queue.QUEUED or not may_wait or time.monotonic() >= deadline:
                return found
            time.sleep(_LOOK_AGAIN_SECONDS)
    finally:
        if may_wait:
            turns.waiting.give_back(g.adm)
