"""Administrations and their addresses."""

from flask import Blueprint, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from intake.errors import IntakeError
from intake.notices.rules.symbols import current_symbols
from intake.store.auth import accounts
from intake.web.common import installation, reading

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
    """After a fault, the form comes back with what was typed."""
    typed, problem = request.form.to_dict(), None
    if request.method == "GET":
        typed = _stored(symbol) if symbol else {"enabled": "on"}
    else:
        try:
            _save(symbol, typed)
            flash("Saved.")
            return redirect(url_for(".index"))
        except IntakeError as error:
            problem = f"Not saved: {error}."
    values = {"symbol": symbol and symbol.upper(), "typed": typed, "problem": problem}
    page = render_template("console/administration.html", names=_names(), languages=_LANGUAGES, **values)
    return page, 400 if problem else 200


def _stored(symbol: str) -> dict[str, str]:
    with reading() as connection:
        account = accounts.get(connection, symbol)
        (addresses,) = [
            one["addresses"] for one in accounts.listing(connection) if one["symbol"] == account.symbol
        ]
    return {
        "addresses": "\n".join(addresses),
        "language": account.language,
        "enabled": "on" * account.enabled,
    }


def _save(symbol: str | None, typed: dict[str, str]) -> None:
    emails = typed.get("addresses", "").replace(",", " ").split()
    language, password = typed.get("language", "en"), typed.get("password") or None
    with installation().database.writing() as connection:
        if symbol:
            accounts.edit(
                connection,
                actor=g.operator,
                symbol=symbol,
                emails=emails,
                language=language,
                password=password,
                enabled=bool(typed.get("enabled")),
            )
        else:
            accounts.add(
                connection,
                actor=g.operator,
                symbol=typed.get("symbol", "").strip(),
                emails=emails,
                language=language,
                password=password,
            )
