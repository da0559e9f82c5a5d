"""Submissions: the list, one with its files, what can be done with it, and loading one from disk."""

from datetime import date
from functools import partial

from flask import Blueprint, Response, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.errors import IntakeError
from intake.operations.actions import still_held
from intake.pipeline.process import contents_of
from intake.register.decisions import examination, numbered
from intake.store import audit, files, outbox, queue
from intake.web import listing
from intake.web.common import download, installation, page_number, paged, reading
from intake.web.console.login import operator_actions

pages = Blueprint("submissions", __name__)

_DONE = {"release": "Released", "retry": "Queued again", "discard": "Discarded"}


@pages.get("/submissions")
def index() -> str:
    state, adm, channel, text = (
        request.args.get(name, "").strip() for name in ("state", "adm", "channel", "text")
    )
    with reading() as connection:
        page = paged(partial(queue.search, connection, state=state, adm=adm, channel=channel, text=text))
        verdicts = files.verdicts(connection, page.rows)
    return render_template(
        "console/submissions.html", page=page, verdicts=verdicts, states=queue.STATES, channels=queue.CHANNELS
    )


@pages.get("/submissions/<receipt>")
def show(receipt: str) -> str:
    settings, position = installation().settings, request.args.get("file", 0, int)
    with reading() as connection:
        submission = queue.get(connection, receipt)
        replies = outbox.search(connection, submission_id=submission.id)
        actions = audit.entries(connection, submission.receipt)
        pending = (
            examination.pending_of(connection, submission.id) if submission.state != queue.QUEUED else []
        )
        decisions = numbered.on_versions_of(connection, submission.id)
        stored = (
            files.report(connection, submission.id, position, "json")
            if 0 <= position < submission.files_done
            else None
        )
        # What may have killed a worker is not opened here, and a queued one is not opened every two seconds.
        opened = submission.state not in (queue.FAILED, queue.QUEUED) and not submission.kept
        data = queue.content(connection, submission.id) if opened else None
    contents = contents_of(submission, data, settings.max_bytes) if data is not None else None
    file = contents.files[position] if contents and 0 <= position < len(contents.files) else None
    notice = request.args.get("notice", None, int)
    return render_template(
        "console/submission.html",
        submission=submission,
        replies=replies,
        actions=actions,
        pending=pending,
        decisions=decisions,
        fingerprint=examination.fingerprint(pending),
        contents=contents,
        position=position,
        listing=listing.build(
            file,
            stored=stored,
            adm=submission.adm,
            policy=settings.policy,
            page=page_number(),
            notice=notice,
            verified=bool(submission.believed),
        ),
    )


@pages.get("/submissions/<receipt>/raw")
def raw(receipt: str) -> Response:
    with reading() as connection:
        submission = queue.get(connection, receipt)
        data = queue.content(connection, submission.id)
    ending = "eml" if submission.channel in (queue.MAIL, queue.POSTMASTER) else "bin"
    return download(data, f"{submission.receipt}.{ending}", "application/octet-stream")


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
    older = getattr(operator_actions(), action)(receipt)
    flash(f"{_DONE[action]}: {receipt}. {still_held(older) if older else ''}".strip())
    return redirect(url_for(".show", receipt=receipt))


@pages.post("/submissions/<receipt>/<any(record, return):action>")
def decide(receipt: str, action: str) -> ResponseReturnValue:
    reason, seen = request.form.get("reason"), request.form.get("fingerprint", "")
    if request.form.get("ask_first"):
        decisions, back = operator_actions().preview_receipt(receipt, seen), url_for(".show", receipt=receipt)
        return render_template(
            "console/confirm-decision.html", decisions=decisions, record=action == "record", back=back
        )
    flash(operator_actions().decide_receipt(receipt, reason, record=action == "record", seen=seen).summary())
    return redirect(url_for(".show", receipt=receipt))


@pages.get("/load")
def load_form() -> str:
    return render_template("console/load.html")


@pages.post("/load")
def load() -> ResponseReturnValue:
    file, day = request.files.get("file"), request.form.get("received")
    if not file or not file.filename:
        raise IntakeError("choose a file")
    try:
        received = date.fromisoformat(day) if day else None
    except ValueError:
        raise IntakeError("write the date of receipt as YYYY-MM-DD") from None
    receipts = operator_actions().submit(
        file.filename, file.read(), request.form.get("run") != "real", received
    )
    flash(f"Queued: {', '.join(receipts)}.")
    return redirect(url_for(".show", receipt=receipts[0]))
