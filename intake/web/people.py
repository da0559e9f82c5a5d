"""An administration's notifiers and tokens, in the console and in its own portal."""

import hmac
from collections.abc import Callable
from typing import Any

from flask import Blueprint, abort, current_app, g, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.errors import ChangedError
from intake.language import Phrase
from intake.operations.people import NOTIFIER_REMOVED, TOKEN_REVOKED, People
from intake.store.auth import accounts, notifiers, passwords, second_factors, tokens
from intake.store.form_answers import Answer
from intake.web import forms
from intake.web.account import insist_on_the_session
from intake.web.common import installation, reading
from intake.web.meanwhile import Concern
from intake.web.wording import translated

_MADE = Phrase('The token "{name}" is made.')
_GONE = Phrase("That token has been revoked already.")
_OTHER_TOKENS = Phrase("This notifier, or their tokens, have changed since you opened the page.")


def _take_the_symbol(endpoint: str | None, values: dict[str, Any] | None) -> None:
    """In the console, the address of each of these pages has it."""
    g.symbol_in_the_address = values.pop("symbol", None) if values else None


def _give_the_symbol(endpoint: str, values: dict[str, Any]) -> None:
    if g.get("symbol_in_the_address"):
        values.setdefault("symbol", g.symbol_in_the_address)


def _find_the_administration() -> None:
    if not g.person:  # The shared password names nobody, so it can give nobody a way in.
        abort(404)
    with reading() as connection:
        g.administration = accounts.get(connection, g.symbol_in_the_address or g.adm)


def about_one_administration(name: str) -> Blueprint:
    """Its pages find the administration in `g.administration`."""
    blueprint = Blueprint(name, __name__)
    blueprint.url_value_preprocessor(_take_the_symbol)
    blueprint.url_defaults(_give_the_symbol)
    blueprint.before_request(_find_the_administration)
    return blueprint


pages = about_one_administration("people")


def once(change: Callable[[Connection, People], str]) -> ResponseReturnValue:
    """`change` returns what the next page says."""

    def act(connection: Connection) -> Answer:
        insist_on_the_session(connection)
        people = People(connection, installation().composer, g.person.name, is_a_notifier="operator" not in g)
        return Answer(url_for("people.index"), change(connection, people))

    return forms.once(act, Concern(in_register=False, logged_as=g.administration.symbol), status=303)


@pages.get("")
def index() -> str:
    adm, seed = g.administration.symbol, session.pop("new_token", None)
    new = seed and _token_from(seed)
    with reading() as connection:
        listed, live = notifiers.listing(connection, adm), tokens.listing(connection, adm)
        return render_template(
            "console/people.html",
            notifiers=listed,
            with_an_app={one.address for one in listed if second_factors.has_one(connection, one.person)},
            tokens=live,
            new_token=new if new and any(one.digest == passwords.digest_of(new) for one in live) else None,
            edition=accounts.last_edit(connection, adm),
        )


@pages.post("/tokens")
def add_token() -> ResponseReturnValue:
    name = request.form.get("name", "").strip()
    seed = passwords.digest_of(repr([request.path, request.form.get("once") or g.form_key, name]))

    def change(connection: Connection, people: People) -> str:
        people.add_token(g.administration.symbol, name, _token_from(seed))
        return translated(_MADE(name=name))

    answer = once(change)
    session["new_token"] = seed  # for the next page
    return answer


def _token_from(seed: str) -> str:
    """The seed has the form's random key. So a second click shows the same token, and no cookie holds it."""
    source, key = f"{session['key']} {seed}".encode(), current_app.config["SECRET_KEY"].encode()
    return tokens.PREFIX + hmac.digest(key, source, "sha256")[:20].hex()


@pages.post("/tokens/revoke")
def revoke_token() -> ResponseReturnValue:
    def change(connection: Connection, people: People) -> str:
        for token in tokens.listing(connection, g.administration.symbol):
            if token.handle == request.form.get("fingerprint"):
                people.revoke_token(token.adm, token.name)
                return translated(TOKEN_REVOKED(name=token.name))
        raise ChangedError(translated(_GONE))

    return once(change)


def _notifier(connection: Connection) -> notifiers.Notifier | None:
    found = notifiers.find(connection, request.args.get("address"))
    return found if found and found.adm == g.administration.symbol else None


def _fingerprint(connection: Connection, one: notifiers.Notifier) -> str:
    return passwords.digest_of(repr([one, [token.digest for token in notifiers.tokens_of(connection, one)]]))


def as_shown(connection: Connection) -> notifiers.Notifier:
    """Returns the notifier that the form is about."""
    if not (one := _notifier(connection)) or request.form.get("fingerprint") != _fingerprint(connection, one):
        raise ChangedError(translated(_OTHER_TOKENS))
    return one


@pages.get("/notifier")
def notifier() -> ResponseReturnValue:
    with reading() as connection:
        if not (one := _notifier(connection)):
            return render_template("console/notifier.html", one=None), 404
        return render_template(
            "console/notifier.html",
            one=one,
            tokens=notifiers.tokens_of(connection, one),
            fingerprint=_fingerprint(connection, one),
        )


@pages.post("/notifier/remove")
def remove_notifier() -> ResponseReturnValue:
    def change(connection: Connection, people: People) -> str:
        people.remove_notifier(address := as_shown(connection).address)
        return translated(NOTIFIER_REMOVED(address=address))

    return once(change)
