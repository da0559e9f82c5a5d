"""Held mail: what it would do, and confirming or discarding it. The login is the proof."""

from flask import Blueprint, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake import clock
from intake.pipeline.preview import preview_of
from intake.pipeline.process import contents_of
from intake.store import audit, held_mail, queue
from intake.store.rows import Proof, Submission
from intake.unpack.mail.headers import MailHeaders
from intake.web.common import installation, reading
from intake.web.portal import own, refusals
from intake.web.site import translated

pages = Blueprint("held_mail", __name__)


def page(submission: Submission) -> str:
    with reading() as connection:
        data = queue.content(connection, submission.id)
        older = [] if submission.dry_run else sorted(queue.held_before(connection, submission))
    contents = contents_of(submission, data, installation().settings.max_bytes)
    preview = preview_of(installation(), submission, MailHeaders(data), contents)
    return render_template("portal/held.html", submission=submission, preview=preview, older=older)


@pages.post("/submissions/<receipt>/<any(confirm, discard):action>")
def decide(receipt: str, action: str) -> ResponseReturnValue:
    who, detail = f"{g.adm} (portal)", f"from {request.remote_addr}"
    with own.writing() as connection:
        held = own.submission(connection, receipt, lock=True)
        if held.state != queue.HELD:
            flash(translated(refusals.NO_LONGER_HELD), "error")
        elif action == "confirm":
            held_mail.release(connection, held, proof=Proof.LOGIN, by=who, detail=detail)
        else:
            queue.discard(connection, held.id, note=f"discarded by {who} on {clock.stamp(clock.now())}")
            audit.note(connection, who, action, held.receipt, detail)
    return redirect(url_for("submissions.show", receipt=held.receipt), 303)
