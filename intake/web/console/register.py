"""The register: a search, one assignment, and the decision on its pending version."""

import json
from functools import partial
from typing import Any

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.exports import workbooks
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS
from intake.register import search
from intake.store import files
from intake.store.rows import StoredEvent, present
from intake.web.common import local_path, reading, written_download
from intake.web.console.login import operator_actions
from intake.web.register_views import details_of, filter_of_request, results_of

pages = Blueprint("register", __name__)


@pages.get("/register.xlsx")
def workbook() -> Response:
    with reading() as connection:
        write = partial(workbooks.write_register, connection, filter_of_request())
        return written_download(write, "register.xlsx", workbooks.CONTENT_TYPE)


@pages.get("/register")
def index() -> str:
    return render_template("console/register.html", **results_of(filter_of_request()))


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
        warnings=warnings,
    )


def _warnings(connection: Connection, origin: StoredEvent) -> list[dict[str, Any]]:
    """Those that the notice earned, as its sender read them."""
    report = json.loads(
        files.report(connection, present(origin.submission_id), present(origin.position), "json")
    )
    findings: list[dict[str, Any]] = report["notices"][present(origin.notice) - 1]["findings"]
    return findings


@pages.post("/register/<any(record, return):action>")
def decide_ticked(action: str) -> ResponseReturnValue:
    ticked = [value.partition(":") for value in request.form.getlist("version")]
    chosen = {number: int(seen) if seen.isdecimal() and len(seen) < 10 else 0 for number, _, seen in ticked}
    back = local_path(request.form.get("back")) or url_for(".index")
    if chosen and request.form.get("ask_first"):
        decisions = operator_actions().preview_decision(chosen)
        return render_template(
            "console/confirm-decision.html", decisions=decisions, record=action == "record", back=back
        )
    flash(
        operator_actions().decide_all(chosen, request.form.get("reason"), record=action == "record").summary()
    )
    return redirect(back)


@pages.post("/register/<number>/<any(record, return):action>")
def decide(number: str, action: str) -> ResponseReturnValue:
    record, seen = action == "record", request.form.get("revision", 0, int)
    flash(operator_actions().decide_all({number: seen}, request.form.get("reason"), record=record).summary())
    return redirect(url_for(".show", number=number))
