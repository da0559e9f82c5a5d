"""The register: a search, one assignment, and the decision on its pending version."""

from functools import partial
from typing import Any

from flask import Blueprint, Response, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.exports import workbooks
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS
from intake.register import search
from intake.store import files
from intake.store.rows import StoredEvent, present
from intake.web.common import reading, written_download
from intake.web.console import decisions
from intake.web.register_views import details_of, filter_of_request, results_of

pages = Blueprint("register", __name__)


@pages.get("/register.xlsx")
def workbook() -> Response:
    with reading() as connection:
        write = partial(workbooks.write_register, connection, filter_of_request())
        return written_download(write, "register.xlsx", workbooks.CONTENT_TYPE)


@pages.get("/register")
def index() -> str:
    ticked = request.args.get("ticked", "").split()
    return render_template("console/register.html", ticked=ticked, **results_of(filter_of_request()))


@pages.get("/register/<number>")
def show(number: str) -> str:
    with reading() as connection:
        one = search.get(connection, number)
        history = search.history(connection, one)
        origin = history[one.newest.origin - 1].event if one.live else None
        warnings = _warnings(connection, origin) if origin and origin.receipt else []
    return render_template(
        "console/assignment.html",
        **details_of(one, history),
        keys=NOTICE_KEYS | SUBSECTIONS,
        origin=origin,
        can_be_undone=len(history) > 2 * sum(bool(step.event.undoes) for step in history),
        warnings=warnings,
    )


def _warnings(connection: Connection, origin: StoredEvent) -> list[dict[str, Any]]:
    """Those that the notice earned, as its sender read them."""
    notice = present(origin.notice)
    return files.findings_of(connection, present(origin.submission_id), present(origin.position), [notice])[
        notice
    ]


@pages.post("/register/<any(record, return):action>")
def decide_ticked(action: str) -> ResponseReturnValue:
    return decisions.decide_ticked(action)


@pages.post("/register/<number>/<any(record, return):action>")
def decide(number: str, action: str) -> ResponseReturnValue:
    chosen = {number: request.form.get("revision", 0, int)}
    return decisions.decide_chosen(chosen, action, then=url_for(".show", number=number))
