"""Sending and checking files, the list of submissions, and one with its reports."""

from typing import IO

from flask import Blueprint, Response, abort, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import FileStorage

from intake import limits
from intake.notices.table import prepared_file
from intake.notices.table.reading import is_meant_as_a_table
from intake.notices.write import rejected_file
from intake.store import files, queue
from intake.store.form_answers import Answer
from intake.store.rows import Channel, Submission
from intake.web import receipts, trials
from intake.web.common import installation, reading, reloading
from intake.web.portal import downloads, held_mail, login, own, preparing, refusals, turns
from intake.web.portal.refusals import RefusalError

pages = Blueprint("submissions", __name__)

_RECENT, _WAIT_SECONDS = 5, 3


@pages.get("/")
def start() -> str:
    with reading() as connection:
        recent = queue.search(connection, adm=g.adm, limit=_RECENT)
        has_held_mail = bool(queue.search(connection, state=queue.HELD, adm=g.adm, limit=1))
        verdicts = receipts.marks(connection, recent)
    return render_template("portal/start.html", rows=recent, verdicts=verdicts, has_held_mail=has_held_mail)


@pages.get("/guide")
def guide() -> str:
    return render_template("portal/guide.html", settings=installation().settings)


@pages.post("/submissions")
def upload() -> ResponseReturnValue:
    """Only the button that says so sends the files for real. A table is always checked first."""
    chosen = [file for file in request.files.getlist("file") if file.filename]
    if not chosen:
        raise RefusalError(400, refusals.NO_FILE)
    if len(chosen) > limits.PORTAL_FILES:
        raise RefusalError(400, refusals.TOO_MANY_FILES(limit=limits.PORTAL_FILES))
    name, stream = own.base_name(chosen[0].filename or ""), chosen[0].stream
    if len(chosen) == 1 and is_meant_as_a_table(name, stream):
        return preparing.check_table(name, stream)
    with own.storing(request.content_length or 0):
        arrival = own.arrival(list(map(_upload_of, chosen)), dry_run=request.form.get("run") != "real")
        return own.once(lambda connection: Answer(url_for(".show", receipt=own.enqueue(connection, arrival))))


def _upload_of(file: FileStorage) -> own.Upload:
    name, charset = own.base_name(file.filename or ""), file.mimetype_params.get("charset")
    return own.Upload(name=name, data=file.read(), charset=charset)


@pages.post("/submissions/<receipt>/send")
def send_checked(receipt: str) -> ResponseReturnValue:
    """A check is sent once, from however many tabs."""
    with reading() as connection:
        checked = own.submission(connection, receipt)
    if not _can_be_sent(checked):
        raise RefusalError(400, refusals.NOT_A_CHECK)
    with turns.working.needed_by(g.adm), own.storing(checked.size):
        again = own.Upload(name=checked.name, data=_content(checked), charset=checked.charset)
        arrival = own.arrival([again], dry_run=True)
        return own.once(trials.sending(checked, arrival, own.enqueue))


def _can_be_sent(submission: Submission) -> bool:
    """A mail may be a forger's, or an operator may have limited a file to one administration."""
    is_upload = submission.channel in (Channel.PORTAL, Channel.FTP)
    return is_upload and submission.dry_run and submission.state == queue.DONE


def _content(submission: Submission) -> bytes:
    with reading() as connection:
        return queue.content(connection, submission.id)


@pages.get("/submissions")
def index() -> ResponseReturnValue:
    with turns.working.needed_by(g.adm), reading() as connection:
        found = receipts.search(connection, adm=g.adm, by_sender=False)  # that may be an operator
    return render_template("portal/submissions.html", rows=found["page"].rows, **found)


@pages.get("/submissions/<receipt>")
def show(receipt: str) -> ResponseReturnValue:
    submission = own.once_settled(receipt, _WAIT_SECONDS)
    if submission.state == queue.QUEUED:
        return reloading("portal/submission.html", submission=submission, listing=None)
    with turns.working.needed_by(g.adm):
        if submission.state == queue.HELD:
            return held_mail.page(submission)
        if not submission.files_done:
            return render_template("portal/submission.html", submission=submission, listing=None)
        return _report_page(submission, request.args.get("file", 0, int))


def _report_page(submission: Submission, position: int) -> str:
    if not 0 <= position < submission.files_done:
        abort(404)
    with reading() as connection:
        judged = files.of_administration(connection, g.adm, limits.MEMBERS, submission.receipt)
        stored = files.report(connection, submission.id, position, "json")
        sent_as = trials.sent_as(connection, submission)
        outcome = receipts.view(connection, submission, receipts.stored_reports(connection, submission))
    # What may have killed a worker is not opened here.
    can_be_opened = submission.state == queue.DONE and not submission.kept
    data = _content(submission) if can_be_opened else b""
    contents = receipts.opened(submission, data, outcome["verdict"]) if can_be_opened else None
    return render_template(
        "portal/submission.html",
        submission=submission,
        position=position,
        judged=sorted(judged, key=lambda row: row.position),
        can_be_sent=_can_be_sent(submission) and not sent_as,
        sent_as=sent_as,
        prepared=prepared_file.notes_in(data) if submission.channel == Channel.PORTAL else None,
        listing=receipts.lines_of(submission, contents, position, stored),
        **outcome,
    )


@pages.get("/submissions/<receipt>/reports/<int:position>.<any(text, json, rejected):form>")
@login.for_scripts_too
def report(receipt: str, position: int, form: str) -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            submission = own.submission(connection, receipt)
            if position >= submission.files_done:
                abort(404)
            file.write(files.report(connection, submission.id, position, form) or abort(404))

    if form == "rejected":  # Its own t_char_set gives its encoding.
        return downloads.attachment(write, rejected_file.NAME, "application/octet-stream", turn=turns.working)
    return downloads.shown(write, "text/plain" if form == "text" else "application/json", turn=turns.working)


@pages.get("/submissions/<receipt>/prepared.txt")
@login.for_scripts_too
def prepared(receipt: str) -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            submission = own.submission(connection, receipt)
        data = _content(submission) if submission.channel == Channel.PORTAL else b""
        file.write(data if prepared_file.notes_in(data) else abort(404))

    return downloads.attachment(write, "prepared.txt", "application/octet-stream", turn=turns.working)
