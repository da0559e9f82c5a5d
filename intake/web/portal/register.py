"""The administration's own register: a search, one assignment, and its files."""

from collections.abc import Collection
from typing import IO

from flask import Blueprint, Response, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.exports import extracts, workbooks
from intake.register import editing, search
from intake.web.common import installation, local_path, reading
from intake.web.portal import downloads, login, own, preparing, refusals, turns
from intake.web.register_views import details_of, filter_of_request, results_of
from intake.web.wording import translated

pages = Blueprint("register", __name__)


@pages.get("/register")
def index() -> str:
    with turns.working.needed_by(g.adm):
        results = results_of(filter_of_request()._replace(adm=g.adm))
    results["problem"] = results["problem"] and refusals.BAD_FREQUENCY
    return render_template("portal/register.html", **results)


@pages.get("/register/<number>")
def show(number: str) -> str:
    with turns.working.needed_by(g.adm), reading() as connection:
        one, history = own.with_history(connection, number)
    offered = {action: preparing.TITLES[action] for action in editing.actions_for(one)}
    return render_template("portal/assignment.html", offered=offered, **details_of(one, history))


@pages.get("/register/files/<any('recorded.txt', 'pending.txt', 'register.csv'):name>")
@login.for_scripts_too
def extract(name: str) -> Response:
    pieces = extracts.pieces(installation().database, g.adm, name)
    return downloads.attachment(lambda file: file.writelines(pieces), name, "application/octet-stream")


@pages.get("/register/files/register.xlsx")
@login.for_scripts_too
def workbook() -> Response:
    return _as_a_table(search.Filter(adm=g.adm))


@pages.get("/register/files/ticked.xlsx")
@login.for_scripts_too
def ticked() -> ResponseReturnValue:
    """Each tick has a name of its own, or Back would put it on another station."""
    numbers = [search.number_of(value) for name, value in request.args.items() if name.startswith("number")]
    if not numbers:
        flash(translated(refusals.NOTHING_TICKED), "error")
        return redirect(local_path(request.args.get("back")) or url_for(".index"))
    return _as_a_table(search.Filter(adm=g.adm), numbers)


def _as_a_table(wanted: search.Filter, numbers: Collection[int] | None = None) -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            workbooks.write_register(connection, wanted, file, numbers)

    return downloads.attachment(write, "register.xlsx", workbooks.CONTENT_TYPE)
