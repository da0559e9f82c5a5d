"""The first page, which puts first what needs a person; the replies; and the log of actions."""

from functools import partial

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake import clock
from intake.register import search
from intake.runtime.tls import RENEW_WITHIN
from intake.store import audit, files, outbox, queue, status
from intake.web.common import local_path, paged, reading
from intake.web.console.login import operator_actions
from intake.web.console.monitoring import can_store

pages = Blueprint("overview", __name__)

_LISTED = 8


@pages.get("/")
def index() -> str:
    works = can_store()
    with reading() as connection:
        latest = queue.search(connection, limit=_LISTED)
        return render_template(
            "console/overview.html",
            figures=status.current(connection),
            held=queue.oldest(connection, queue.HELD, _LISTED),
            failed=queue.oldest(connection, queue.FAILED, _LISTED),
            waiting=queue.oldest(connection, queue.QUEUED, _LISTED),
            undelivered=outbox.search(connection, outbox.UNDELIVERED, unsettled=True, limit=_LISTED),
            pending=search.count(connection, search.Filter(state="pending")),
            latest=latest,
            can_store=works,
            renew_before=clock.now() + RENEW_WITHIN,
            verdicts=files.verdicts(connection, latest),
        )


@pages.get("/replies")
def replies() -> str:
    with reading() as connection:
        page = paged(partial(outbox.search, connection, request.args.get("state")))
    return render_template("console/replies.html", page=page, states=outbox.STATES)


@pages.post("/replies/<int:mail_id>/<any(resend, dismiss):action>")
def act_on_reply(mail_id: int, action: str) -> ResponseReturnValue:
    getattr(operator_actions(), action)(mail_id)
    flash("The reply is queued again." if action == "resend" else "The reply is dismissed.")
    return redirect(local_path(request.form.get("back")) or url_for(".replies"))


@pages.get("/log")
def log() -> str:
    with reading() as connection:
        return render_template("console/log.html", page=paged(partial(audit.entries, connection)))
