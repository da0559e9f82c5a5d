"""Queues and finds what belongs to the administration that is logged in. Pages and API both come here."""

import io
import logging
import re
import threading
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import NamedTuple

from flask import g, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection
from werkzeug.exceptions import HTTPException

from intake import clock, logs
from intake.errors import NotFoundError
from intake.register import search
from intake.register.assignment import IMPORTED, Assignment
from intake.runtime.spool import IN_MEMORY
from intake.store import queue
from intake.store.form_answers import Answer
from intake.store.rows import Channel, Proof, Submission
from intake.text import visible
from intake.unpack import backups
from intake.web import forms, guards
from intake.web.common import TypingError, installation, reading
from intake.web.meanwhile import Concern
from intake.web.portal import refusals, turns
from intake.web.portal.refusals import RefusalError

log = logging.getLogger("intake.portal")  # "own" would tell the reader of a log nothing

_LOOK_AGAIN_SECONDS = 0.1
_one_large_upload = threading.Lock()  # since it is in memory while it is stored


class Upload(NamedTuple):
    name: str
    data: bytes
    charset: str | None = None


def base_name(path: str) -> str:
    return re.split(r"[/\\]", path)[-1] or "file"


def once(act: forms.Act, concern: Concern | None = None) -> ResponseReturnValue:
    def if_the_login_stands(connection: Connection) -> Answer:
        _check_login(connection)
        return act(connection)

    return forms.once(if_the_login_stands, concern, status=303)


def _check_login(connection: Connection) -> None:
    if not g.login.stands(connection):
        raise RefusalError(401, refusals.LOG_IN)


@contextmanager
def storing(size: int) -> Iterator[None]:
    """Goes around the reading of an upload, and the transaction that stores it."""
    with _one_large_upload if size > IN_MEMORY else nullcontext():
        try:
            yield
        except (RefusalError, HTTPException, TypingError):
            raise
        except Exception:
            installation().health.could_not_store = clock.now()
            raise


def arrival(uploads: Sequence[Upload], *, dry_run: bool) -> queue.Arrival:
    """Several files become one archive, so that they are checked and applied together, in their order."""
    upload = uploads[0] if len(uploads) == 1 else _archive(uploads)
    if len(upload.data) > installation().settings.max_bytes:
        raise RefusalError(413, guards.too_large())
    return queue.Arrival(
        channel=Channel.PORTAL,
        data=upload.data,
        name=upload.name,
        charset=upload.charset,
        adm=g.adm,
        believed=Proof.LOGIN,
        dry_run=dry_run,
        peer=request.remote_addr,
        submitted_by=g.login.submitted_by,
        delay=queue.GRACE if backups.is_backup(upload.name) else timedelta(),
    )


def _archive(uploads: Sequence[Upload]) -> Upload:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for one in uploads:
            archive.writestr(zipfile.ZipInfo(visible(one.name)), one.data)
    names = visible(" + ".join(one.name for one in uploads), 120)
    return Upload(name=f"{names}.zip", data=packed.getvalue())


def enqueue(connection: Connection, one: queue.Arrival) -> str:
    _check_login(connection)
    (receipt,) = queue.enqueue(connection, [one])
    with logs.about(receipt):
        log.info("upload %s from %s at %s, %d bytes", one.name, one.adm, one.peer, len(one.data))
    return receipt


def submission(connection: Connection, receipt: str, *, lock: bool = False) -> Submission:
    """Another administration's receipt gets the same answer as one that does not exist."""
    found = queue.get(connection, receipt, lock=lock)
    if found.adm != g.adm:
        raise NotFoundError(receipt)
    return found


def assignment(connection: Connection, number: str) -> Assignment:
    """Another administration's is not found."""
    if (one := search.get(connection, number)).adm != g.adm:
        raise NotFoundError(number)
    return one


def with_history(connection: Connection, number: str) -> tuple[Assignment, list[search.Step]]:
    one = assignment(connection, number)
    history = search.history(connection, one)
    # Before an import, the number may have been imported for another administration by mistake.
    start = max((place for place, step in enumerate(history) if step.event.kind == IMPORTED), default=0)
    return one, history[start:]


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
