"""The publications that have been issued. Every administration may read all of them."""

from typing import IO

from flask import Blueprint, Response, render_template

from intake.exports import workbooks
from intake.register.publishing import issue
from intake.web.common import PRINTABLE, reading
from intake.web.portal import downloads, login

pages = Blueprint("publications", __name__)


@pages.get("/publications")
def index() -> str:
    with reading() as connection:
        return render_template("portal/publications.html", issued=issue.listing(connection))


@pages.get("/publications/<int:number>.<any(html, csv, xlsx):form>")
@login.for_scripts_too
def document(number: int, form: str) -> Response:
    def write(file: IO[bytes]) -> None:
        with reading() as connection:
            if form == "xlsx":
                workbooks.write_publication(connection, number, file)
            else:
                file.write(issue.document(connection, number, form))

    if form == "html":
        response = downloads.shown(write, "text/html")
        response.headers.update(PRINTABLE)
        return response
    return downloads.attachment(
        write, f"publication-{number}.{form}", "text/csv" if form == "csv" else workbooks.CONTENT_TYPE
    )
