"""The pages at which a notifier asks for a link, and chooses a password. They need no login."""

from flask import Blueprint, Response, abort, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import WordedError
from intake.language import Phrase
from intake.operations import people
from intake.store.auth import notifiers, password_links, sessions
from intake.store.db import locks
from intake.store.form_answers import Answer
from intake.web import account, forms, guards
from intake.web.common import installation, reading
from intake.web.portal import login
from intake.web.wording import translated

pages = Blueprint("new_password", __name__)

_ASKED = Phrase(
    "If that is a notifier's address, a link is on its way. It works for one hour. We send a few a day at "
    "most."
)
_CHOSEN = Phrase("Your password is set. Log in with it.")
_DEAD_LINK = Phrase("Your password was not set.")


@pages.after_request
def _name_no_referrer(response: Response) -> Response:
    """Or the request for the style sheet would carry the link into the log of a proxy."""
    response.headers["Referrer-Policy"] = "no-referrer"
    return response


@pages.get("/forgot")
def question() -> str:
    return render_template("portal/forgot.html", can_mail=bool(installation().settings.portal_url))


@pages.post("/forgot")
def send_link() -> ResponseReturnValue:
    def act(connection: Connection) -> Answer:
        people.offer_a_new_password(
            connection,
            installation().composer,
            request.form.get("address", "").strip(),
            peer=request.remote_addr or "",
        )
        return Answer(url_for(".question"), translated(_ASKED))

    return forms.once(act, status=303) if installation().settings.portal_url else abort(404)


def _invited(connection: Connection, code: str) -> notifiers.Notifier | None:
    if one := notifiers.find_enabled(connection, password_links.address_of(connection, code)):
        g.language = one.language
    return one


@pages.get("/welcome/<code>")
def form(code: str) -> ResponseReturnValue:
    """It changes nothing, because mail scanners open links."""
    login.insist_on_privacy()
    with reading() as connection:
        one = _invited(connection, code)
    return render_template("portal/welcome.html", one=one), 200 if one else 410


@pages.post("/welcome/<code>")
def choose(code: str) -> ResponseReturnValue:
    login.insist_on_privacy()
    with reading() as connection:
        new_hash = (
            account.chosen_password() if _invited(connection, code) else None
        )  # A stranger costs no hashing.

    def act(connection: Connection) -> Answer:
        locks.hold(connection, "accounts")
        if not (new_hash and (one := _invited(connection, code))):
            raise WordedError(_DEAD_LINK)
        notifiers.set_password_hash(connection, one.address, new_hash)
        sessions.end_all(connection, one.person)
        if one.password_hash:
            people.tell_the_notifier(connection, installation().composer, one, account.NEW_PASSWORD)
        guards.change_user()  # Someone else may be logged in at this browser.
        return Answer(url_for("login.form"), translated(_CHOSEN))

    return forms.once(act, status=303)
