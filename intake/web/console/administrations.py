"""Administrations and their addresses."""

from functools import partial
from typing import Any

from flask import Blueprint, g, render_template, request, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.notices.rules.symbols import current_symbols
from intake.operations import doubts
from intake.operations.people import People
from intake.store.auth import accounts
from intake.store.form_answers import Answer
from intake.web import account, drafts, forms
from intake.web.common import installation, reading
from intake.web.meanwhile import Concern

pages = Blueprint("administrations", __name__)

_LANGUAGES = {"en": "English", "fr": "French", "es": "Spanish"}


def _names() -> dict[str, str]:
    return current_symbols(installation().settings.symbols_file)


@pages.get("/administrations")
def index() -> str:
    with reading() as connection:
        listed = accounts.listing(connection)
    return render_template(
        "console/administrations.html", listed=listed, names=_names(), languages=_LANGUAGES
    )


@pages.route("/administrations/add-one", methods=["GET", "POST"])
@pages.route("/administrations/<symbol>", methods=["GET", "POST"])
def edit(symbol: str | None = None) -> ResponseReturnValue:
    if request.method == "POST":
        concern = Concern(in_register=False, logged_as=symbol and symbol.upper())
        return forms.once(partial(_save, symbol), concern)
    with reading() as connection:
        stored = _stored(connection, symbol) if symbol else {"symbol": "", "addresses": "", "language": "en"}
        edition = accounts.last_edit(connection, symbol.upper()) if symbol else 0
    return render_template(
        "console/administration.html",
        names=_names(),
        languages=_LANGUAGES,
        symbol=symbol and symbol.upper(),
        stored=stored,
        typed={name: drafts.current().get(name, value) for name, value in stored.items()},
        fingerprint=edition,
    )


def _stored(connection: Connection, symbol: str) -> dict[str, str]:
    found = accounts.get(connection, symbol)
    return {
        "addresses": "\n".join(accounts.addresses_of(connection, found.symbol)),
        "language": found.language,
        "enabled": "on" if found.enabled else "",
    }


def _save(symbol: str | None, connection: Connection) -> Answer:
    form = request.form
    emails, named = accounts.entries_in([form.get("addresses", "")]), symbol or form.get("symbol", "").strip()
    given: dict[str, Any] = {"language": form.get("language", "en"), "password": form.get("password") or None}
    if given["password"] and forms.is_from_a_page():
        account.insist_on_its_length(given["password"])
    if symbol:
        accounts.insist_on_edition(connection, symbol, form.get("fingerprint", None, int))
        people = People(connection, installation().composer, g.operator)
        people.edit_administration(symbol, emails=emails, enabled=bool(form.get("enabled")), **given)
    else:
        accounts.add(connection, g.operator, named, emails, **given)
    # Errors come before doubts. The question rolls the change back.
    if "seen-addresses" in form:  # A program, or an older template, could not answer it.
        _ask_about_doubts(None if symbol else named, emails)
    return Answer(url_for(".index"), "Saved.")


def _ask_about_doubts(new_symbol: str | None, emails: list[str]) -> None:
    settings, known = installation().settings, request.form.get("seen-addresses", "").split()
    found = list(doubts.about_a_symbol(settings, new_symbol)) if new_symbol else []
    found += doubts.about_addresses(settings, (one for one in emails if one not in known))
    forms.ask_first(found)
