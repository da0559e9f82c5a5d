"""Tries a held mail or a checked file again when its button is pressed, to compare with what was shown."""

import hashlib
import json
import time
from collections.abc import Callable
from typing import Any

from flask import g, request, url_for
from sqlalchemy import Connection

from intake import clock
from intake.errors import ChangedError
from intake.language import Phrase
from intake.pipeline.preview import preview_of
from intake.pipeline.process import contents_of
from intake.register.storage import activity
from intake.store import files, queue
from intake.store.db import locks
from intake.store.form_answers import Answer
from intake.store.rows import Channel, Submission
from intake.unpack.mail.headers import MailHeaders
from intake.web import effects, forms, meanwhile, receipts
from intake.web.common import installation, reading
from intake.web.wording import sentence, translated

_PATIENCE_SECONDS, _LOOK_AGAIN_SECONDS = 3, 0.1
_OTHER_EFFECT = Phrase("It would now have another effect than you saw.")
_WAITS = Phrase("Receipt {receipt} is still waiting to be applied, and may change what this would do.")
_CHECKED_AGAIN = Phrase("So it was not sent. This is a new check of it.")


class Trial:
    """What the submission would do now. Make it outside a transaction, because it takes a while."""

    def __init__(self, submission: Submission, data: bytes) -> None:
        self.submission, self._is_held = submission, submission.state == queue.HELD
        with reading() as connection:
            self._mark = activity.mark(connection, submission.adm)
        self.contents = contents_of(submission, data, installation().settings.max_bytes)
        if not (self._is_held or submission.queued_at):  # sending it gives it today's date of receipt
            submission = submission._replace(received_at=clock.now())
        if "adm" in g:  # Its advice is read in the portal.
            submission = submission._replace(channel=Channel.PORTAL)
        head = MailHeaders(data) if self._is_held else None
        self.preview = preview_of(installation(), submission, head, self.contents, g.get("language", "en"))
        self.reports = list(map(json.loads, self.preview.reports)) if self.preview else []

    @classmethod
    def in_its_turn(cls, submission: Submission) -> "Trial":
        """Gives the worker a moment for what would be applied first."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            with reading() as connection:
                if not _first_ahead(connection, submission) or time.monotonic() > deadline:
                    data = queue.content(connection, submission.id)
                    break
            time.sleep(_LOOK_AGAIN_SECONDS)
        return cls(submission, data)

    def fingerprint(self, *more: object) -> str:
        recipients = self.preview.recipients if self.preview and self._is_held else None
        return effects.fingerprint(self.reports, recipients, *more)

    def insist(self, connection: Connection, *, is_as_shown: bool) -> None:
        """Call it in the transaction that queues the submission. Nothing else can be queued meanwhile."""
        locks.hold(connection, "receipts")
        if ahead := _first_ahead(connection, self.submission):
            raise ChangedError(translated(_WAITS(receipt=ahead)))
        if not is_as_shown or self._mark != activity.mark(connection, self.submission.adm):
            raise ChangedError(translated(_OTHER_EFFECT))


def _first_ahead(connection: Connection, submission: Submission) -> str | None:
    """A held mail keeps its place in the queue. A checked file gets a new receipt, and comes last."""
    return queue.first_ahead(
        connection, submission.adm, submission.id if submission.state == queue.HELD else None
    )


def view_of_held(submission: Submission, *also_shown: object) -> dict[str, Any]:
    """Returns what the page of a held mail needs. `also_shown` goes into the fingerprint."""
    with reading() as connection:
        data = queue.content(connection, submission.id)
    trial, position = Trial(submission, data), request.args.get("file", 0, int)
    stored = trial.preview.reports if trial.preview else ()
    report = stored[position].encode() if 0 <= position < len(stored) else None
    lines = receipts.lines_of(submission, trial.contents, position, report)
    with reading() as connection:
        return receipts.view(connection, submission, trial.reports) | {
            "preview": trial.preview,
            "contents": trial.contents,
            "position": position,
            "listing": lines and lines._replace(provisional=True),
            "older": [] if submission.dry_run else sorted(queue.held_before(connection, submission)),
            "effect_shown": trial.fingerprint(*also_shown),
        }


def sent_as(connection: Connection, check: Submission) -> str | None:
    return queue.receipt_of_delivery(connection, _delivery_after(check))


def _delivery_after(check: Submission) -> str:
    return hashlib.sha256(f"sent after check {check.receipt}".encode()).hexdigest()


def sending(
    check: Submission, arrival: queue.Arrival, enqueue: Callable[[Connection, queue.Arrival], str]
) -> forms.Act:
    """Returns the act that sends a checked file for real. If its effect has changed, it is checked again."""
    with reading() as connection:
        is_due = forms.is_from_a_page() and not sent_as(connection, check)
        shown = effects.fingerprint(receipts.stored_reports(connection, check), None) if is_due else None
        checked_at = files.of_submissions(connection, [check.id])[0].answered_at
    trial = Trial.in_its_turn(check) if is_due else None

    def act(connection: Connection) -> Answer:
        locks.hold(connection, "receipts")
        if before := sent_as(connection, check):
            return Answer(url_for("submissions.show", receipt=before))
        try:
            if trial:
                # If it is too large to try here, any change in its register counts.
                is_as_shown = trial.fingerprint() == shown if trial.preview else not causes(connection)
                trial.insist(connection, is_as_shown=is_as_shown)
        except ChangedError as error:
            again = enqueue(connection, arrival._replace(dry_run=True))
            said = f"{sentence(error)} {translated(_CHECKED_AGAIN)} {causes(connection)}".strip()
            return Answer(url_for("submissions.show", receipt=again), said, "error")
        sent = enqueue(connection, arrival._replace(dry_run=False, delivery=_delivery_after(check)))
        return Answer(url_for("submissions.show", receipt=sent))

    def causes(connection: Connection) -> str:
        return meanwhile.account(connection, meanwhile.Concern(adm=check.adm), checked_at)

    return act
