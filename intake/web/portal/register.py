"""The administration's own register: a search, one assignment, and its files."""

from typing import IO

from flask import Blueprint, Response, abort, g, render_template

from intake.exports import extracts, workbooks
from intake.register import search
from intake.register.assignment import IMPORTED
from intake.web.common import installation, reading
from intake.web.portal import downloads, login, refusals, turns
from intake.web.register_views import details_of, filter_of_request, results_of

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
        if (one := search.get(connection, number)).adm != g.adm:
            abort(404)
        history = search.history(connection, one)
    # Before an import, the number may have been imported for another administration by mistake.
    start = max((place for place, step in enumerate(history) if step.event.kind == IMPORTED), default=0)
    return render_template("portal/assignment.html", **details_of(one, history[start:]))


@pages.get("/register/files/<any('recorded.txt', 'pending.txt', 'register.csv'):name>")
@login.for_scripts_too
def extract(name: str) -> Response:
    pieces = extracts.pieces(installation().database, g.adm, name)
    return downloads.attachment(lambda file: file.writelines(pieces), name, "application/octet-stream")


@pages.get("/register/files/register.xlsx")
@login.for_scripts_too
def workbook() -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            workbooks.write_register(connection, search.Filter(adm=g.adm), file)

    return downloads.attachment(write, "register.xlsx", workbooks.CONTENT_TYPE)
