"""The register: a search, one assignment, and the decision on its pending version."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import IntakeError
from intake.exports import workbooks
from intake.notices.keys import NOTICE_KEYS, PLANS, SUBSECTIONS
from intake.notices.model import Site
from intake.register import search
from intake.register.assignment import ARTICLE_12, Assignment, show_bureau_number
from intake.register.storage import loading
from intake.store import files
from intake.store.rows import StoredEvent, present
from intake.store.tables import Record, assignments
from intake.web import maps, plots
from intake.web.common import Page, installation, operator_actions, paged, reading, written_download
from intake.web.console.login import local_path

pages = Blueprint("register", __name__)

_MOST_ON_A_MAP = 2_500


def filter_of_request() -> search.Filter:
    return search.Filter(**{name: request.args.get(name, "").strip() for name in search.Filter._fields})


@pages.get("/register.xlsx")
def workbook() -> Response:
    with reading() as connection:
        write = partial(workbooks.write_register, connection, filter_of_request())
        return written_download(write, "register.xlsx", workbooks.CONTENT_TYPE)


@pages.get("/register")
def index() -> str:
    return render_template("console/register.html", **results_of(filter_of_request()))


def results_of(wanted: search.Filter) -> dict[str, Any]:
    """Returns what a template needs to show a search, with its map."""
    page, total, problem = Page([], 1, False), 0, None
    sites: Sequence[Record] = ()
    try:
        with reading() as connection:
            # A search may read every row, so it is made just once if it finds no more than a map holds.
            first = search.numbers(connection, wanted, _MOST_ON_A_MAP + 1)
            is_all, listed = len(first) <= _MOST_ON_A_MAP, [assignments.c.number.in_(first)]
            page = paged(partial(loading.load, connection, *(listed if is_all else wanted.conditions())))
            total = len(first) if is_all else search.count(connection, wanted)
            sites = search.sites(connection, listed, _MOST_ON_A_MAP + 1)
    except IntakeError as error:
        problem = f"{error}."
    stations = [
        maps.Station(
            assgn_id=show_bureau_number(row.number),
            name=row.stn_name,
            ctry=row.ctry,
            site=Site(latitude=row.latitude, longitude=row.longitude),
            state="pending" if row.is_pending else "recorded",
        )
        for row in sites[:_MOST_ON_A_MAP]
    ]
    return {
        "page": page,
        "total": total,
        "problem": problem,
        "plans": [*PLANS, ARTICLE_12],
        "map": maps.draw(stations, installation().settings.areas_file, height=400, width=2 * maps.WIDTH),
        "map_is_cut": len(sites) > _MOST_ON_A_MAP,
    }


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


def details_of(one: Assignment, history: list[search.Step]) -> dict[str, Any]:
    """Returns what a template needs to show an assignment: its versions, map, patterns and history."""
    stations = [
        maps.Station(
            assgn_id=one.assgn_id or "",
            name=version.content.stn_name,
            ctry=version.content.ctry,
            site=version.content.site,
            state=state,
        )
        for state, version in (("recorded", one.recorded), ("pending", one.pending))
        if version
    ]
    return {
        "one": one,
        "content": (one.newest if one.live else history[-1].version).content,
        "rows": search.side_by_side(one),
        "plots": plots.of(one),
        "history": history,
        "map": maps.draw(stations, installation().settings.areas_file, height=330),
    }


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
