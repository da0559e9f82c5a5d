"""Undoing: what would change, the undoing itself, and the lists of decisions and imports."""

from functools import partial

from flask import Blueprint, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.errors import IntakeError
from intake.register.decisions import imports, numbered
from intake.register.decisions.selection import Selection
from intake.web.common import paged, reading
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
    if (decision := request.args.get("decision", type=int)) is not None:
        return Selection(decision=decision)
    raise IntakeError("choose an assignment, a receipt or a decision to undo")


def _page_of(selection: Selection) -> str:
    if selection.receipt:
        return url_for("submissions.show", receipt=selection.receipt)
    if selection.numbers:
        return url_for("register.show", number=selection.numbers[0])
    return url_for(".list_imports" if selection.decision is None else ".list_decisions")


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
        made = imports.listing(connection)
        decisions = {one.number: one for one in numbered.listing(connection, numbered.IMPORTS)}
    return render_template("console/imports.html", imports=made, decisions=decisions)


@pages.get("/decisions")
def list_decisions() -> str:
    with reading() as connection:
        return render_template("console/decisions.html", page=paged(partial(numbered.listing, connection)))
