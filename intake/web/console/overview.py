"""The first page, which puts first what needs a person; the replies; and the log of actions."""

from functools import partial

from flask import Blueprint, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake import clock
from intake.register import search
from intake.runtime.tls import RENEW_WITHIN
from intake.store import audit, held_mail, outbox, queue, status
from intake.store.form_answers import Answer
from intake.store.rows import OutgoingMail
from intake.web import forms, receipts
from intake.web.common import local_path, paged, reading, span_of_days
from intake.web.console.login import operator_actions
from intake.web.console.monitoring import can_store
from intake.web.meanwhile import Concern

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
            verdicts=receipts.marks(connection, latest),
            delayed=outbox.latest_delay(connection),
        )


@pages.get("/replies")
def replies() -> str:
    with reading() as connection:
        page = paged(partial(outbox.search, connection, request.args.get("state")))
        delayed = outbox.latest_delay(connection)
    return render_template("console/replies.html", page=page, states=outbox.STATES, delayed=delayed)


def can_be_resent(mail: OutgoingMail) -> bool:
    if mail.kind == outbox.REPORT:
        return True
    with reading() as connection:
        return not held_mail.has_dead_code(connection, mail)


@pages.post("/replies/<int:mail_id>/<any(resend, dismiss):action>")
def act_on_reply(mail_id: int, action: str) -> ResponseReturnValue:
    with reading() as connection:
        subject = outbox.get(connection, mail_id).logged_as

    def act(connection: Connection) -> Answer:
        getattr(operator_actions(connection), action)(mail_id, request.form.get("fingerprint"))
        return Answer(
            _back(), "The reply is queued again." if action == "resend" else "The reply is dismissed."
        )

    return forms.once(act, Concern(in_register=False, logged_as=subject))


@pages.post("/replies/retry")
def retry_replies() -> ResponseReturnValue:
    def act(connection: Connection) -> Answer:
        return Answer(
            _back(), f"Replies that are tried again now: {operator_actions(connection).retry_replies():,}."
        )

    return forms.once(act)


def _back() -> str:
    return local_path(request.form.get("back")) or url_for(".replies")


@pages.get("/log")
def log() -> str:
    text = request.args.get("text", "").strip()
    with reading() as connection:
        page = paged(partial(audit.entries, connection, text=text, **span_of_days()))
    return render_template("console/log.html", page=page)
