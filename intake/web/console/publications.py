"""Publications: what is new, its preview, issuing it, and those issued before."""

from functools import partial

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.exports import workbooks
from intake.exports.publications import as_html
from intake.register.publishing import issue as publication
from intake.web.common import PRINTABLE, download, installation, reading, written_download
from intake.web.console.login import operator_actions

pages = Blueprint("publications", __name__)


def _printable(html: str | bytes) -> Response:
    return Response(html, headers=PRINTABLE)


@pages.get("/publications")
def index() -> str:
    with reading() as connection:
        outlook, issued = publication.outlook(connection), publication.listing(connection)
    return render_template("console/publications.html", outlook=outlook, issued=issued)


@pages.get("/publications/preview")
def preview() -> Response:
    return _printable(as_html(installation().composer.renderer, operator_actions().preview(), None))


@pages.post("/publications")
def issue() -> ResponseReturnValue:
    draft = operator_actions().publish(previewed=request.form["fingerprint"])
    flash(f"Publication {draft.number} is issued, and each administration in it is told.")
    return redirect(url_for(".index"))


@pages.get("/publications/<int:number>.<any(html, csv):form>")
def document(number: int, form: str) -> Response:
    with reading() as connection:
        stored = publication.document(connection, number, form)
    return (
        _printable(stored)
        if form == "html"
        else download(stored, f"publication-{number}.csv", "text/csv; charset=utf-8")
    )


@pages.get("/publications/<int:number>.xlsx")
def workbook(number: int) -> Response:
    with reading() as connection:
        write = partial(workbooks.write_publication, connection, number)
        return written_download(write, f"publication-{number}.xlsx", workbooks.CONTENT_TYPE)
