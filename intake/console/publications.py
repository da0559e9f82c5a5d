"""Publications: what is new, its preview, issuing it, and those issued before."""

from flask import Blueprint, Response, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.console.common import desk, download, installation, reading
from intake.register import publication
from intake.replies.publications import as_html

pages = Blueprint("publications", __name__)


def _printable(html: str | bytes) -> Response:
    """A publication carries its own styles, so that it can be saved as one file."""
    return Response(
        html, headers={"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}
    )


@pages.get("/publications")
def index() -> str:
    with reading() as connection:
        outlook, issued = publication.outlook(connection), publication.listing(connection)
    return render_template("console/publications.html", outlook=outlook, issued=issued)


@pages.get("/publications/preview")
def preview() -> Response:
    return _printable(as_html(installation().composer.renderer, desk().preview(), None))


@pages.post("/publications")
def issue() -> ResponseReturnValue:
    draft = desk().publish(previewed=request.form["fingerprint"])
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
