"""Recording and returning: the question that comes before a decision on many versions, and the decision."""

from collections.abc import Mapping
from urllib.parse import parse_qsl, urlencode, urlsplit

from flask import Blueprint, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection
from werkzeug.datastructures import ImmutableMultiDict

from intake.errors import ChangedError
from intake.register import search
from intake.register.decisions import examination
from intake.register.storage import loading
from intake.store import queue
from intake.store.form_answers import Answer
from intake.web import drafts, forms
from intake.web.common import local_path, reading
from intake.web.console.login import operator_actions
from intake.web.meanwhile import Concern

pages = Blueprint("decisions", __name__)

Chosen = Mapping[str, int]  # the revision that was seen, by Bureau number


def _ticked() -> Chosen:
    """Each tick has a name of its own, because Back restores ticks of one name by their position."""
    fields = (request.form if request.method == "POST" else request.args).items(multi=True)
    ticked = (value.partition(":") for name, value in fields if name.startswith("version"))
    return {number: int(seen) if seen.isdecimal() and len(seen) < 10 else 0 for number, _, seen in ticked}


def _as_ticks(chosen: Chosen) -> list[str]:
    return [f"{number}:{revision}" for number, revision in chosen.items()]


def _list_page() -> str:
    return local_path(request.values.get("then") or request.values.get("back")) or url_for("register.index")


def _question(action: str, chosen: Chosen, **more: str | None) -> str:
    return url_for("decisions.question", action=action, version=_as_ticks(chosen), then=_list_page(), **more)  # type: ignore[arg-type]


def _concern(chosen: Chosen) -> Concern:
    return Concern(numbers=list(map(search.number_of, chosen)))


def _as_they_are_now(chosen: Chosen) -> Chosen:
    with reading() as connection:
        found = loading.load_numbers(connection, _concern(chosen).numbers)
    return {one.assgn_id or "": one.revision for one in found if one.pending}


def _with_ticks(page: str, chosen: Chosen) -> str:
    parts = urlsplit(page)
    return f"{parts.path}?{urlencode(dict(parse_qsl(parts.query)) | {'ticked': ' '.join(chosen)})}"


@pages.post("/decide/<any(record, return):action>")
def answer(action: str) -> ResponseReturnValue:
    return (
        decide_receipt(receipt, action) if (receipt := request.args.get("receipt")) else decide_ticked(action)
    )


def _ask(
    examined: list[examination.Examined], action: str, *, back: str, fields: list[tuple[str, str]]
) -> str:
    """The template sends back all that it finds in `request.form`. Operators' own copies do that too."""
    reason = drafts.current().get("reason", request.args.get("reason", ""))
    request.form = ImmutableMultiDict([*forms.guard(), *fields, ("reason", reason)])
    return render_template(
        "console/confirm-decision.html", decisions=examined, record=action == "record", back=back
    )


@pages.get("/decide/<any(record, return):action>")
def question(action: str) -> ResponseReturnValue:
    """Its address names a receipt, or the exact versions."""
    if receipt := request.args.get("receipt"):
        return _question_on_a_receipt(receipt, action)
    if not (chosen := _ticked()):
        flash("Tick at least one assignment.", "error")
        return redirect(_list_page())
    try:
        examined = operator_actions().preview_decision(chosen)
    except ChangedError as error:
        now = _as_they_are_now(chosen)
        g.instead = now and _question(action, now)
        raise forms.explained(error, _concern(chosen)) from None
    versions = [("version", tick) for tick in _as_ticks(chosen)]
    return _ask(
        examined, action, back=_with_ticks(_list_page(), chosen), fields=[("then", _list_page()), *versions]
    )


def _question_on_a_receipt(receipt: str, action: str) -> str:
    with reading() as connection:
        pending = examination.pending_of(connection, queue.get(connection, receipt).id)
    seen = examination.fingerprint(pending)
    examined, back = (
        operator_actions().preview_receipt(receipt, seen),
        url_for("submissions.show", receipt=receipt),
    )
    return _ask(examined, action, back=back, fields=[("fingerprint", seen)])


def decide_ticked(action: str) -> ResponseReturnValue:
    chosen = _ticked()
    if chosen and request.form.get("ask_first"):
        return redirect(_question(action, chosen, reason=request.form.get("reason")), 303)
    try:
        return decide_chosen(chosen, action, then=_list_page())
    except ChangedError:
        if "then" in request.form:  # The question comes back about the new versions.
            now = _as_they_are_now(chosen)
            g.page_of_the_form = _question(action, now) if now else _list_page()
        raise


def decide_chosen(chosen: Chosen, action: str, *, then: str) -> ResponseReturnValue:
    def act(connection: Connection) -> Answer:
        reason, record = request.form.get("reason"), action == "record"
        return Answer(then, operator_actions(connection).decide_all(chosen, reason, record=record).summary())

    return forms.once(act, _concern(chosen))


def decide_receipt(receipt: str, action: str) -> ResponseReturnValue:
    reason, seen = request.form.get("reason"), request.form.get("fingerprint", "")
    if request.form.get("ask_first"):
        return redirect(url_for("decisions.question", action=action, receipt=receipt, reason=reason), 303)
    with reading() as connection:
        adm = queue.get(connection, receipt).adm

    def act(connection: Connection) -> Answer:
        decided = operator_actions(connection).decide_receipt(
            receipt, reason, record=action == "record", seen=seen
        )
        return Answer(url_for("submissions.show", receipt=receipt), decided.summary())

    return forms.once(act, Concern(adm=adm))
