"""A person's own account, in either site: the password, the second factor and the sessions."""

from collections.abc import Callable

import pyotp
import segno
from flask import Blueprint, abort, flash, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup
from sqlalchemy import Connection

from intake.errors import ChangedError, WordedError
from intake.language import LANGUAGES, Phrase
from intake.operations.people import tell_the_notifier
from intake.store import audit, form_answers
from intake.store.auth import logins, notifiers, passwords, second_factors, sessions
from intake.store.db import locks
from intake.store.form_answers import Answer
from intake.web import forms, guards, web_sessions
from intake.web.common import installation, reading
from intake.web.wording import translated

pages = Blueprint("account", __name__)

_LONGEST_PASSWORD = 500  # A longer one might not fit into the login form's request.
THROTTLED = Phrase("Too many failed logins. Try again in five minutes.")
NEW_PASSWORD = Phrase("Your password is changed, and your other sessions have ended.")
_WRONG_CODE = Phrase("That code is wrong, or was used already. Type the next one that your app shows.")
_TOO_LATE = Phrase("The time for the code has run out. Log in again.")
_TOO_LONG = Phrase("A password can have {count} characters at most.")
_WRONG_PASSWORD = Phrase("Your present password is wrong, so nothing has changed.")
_TOO_SHORT = Phrase("A password needs at least {count} characters. A few words make a good one.")
_NOT_THE_SAME = Phrase("The two new passwords are not the same.")
_OTHER_SECRET = Phrase("That page was out of date. Scan the QR code that is shown now.")
_ENROLLED = Phrase("Your authenticator app is set up. From now on, we ask for its code at each login.")
_NO_APP = Phrase("Your authenticator app is removed. Your password alone now logs you in.")
_ENDED = Phrase("That session has ended.")
_SAVED = Phrase("Saved.")


@pages.before_request
def _only_for_a_person() -> None:
    if request.endpoint not in web_sessions.OPEN and not g.person:
        abort(404)


@pages.get("/login/code")
def code() -> ResponseReturnValue:
    return _ask_for_the_code(None, 200)


def _ask_for_the_code(problem: Phrase | None, status: int) -> ResponseReturnValue:
    with reading() as connection:
        found = web_sessions.current(connection)
    if not (found and found.awaits_code):
        if problem:
            flash(translated(_TOO_LATE), "error")
        return redirect(url_for("login.form", next=request.args.get("next")))
    return render_template("console/code.html", problem=problem), status


@pages.post("/login/code")
def give_code() -> ResponseReturnValue:
    try:
        with installation().database.writing() as connection:
            is_in = _take_the_code(connection)
    except logins.ThrottledError:
        return _ask_for_the_code(THROTTLED, 429)
    if not is_in:
        return _ask_for_the_code(_WRONG_CODE, 401)
    session.pop("awaits_code", None)
    return guards.after_the_login(web_sessions.rules().home)


def _take_the_code(connection: Connection) -> bool:
    found, code = web_sessions.current(connection), request.form.get("code", "")
    if not (found and found.awaits_code):
        return found is not None
    digest = passwords.digest_of(f"{session['key']} {code}")
    was_taken = form_answers.claim(connection, digest) is not None
    person, peer = web_sessions.person_of(found.name), request.remote_addr or ""
    if not logins.check_code(connection, person, code, peer, is_a_second_click=was_taken):
        return False
    if not was_taken:
        form_answers.store(connection, digest, Answer(request.path))
        sessions.note_the_code(connection, found)
        web_sessions.note_the_login(connection, found.name)
    return True


@pages.get("/account")
def show() -> str:
    with reading() as connection:
        has_an_app = second_factors.has_one(connection, g.person)
        listed = [one for one in sessions.of_person(connection, g.person) if one.seal == g.web_session.seal]
    return render_template(
        "console/account.html",
        has_an_app=has_an_app,
        needs_an_app=web_sessions.needs_a_second_factor(),
        sessions=listed,
    )


def chosen_password() -> str:
    """Returns the hash of the new password in this request's form."""
    password = request.form.get("password", "")
    insist_on_its_length(password)
    if request.form.get("password_again", password) != password:
        raise WordedError(_NOT_THE_SAME)
    return passwords.hash_as_it_is(password)


def insist_on_its_length(password: str) -> None:
    if len(password) < passwords.SHORTEST_ON_A_PAGE:
        raise WordedError(_TOO_SHORT(count=passwords.SHORTEST_ON_A_PAGE))
    if len(password) > _LONGEST_PASSWORD:
        raise WordedError(_TOO_LONG(count=_LONGEST_PASSWORD))


def _insist_on_the_present_password() -> None:
    """A stolen session must not become a way to guess it, so it is throttled like a login."""
    given, find_hash = request.form.get("current_password", ""), web_sessions.rules().find_hash
    try:
        if not logins.log_in(
            installation().database, find_hash, g.person.name, given, request.remote_addr or ""
        ):
            raise WordedError(_WRONG_PASSWORD)
    except logins.ThrottledError:
        raise WordedError(THROTTLED) from None


def _change_of_login(change: Callable[[Connection], None], done: Phrase) -> ResponseReturnValue:
    """It asks for the present password, ends the other sessions, and tells a notifier by mail."""

    def act(connection: Connection) -> Answer:
        insist_on_the_session(connection)
        change(connection)
        sessions.end_all(connection, g.person, but=g.web_session)
        if g.person.site == sessions.Site.PORTAL:
            tell_the_notifier(
                connection, installation().composer, notifiers.get(connection, g.person.name), done
            )
        return Answer(url_for(".show"), translated(done))

    return forms.once(act, status=303, after=_insist_on_the_present_password)


def insist_on_the_session(connection: Connection) -> None:
    """Someone who is being removed must not get one more change in."""
    locks.hold(connection, "accounts")
    if not web_sessions.current(connection):
        raise ChangedError(translated(_ENDED))


@pages.post("/account/password")
def change_password() -> ResponseReturnValue:
    new_hash = chosen_password()

    def change(connection: Connection) -> None:
        web_sessions.rules().set_password_hash(connection, g.person.name, new_hash)
        sessions.outlast_the_password(connection, g.web_session, new_hash)

    return _change_of_login(change, NEW_PASSWORD)


@pages.get("/account/authenticator")
def authenticator() -> str:
    """The secret stays the same until it is used, so that a mistyped code needs no second scan."""
    if not (secret := g.web_session.new_secret):
        with installation().database.writing() as connection:
            sessions.offer_secret(connection, g.web_session, secret := pyotp.random_base32())
    link = pyotp.TOTP(secret).provisioning_uri(g.person.name, issuer_name=f"TerRaSys Intake {g.person.site}")
    picture = segno.make_qr(link).svg_inline(scale=5, light="#fff")
    with reading() as connection:
        has_an_app = second_factors.has_one(connection, g.person)
    return render_template(
        "console/authenticator.html",
        secret=secret,
        link=link,
        picture=Markup(picture),
        fingerprint=passwords.digest_of(secret),
        has_an_app=has_an_app,
    )


@pages.post("/account/authenticator")
def enrol() -> ResponseReturnValue:
    def change(connection: Connection) -> None:
        secret = g.web_session.new_secret
        if not secret or request.form.get("fingerprint") != passwords.digest_of(secret):
            raise WordedError(_OTHER_SECRET)
        if not second_factors.enrol(connection, g.person, secret=secret, code=request.form.get("code", "")):
            raise WordedError(_WRONG_CODE)
        sessions.offer_secret(connection, g.web_session, None)
        audit.note(connection, g.person.name, "set up second factor", g.person.name)

    return _change_of_login(change, _ENROLLED)


@pages.post("/account/authenticator/remove")
def remove_authenticator() -> ResponseReturnValue:
    def change(connection: Connection) -> None:
        if not second_factors.has_one(connection, g.person):
            raise ChangedError(translated(_NO_APP))
        second_factors.remove(connection, g.person)
        audit.note(connection, g.person.name, "remove second factor", g.person.name)

    return abort(404) if web_sessions.needs_a_second_factor() else _change_of_login(change, _NO_APP)


@pages.post("/account/sessions/end")
def end_session() -> ResponseReturnValue:
    def act(connection: Connection) -> Answer:
        for one in sessions.of_person(connection, g.person):
            if one.digest == request.form.get("fingerprint"):
                sessions.end(connection, one)
                audit.note(connection, one.name, "log out", one.name, f"the session from {one.peer}")
        return Answer(url_for(".show"), translated(_ENDED))

    return forms.once(act, status=303)


def change_language() -> ResponseReturnValue:
    """Only the portal has this route."""
    if not g.person or (language := request.form.get("language")) not in LANGUAGES:
        abort(404)

    def act(connection: Connection) -> Answer:
        notifiers.set_language(connection, notifiers.get(connection, g.person.name), language)
        return Answer(url_for("account.show"), _SAVED.say(language))

    return forms.once(act, status=303)
