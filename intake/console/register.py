"""The register: a search, one assignment, and the decision on its pending version."""

from functools import partial

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.console import plots
from intake.console.common import Page, desk, paged, reading
from intake.errors import IntakeError
from intake.notices.keys import NOTICE_KEYS, PLANS, SUBSECTIONS
from intake.register import loading, search
from intake.register.assignment import ARTICLE_12

pages = Blueprint("register", __name__)


@pages.get("/register")
def index() -> str:
    wanted = search.Filter(*(request.args.get(name, "").strip() for name in search.Filter._fields))
    page, total, problem = Page([], 1, False), 0, None
    try:
        with reading() as connection:
            page = paged(partial(loading.load, connection, *wanted.conditions()))
            total = search.count(connection, wanted)
    except IntakeError as error:
        problem = f"{error}."
    plans = [*PLANS, ARTICLE_12]
    return render_template("console/register.html", page=page, total=total, problem=problem, plans=plans)


@pages.get("/register/<number>")
def show(number: str) -> str:
    with reading() as connection:
        one = search.get(connection, number)
        history = search.history(connection, one)
    return render_template(
        "console/assignment.html",
        one=one,
        content=(one.newest if one.live else history[-1].version).content,
        rows=search.side_by_side(one),
        keys=NOTICE_KEYS | SUBSECTIONS,
        plots=plots.of(one),
        history=history,
    )


@pages.post("/register/<number>/<any(record, return):action>")
def decide(number: str, action: str) -> ResponseReturnValue:
    record, seen = action == "record", request.form.get("revision", 0, int)
    told = desk().decide(number, request.form.get("reason"), record=record, seen=seen)
    whom = f"{told} is told" if told else "There is no address to tell"
    flash(f"{'Recorded' if record else 'Returned'}. {whom}.")
    return redirect(url_for(".show", number=number))
