"""Submissions: the list, one with its files, what can be done with it, and loading one from disk."""

import io
import re
from functools import partial
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import ChangedError
from intake.exports import workbooks
from intake.operations import doubts
from intake.operations.actions import still_held
from intake.pipeline.notice_file import name_of
from intake.register.decisions import examination, numbered
from intake.register.storage import activity
from intake.store import audit, files, outbox, queue
from intake.store.form_answers import Answer
from intake.store.rows import Submission
from intake.web import forms, receipts, trials
from intake.web.common import reading, reloading, written_download
from intake.web.console import decisions, disk_files
from intake.web.console.login import operator_actions
from intake.web.meanwhile import Concern

pages = Blueprint("submissions", __name__)

_DONE = {"release": "Released", "retry": "Queued again", "discard": "Discarded"}


@pages.get("/submissions")
def index() -> str:
    with reading() as connection:
        found = receipts.search(connection)
    return render_template("console/submissions.html", states=queue.STATES, channels=queue.CHANNELS, **found)


@pages.get("/submissions.xlsx")
def workbook() -> Response:
    with reading() as connection:
        write = partial(workbooks.write_submissions, connection, receipts.asked_for())
        return written_download(write, "submissions.xlsx", workbooks.CONTENT_TYPE)


@pages.get("/submissions/<receipt>")
def show(receipt: str) -> ResponseReturnValue:
    with reading() as connection:
        submission = queue.get(connection, receipt)
        is_queued = submission.state == queue.QUEUED
        pending = [] if is_queued else examination.pending_of(connection, submission.id)
        values: dict[str, Any] = {
            "submission": submission,
            "replies": outbox.search(connection, submission_id=submission.id),
            "actions": audit.entries(connection, submission.receipt),
            "pending": pending,
            "fingerprint": examination.fingerprint(pending),
            "decisions": numbered.on_versions_of(connection, submission.id),
            "steps": activity.count_steps(connection, submission.id),
            "can_be_applied": disk_files.is_a_check(submission),
            "sent_as": trials.sent_as(connection, submission),
        }
        warnings = list(doubts.about_a_sender(connection, submission.adm))
    if _can_be_released(submission):
        values |= trials.view_of_held(submission, warnings) | {"doubts": warnings}
    else:
        values |= _view_of_stored(submission, warnings if disk_files.is_a_check(submission) else [])
    return (reloading if is_queued else render_template)("console/submission.html", **values)


def _view_of_stored(submission: Submission, warnings: list[str]) -> dict[str, Any]:
    position = request.args.get("file", 0, int)
    with reading() as connection:
        # What may have killed a worker is not opened here, and a queued one is not opened every two seconds.
        can_be_opened = submission.state not in (queue.FAILED, queue.QUEUED) and not submission.kept
        data = queue.content(connection, submission.id) if can_be_opened else None
        is_judged = 0 <= position < submission.files_done
        stored = files.report(connection, submission.id, position, "json") if is_judged else None
        outcome = receipts.view(connection, submission, receipts.stored_reports(connection, submission))
    contents = receipts.opened(submission, data, outcome["verdict"]) if data is not None else None
    if contents and disk_files.is_a_check(submission):
        warnings += doubts.about_a_date(
            submission.received_at.date(), contents.files if submission.queued_at else ()
        )
    lines = receipts.lines_of(submission, contents, position, stored)
    return outcome | {"contents": contents, "position": position, "listing": lines, "doubts": warnings}


def _can_be_released(submission: Submission) -> bool:
    return submission.state == queue.HELD and submission.channel != queue.POSTMASTER


@pages.get("/submissions/<receipt>/raw")
def raw(receipt: str) -> Response:
    """The name comes from the sender, so it keeps only letters, digits, dots and dashes."""
    with reading() as connection:
        submission = queue.get(connection, receipt)
        data = queue.content(connection, submission.id)
    is_mail = submission.channel in (queue.MAIL, queue.POSTMASTER)
    ending = ".eml" if is_mail else "-" + re.sub(r"[^\w.-]+", "_", name_of(submission))[-100:]
    name = submission.receipt + ending
    return send_file(io.BytesIO(data), "application/octet-stream", as_attachment=True, download_name=name)


@pages.get("/submissions/<receipt>/reports/<int:position>.<any(text, json):form>")
def report(receipt: str, position: int, form: str) -> Response:
    with reading() as connection:
        submission = queue.get(connection, receipt)
        if position >= submission.files_done:
            abort(404)
        stored = files.report(connection, submission.id, position, form)
    return Response(stored, mimetype="text/plain" if form == "text" else "application/json")


@pages.post("/submissions/<receipt>/<any(release, retry, discard):action>")
def act(receipt: str, action: str) -> ResponseReturnValue:
    shown = request.form.get("fingerprint")
    with reading() as connection:
        found = queue.get(connection, receipt)
    trial = (
        trials.Trial.in_its_turn(found) if action == "release" and shown and _can_be_released(found) else None
    )

    def do(connection: Connection) -> Answer:
        actions, older = operator_actions(connection), []
        if action == "release":
            if trial and _can_be_released(queue.get(connection, receipt, lock=True)):
                warnings = list(doubts.about_a_sender(connection, found.adm))
                trial.insist(connection, is_as_shown=shown == trial.fingerprint(warnings))
            elif shown:
                raise ChangedError(f"receipt {found.receipt} is no longer held")
            older = actions.release(receipt)
        elif action == "discard":
            actions.discard(receipt, shown)
        else:
            actions.retry(receipt)
        said = f"{_DONE[action]}: {found.receipt}. {still_held(older) if older else ''}"
        return Answer(url_for(".show", receipt=found.receipt), said.strip())

    return forms.once(do, Concern(adm=found.adm, in_register=action == "release", logged_as=found.receipt))


@pages.post("/submissions/<receipt>/<any(record, return):action>")
def decide(receipt: str, action: str) -> ResponseReturnValue:
    return decisions.decide_receipt(receipt, action)


@pages.post("/submissions/<receipt>/apply")
def apply_checked(receipt: str) -> ResponseReturnValue:
    return disk_files.apply_checked(receipt)


@pages.get("/load")
def load_form() -> str:
    return render_template("console/load.html")


@pages.post("/load")
def load() -> ResponseReturnValue:
    return disk_files.load()
