"""Publications: what is new, its preview, issuing it, and those issued before."""

from functools import partial

from flask import Blueprint, Response, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake import clock
from intake.errors import ChangedError
from intake.exports import workbooks
from intake.exports.publications import as_html, by_part
from intake.operations import publication_mail
from intake.register.publishing import issue as publication
from intake.store.form_answers import Answer
from intake.web import forms
from intake.web.common import PRINTABLE, download, installation, reading, written_download
from intake.web.console.login import operator_actions
from intake.web.meanwhile import Concern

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


@pages.get("/publications/<int:number>/preview")
def question(number: int) -> str:
    with reading() as connection:
        if issued := next((one for one in publication.listing(connection) if one.number == number), None):
            raise ChangedError(
                f"publication {number} was issued by {issued.issued_by}, {clock.stamp(issued.issued_at)}"
            )
        draft = publication.draft(connection)
        untold = publication_mail.without_an_address(connection, draft)
    if number != draft.number:
        raise ChangedError(f"the next publication is {draft.number}, and not {number}")
    return render_template("console/issue.html", issue=draft, parts_of_issue=by_part(draft), untold=untold)


@pages.post("/publications")
def issue() -> ResponseReturnValue:
    previewed = request.form["fingerprint"]
    rendered = operator_actions().render_publication(previewed)

    def act(connection: Connection) -> Answer:
        draft = operator_actions(connection).store_publication(rendered, previewed)
        if not draft.entries:
            raise ChangedError("nothing is new")
        untold = publication_mail.without_an_address(connection, draft)
        told = (
            f"There is no address to tell for {', '.join(untold)}."
            if untold
            else "Each administration is told."
        )
        return Answer(url_for(".index"), f"Publication {draft.number} is issued. {told}")

    return forms.once(act, Concern())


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
