"""Undoing: what would change, the undoing itself, and the lists of decisions and imports."""

import re
from functools import partial

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import IntakeError
from intake.register import search
from intake.register.assignment import show_bureau_number
from intake.register.changes import describe_step
from intake.register.decisions import imports, numbered
from intake.register.decisions.obstacles import BlockedError
from intake.register.decisions.selection import Layer, Selection
from intake.store.form_answers import Answer
from intake.web import forms
from intake.web.common import paged, reading
from intake.web.console.login import operator_actions
from intake.web.meanwhile import Concern
from intake.web.wording import sentence

pages = Blueprint("undo", __name__)

_STEP = re.compile("(?P<number>[0-9]{1,9}):(?P<revision>[0-9]{1,9})")


def _selection() -> Selection:
    """Both the preview and its form name it in the query."""
    if receipt := request.args.get("receipt"):
        return Selection(receipt=receipt, layer=request.args.get("layer", None, Layer))
    if steps := [_STEP.fullmatch(step) or abort(404) for step in request.args.getlist("step")]:
        return Selection.of_steps({int(step["number"]): int(step["revision"]) for step in steps})
    if numbers := request.args.getlist("number"):
        return Selection(numbers=tuple(numbers))
    if (import_number := request.args.get("import", type=int)) is not None:
        return Selection(import_number=import_number)
    if (decision := request.args.get("decision", type=int)) is not None:
        return Selection(decision=decision)
    raise IntakeError("choose an assignment, a receipt or a decision to undo")


def _address(selection: Selection) -> str:
    steps = [
        f"{show_bureau_number(number)}:{revision}" for number, revision in (selection.revisions or {}).items()
    ]
    return url_for(
        ".preview", receipt=selection.receipt, layer=selection.layer, decision=selection.decision, step=steps
    )


def _page_of(selection: Selection) -> str:
    if selection.receipt:
        return url_for("submissions.show", receipt=selection.receipt)
    if selection.numbers:
        return url_for("register.show", number=selection.numbers[0])
    return url_for(".list_imports" if selection.decision is None else ".list_decisions")


@pages.get("/undo")
def preview() -> ResponseReturnValue:
    """An address that means "the latest step" leads to one that names that step. So Back goes no deeper."""
    selection = _selection()
    try:
        undoing = operator_actions().preview_undo(selection)
    except BlockedError as error:
        first = [(obstacle, _address(obstacle.selection)) for obstacle in error.obstacles]
        values = {"text": sentence(error), "first": first, "back": _page_of(selection)}
        return render_template("console/undo-blocked.html", describe_step=describe_step, **values), 409
    if undoing.exact != selection:
        return redirect(_address(undoing.exact))
    return render_template("console/undo.html", undoing=undoing, back=_page_of(selection))


@pages.post("/undo")
def undo() -> ResponseReturnValue:
    selection, seen = _selection(), request.form.get("fingerprint", "")

    def act(connection: Connection) -> Answer:
        undone = operator_actions(connection).undo(selection, request.form.get("reason", ""), seen)
        return Answer(_page_of(selection), undone.summary())

    return forms.once(act, Concern(numbers=list(map(search.number_of, selection.numbers))))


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
