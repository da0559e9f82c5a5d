"""Undoing: what would change, the undoing itself, and the list of imports."""

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.errors import IntakeError
from intake.register.decisions import imports
from intake.register.decisions.undo import Selection
from intake.web.common import reading
from intake.web.console.login import operator_actions

pages = Blueprint("undo", __name__)


def _selection() -> Selection:
    """Both the preview and its form name it in the query."""
    if receipt := request.args.get("receipt"):
        return Selection(receipt=receipt)
    if numbers := request.args.getlist("number"):
        return Selection(numbers=tuple(numbers))
    if (import_number := request.args.get("import", type=int)) is not None:
        return Selection(import_number=import_number)
    raise IntakeError("choose an assignment, a receipt or an import to undo")


def _page_of(selection: Selection) -> str:
    if selection.receipt:
        return url_for("submissions.show", receipt=selection.receipt)
    return (
        url_for("register.show", number=selection.numbers[0])
        if selection.numbers
        else url_for(".list_imports")
    )


@pages.get("/undo")
def preview() -> str:
    selection = _selection()
    undoing = operator_actions().preview_undo(selection)
    return render_template("console/undo.html", undoing=undoing, back=_page_of(selection))


@pages.post("/undo")
def undo() -> ResponseReturnValue:
    selection, seen = _selection(), request.form.get("fingerprint", "")
    flash(operator_actions().undo(selection, request.form.get("reason", ""), seen).summary())
    return redirect(_page_of(selection))


@pages.get("/imports")
def list_imports() -> str:
    with reading() as connection:
        return render_template("console/imports.html", imports=imports.listing(connection))
