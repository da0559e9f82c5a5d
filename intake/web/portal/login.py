"""Which administration is asking. Pages take a cookie, the API takes HTTP Basic, and downloads take both."""

import base64
import hashlib
from collections.abc import Callable
from typing import TypeVar

from flask import Blueprint, current_app, g, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.language import LANGUAGES
from intake.settings import peer_address, within
from intake.store.auth import accounts, logins
from intake.text import decode_unlabelled
from intake.web import guards
from intake.web.common import installation, reading
from intake.web.portal import refusals
from intake.web.portal.refusals import RefusalError

pages = Blueprint("login", __name__)

_HOME = "submissions.start"
_OPEN = ("login.form", "login.log_in", "static")
_FORM_BYTES = 16 * 1024
_JAVAS_DEFAULT = "*; q=.2"  # It names text/html too, whatever the program wants.
_DOWNLOADS: set[object] = set()

View = TypeVar("View", bound=Callable[..., ResponseReturnValue])


def for_scripts_too(view: View) -> View:
    """Marks a download. It takes HTTP Basic as well as a cookie."""
    _DOWNLOADS.add(view)
    return view


def is_script() -> bool:
    """Says whether the request is answered as the API answers: in JSON, and never with the login page."""
    if request.path.startswith("/api/"):
        return True
    accepted = request.headers.get("Accept", "")
    if "text/html" in accepted and _JAVAS_DEFAULT not in accepted:
        return False
    return _is_download() or request.endpoint is None or "Authorization" in request.headers


def _is_download() -> bool:
    return current_app.view_functions.get(request.endpoint or "") in _DOWNLOADS


def require_administration() -> ResponseReturnValue | None:
    if request.endpoint == "api.description":
        return None
    if request.path.startswith("/api/"):
        _log_in_by_basic()
        return None
    g.language = request.accept_languages.best_match(LANGUAGES, "en")
    if request.endpoint in _OPEN:
        request.max_content_length = _FORM_BYTES
        return None
    if _resume():
        return None
    if _is_download() and (_basic_login() or is_script()):
        _log_in_by_basic()
        return None
    if is_script():
        raise RefusalError(404, refusals.NOT_THE_API)
    return guards.to_the_login("portal/error.html")


def _basic_login() -> str | None:
    """Returns `symbol:password`. Werkzeug would drop one in ISO-8859-1, which Python's requests sends."""
    scheme, _, encoded = request.headers.get("Authorization", "").partition(" ")
    try:
        return decode_unlabelled(base64.b64decode(encoded))[0] if scheme.lower() == "basic" else None
    except ValueError:
        return None


def _log_in_by_basic() -> None:
    if not (given := _basic_login()):
        raise RefusalError(401, refusals.LOG_IN)
    symbol, _, password = given.partition(":")
    g.login = _open_session(symbol, password)
    g.adm = g.login.symbol


def _seal(connection: Connection, login: logins.Session) -> str:
    """It changes with each edit, so that enabling an account again does not bring its old logins back."""
    edit = accounts.last_edit(connection, login.symbol)
    return hashlib.sha256(f"{login.password_hash} {edit}".encode()).hexdigest()[:32]


def _resume() -> bool:
    """A login ends with the password that opened it, and with its account."""
    with reading() as connection:
        account = accounts.find(connection, session.get("adm"))
        if not (account and account.enabled and account.password_hash and _is_private()):
            return False
        login = logins.Session(symbol=account.symbol, password_hash=account.password_hash)
        if session.get("seal") != _seal(connection, login):
            return False
    g.login = login
    g.adm, g.language = account.symbol, account.language
    return True


def _is_private() -> bool:
    """Only the proxy that the operator has named can say that a request came over HTTPS."""
    if request.is_secure:
        return True
    try:
        peer = request.remote_addr or ""
        return peer_address(peer).is_loopback or within(peer, installation().settings.plain_login_networks)
    except ValueError:  # the proxy has passed on something that is no address
        return False


def _open_session(symbol: str, password: str) -> logins.Session:
    if not _is_private():
        raise RefusalError(403, refusals.NEEDS_HTTPS)
    try:
        opened = logins.open_session(
            installation().database, symbol.strip(), password, request.remote_addr or ""
        )
    except logins.ThrottledError:
        raise RefusalError(429, refusals.THROTTLED) from None
    if not opened:
        raise RefusalError(401, refusals.WRONG_LOGIN)
    return opened


@pages.get("/login")
def form() -> ResponseReturnValue:
    if _resume():
        return guards.after_the_login(_HOME)
    return render_template("portal/login.html", problem=None if _is_private() else refusals.NEEDS_HTTPS)


@pages.post("/login")
def log_in() -> ResponseReturnValue:
    try:
        opened = _open_session(request.form.get("name", ""), request.form.get("password", ""))
    except RefusalError as refusal:
        return render_template("portal/login.html", problem=refusal.phrase), refusal.status
    with reading() as connection:
        guards.change_user(adm=opened.symbol, seal=_seal(connection, opened))
    return guards.after_the_login(_HOME)


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    guards.change_user()
    return redirect(url_for("login.form"))
