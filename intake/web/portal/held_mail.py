"""Held mail: what it would do, and confirming or discarding it. The login is the proof."""

from flask import Blueprint, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.store import audit, held_mail, queue
from intake.store.form_answers import Answer
from intake.store.rows import Proof, Submission
from intake.web import trials
from intake.web.common import reading
from intake.web.meanwhile import Concern
from intake.web.portal import own, refusals, turns
from intake.web.wording import translated

pages = Blueprint("held_mail", __name__)

_DONE = {
    "confirm": Phrase("You have confirmed this mail."),
    "discard": Phrase("You have discarded this mail."),
}
_CONFIRMED = Phrase("It was confirmed on {time}. By: {who}.")


def page(submission: Submission) -> str:
    return render_template("portal/held.html", submission=submission, **trials.view_of_held(submission))


@pages.post("/submissions/<receipt>/<any(confirm, discard):action>")
def decide(receipt: str, action: str) -> ResponseReturnValue:
    who, detail, shown = (
        g.login.notifier or f"{g.adm} (portal)",
        f"from {request.remote_addr}",
        request.form.get("fingerprint"),
    )
    with reading() as connection:
        found = own.submission(connection, receipt)
    trial = None
    if shown and found.state == queue.HELD:
        with turns.working.needed_by(g.adm):
            trial = trials.Trial.in_its_turn(found)

    def act(connection: Connection) -> Answer:
        here = url_for("submissions.show", receipt=found.receipt)
        held = own.submission(connection, receipt, lock=True)
        if held.state != queue.HELD or (shown and not trial):
            return Answer(here, _no_longer_held(held), "error")
        if trial:
            trial.insist(connection, is_as_shown=shown == trial.fingerprint())
        if action == "confirm":
            held_mail.release(connection, held, proof=Proof.LOGIN, by=who, detail=detail)
        else:
            queue.discard(connection, held.id, note=f"discarded by {who} on {clock.stamp(clock.now())}")
            audit.note(connection, who, action, held.receipt, detail)
        return Answer(here, translated(_DONE[action]))

    return own.once(act, Concern(adm=g.adm))


def _no_longer_held(mail: Submission) -> str:
    said = translated(refusals.NO_LONGER_HELD)
    if mail.confirmed_at:
        who = m.BY_THE_BUREAU if mail.believed == Proof.OPERATOR else mail.confirmed_by
        said += " " + translated(_CONFIRMED(who=who, time=clock.stamp(mail.confirmed_at)))
    return said
