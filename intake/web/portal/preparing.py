"""Prepares a notice file from a table or from the form. Both end on the page of its check."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import IO

from flask import (
    Blueprint,
    Response,
    abort,
    current_app,
    flash,
    g,
    redirect,
    render_template,
    request,
    url_for,
)
from flask.typing import ResponseReturnValue
from itsdangerous import BadData, URLSafeSerializer

from intake.errors import ChangedError
from intake.exports import workbooks
from intake.language import Phrase
from intake.notices.findings import Finding
from intake.notices.model import Action
from intake.notices.table import form
from intake.notices.table.cells import Table
from intake.notices.table.edits import Known
from intake.notices.table.prepare import Prepared, prepare
from intake.notices.table.template import write_template
from intake.register import editing
from intake.register.assignment import Assignment
from intake.store.form_answers import Answer
from intake.unpack.tables import opened_table
from intake.web import drafts, forms
from intake.web.common import installation, reading
from intake.web.meanwhile import Concern
from intake.web.portal import downloads, login, own, turns
from intake.web.wording import translated

pages = Blueprint("preparing", __name__, url_prefix="/prepare")

_FINDINGS_LISTED = 300
_ADDRESS_LENGTH = 2_500  # A proxy has 4 kB for all our headers.
_THE_FORM = Phrase("the form")
_CORRECT_THEM = Phrase("Nothing has been sent. Correct the marked fields.")
_CHANGED = Phrase("The assignment has changed since you opened this form.")
_NOT_NOW = Phrase("At its present stage, assignment {number} does not allow {action}.")
TITLES = {
    Action.ADD: Phrase("New station"),
    Action.MODIFY: Phrase("Change its values"),
    Action.COORDINATION: Phrase("Say who has agreed"),
    Action.PARTB: Phrase("Ask for Part B"),
    Action.CONFORM: Phrase("Notify it under Article 12"),
    Action.ADMINID: Phrase("Set its serial"),
    Action.SUPPRESS: Phrase("Suppress it"),
}
_EXPLANATIONS = {
    Action.ADD: Phrase(
        "Give the power for each polarisation that you radiate. Leave empty what does not apply."
    ),
    Action.MODIFY: Phrase("This makes a new pending version. If you empty a field, that value is gone."),
    Action.COORDINATION: Phrase("Give the whole list. It replaces that of the pending version."),
    Action.PARTB: Phrase("This records the pending version in the Plan. We have published it in Part A."),
    Action.CONFORM: Phrase(
        "This copies the recorded version to a new assignment under Article 12. If you have that assignment "
        "already, give its present serial."
    ),
    Action.ADMINID: Phrase("The new serial counts at once."),
    Action.SUPPRESS: Phrase("This ends the assignment, with its recorded and its pending version."),
}


def _prepared(table: Table | Finding, source: str) -> Prepared:
    with reading() as connection:
        return prepare(
            table,
            source=source,
            adm=g.adm,
            policy=installation().settings.policy,
            register=editing.register_of(connection, g.adm),
            language=g.get("language", "en"),
        )


def from_table(name: str, stream: IO[bytes]) -> Prepared:
    with turns.working.needed_by(g.adm):
        return _prepared(opened_table(stream.read(), installation().settings.max_bytes), name)


def check_table(name: str, stream: IO[bytes]) -> ResponseReturnValue:
    prepared = from_table(name, stream)
    if prepared.data:
        return _check(name.rpartition(".")[0] or name, prepared.data)
    findings = sorted(prepared.findings, key=lambda finding: not finding.is_error)
    page = render_template(
        "portal/table.html",
        name=name,
        findings=findings[:_FINDINGS_LISTED],
        unlisted=len(findings[_FINDINGS_LISTED:]),
    )
    return page, 422


def _check(stem: str, data: bytes) -> ResponseReturnValue:
    """Each file gets a name of its own, as the circular asks (A3.1.7)."""
    name = f"{stem[:100]}-{hashlib.sha256(data).hexdigest()[:6]}.txt"
    with own.storing(len(data)):
        arrival = own.arrival([own.Upload(name=name, data=data)], dry_run=True)
        return own.once(
            lambda connection: Answer(url_for("submissions.show", receipt=own.enqueue(connection, arrival)))
        )


@pages.get("/template.xlsx")
@login.for_scripts_too
def template() -> Response:
    write = partial(write_template, language=g.get("language", "en"))
    return downloads.attachment(write, "notices.xlsx", workbooks.CONTENT_TYPE, turn=turns.working)


def _target(number: str | None, action: Action) -> Assignment | None:
    if number is None:
        return None
    with reading() as connection:
        one = own.assignment(connection, number)
    return one if action != Action.ADD else abort(404)


_FOR_AN_ASSIGNMENT = f"/<number>/<any({', '.join(action.lower() for action in TITLES)}):verb>"


@pages.get("/new")
@pages.get(_FOR_AN_ASSIGNMENT)
def show(number: str | None = None, verb: str = "add") -> ResponseReturnValue:
    one = _target(number, action := Action(verb.upper()))
    if one and action not in editing.actions_for(one):
        text = translated(_NOT_NOW(number=one.assgn_id, action=action))
        return render_template("portal/not-now.html", text=text), 409
    return _form_page(action, one, _typed_in_the_address())


def _form_page(
    action: Action, one: Assignment | None, typed: Mapping[str, str] | None
) -> ResponseReturnValue:
    """`typed` has the changed fields of a form that had errors."""
    known, draft = editing.as_known(one) if one else None, drafts.current()
    first = form.first_values(action, known)
    is_faulty = typed is not None and not draft.problem
    values = {
        name: (typed or {}).get(name, text) if is_faulty else draft.get(name, text)
        for name, text in first.items()
    }
    findings = _by_field(_from_form(action, known, values), values) if is_faulty or draft.problem else {}
    if is_faulty:
        flash(translated(_CORRECT_THEM), "error")
    page = render_template(
        "portal/form.html",
        one=one,
        action=action,
        title=TITLES[action],
        explanation=_EXPLANATIONS[action],
        columns=form.columns(action, known),
        first=first,
        values=values,
        findings=findings,
    )
    return page, 400 if is_faulty else 200


def _seal() -> URLSafeSerializer:
    """With this, nobody can send a link to a form that they have filled in."""
    return URLSafeSerializer(current_app.config["SECRET_KEY"], salt=f"{g.adm} {request.path}")


def _typed_in_the_address() -> Mapping[str, str] | None:
    try:
        return dict(_seal().loads(request.args.get("typed", "")))
    except BadData:
        return None


def _back_with_errors(action: Action, one: Assignment | None) -> ResponseReturnValue:
    """A station is much to type, so it goes into the page's address, where Back and Reload find it again."""
    if len(sealed := _seal().dumps(typed := drafts.typed())) > _ADDRESS_LENGTH:
        return _form_page(action, one, typed)
    return redirect(f"{request.path}?typed={sealed}", 303)


def _from_form(action: Action, known: Known | None, typed: Mapping[str, str]) -> Prepared:
    return _prepared(form.as_table(action, known, typed), translated(_THE_FORM))


def _by_field(prepared: Prepared, fields: Mapping[str, str]) -> dict[str | None, list[Finding]]:
    """A finding that has no field stands under None."""
    found = defaultdict(list)
    for finding in prepared.findings:
        found[finding.key if finding.key in fields else None].append(finding)
    return dict(found)


@pages.post("/new")
@pages.post(_FOR_AN_ASSIGNMENT)
def check_form(number: str | None = None, verb: str = "add") -> ResponseReturnValue:
    one = _target(number, action := Action(verb.upper()))
    if one and request.form.get("revision", one.revision, int) != one.revision:
        raise forms.explained(
            ChangedError(translated(_CHANGED)), Concern(adm=g.adm, numbers=[one.number or 0])
        )
    if not (data := _from_form(action, editing.as_known(one) if one else None, request.form).data):
        return _back_with_errors(action, one)
    return _check(f"{action}-{one.assgn_id}" if one else action, data)
