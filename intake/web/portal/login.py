"""Which administration is asking. Pages take a cookie, the API takes HTTP Basic, and downloads take both."""

import base64
from collections.abc import Callable
from typing import TypeVar

from flask import Blueprint, current_app, g, render_template, request
from flask.typing import ResponseReturnValue

from intake.language import LANGUAGES
from intake.settings import peer_address, within
from intake.store.auth import accounts, logins, notifiers
from intake.store.auth.sessions import Site
from intake.text import decode_unlabelled
from intake.web import account, guards, web_sessions
from intake.web.common import installation, reading
from intake.web.portal import refusals
from intake.web.portal.refusals import RefusalError

pages = Blueprint("login", __name__)

RULES = web_sessions.Rules(
    site=Site.PORTAL,
    home="submissions.start",
    find_hash=logins.hash_for_pages,
    set_password_hash=notifiers.set_password_hash,
)
_OPEN = (
    *web_sessions.OPEN,
    *(f"new_password.{name}" for name in ("question", "send_link", "form", "choose")),
)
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
        if request.blueprint == account.pages.name:
            _speak_to_whoever_gave_the_password()
        return None
    if _resume():
        return web_sessions.what_comes_first()
    if _is_download() and (_basic_login() or is_script()):
        _log_in_by_basic()
        _insist_on_a_person(g.login)
        return None
    if is_script():
        raise RefusalError(404, refusals.NOT_THE_API)
    return guards.to_the_login("portal/error.html")


def _speak_to_whoever_gave_the_password() -> None:
    with reading() as connection:
        if (found := web_sessions.current(connection)) and (
            notifier := notifiers.find(connection, found.name)
        ):
            g.language = notifier.language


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
    g.login = _open_session(symbol, password, for_pages=False)
    g.adm = g.login.symbol


def _is_barred(login: logins.Session) -> bool:
    """The shared password can have no second factor."""
    return web_sessions.needs_a_second_factor() and not login.submitted_by


def _insist_on_a_person(login: logins.Session) -> None:
    if _is_barred(login):
        raise RefusalError(401, refusals.NO_SHARED_PASSWORD)


def _resume() -> bool:
    with reading() as connection:
        found = web_sessions.current(connection)
        login = logins.session_of(connection, found.name) if found and not found.awaits_code else None
        if not (found and login and _is_private()) or _is_barred(login):
            return False
        web_sessions.resume(connection, found, is_a_person=bool(login.notifier))
        reader = notifiers.find(connection, login.notifier) or accounts.get(connection, login.symbol)
    g.login, g.adm, g.language = login, login.symbol, reader.language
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


def insist_on_privacy() -> None:
    if not _is_private():
        raise RefusalError(403, refusals.NEEDS_HTTPS)


def _open_session(symbol: str, password: str, *, for_pages: bool) -> logins.Session:
    insist_on_privacy()
    try:
        opened = logins.open_session(
            installation().database, symbol.strip(), password, request.remote_addr or "", for_pages=for_pages
        )
    except logins.ThrottledError:
        raise RefusalError(429, account.THROTTLED) from None
    if not opened:
        raise RefusalError(401, refusals.WRONG_PAGE_LOGIN if for_pages else refusals.WRONG_LOGIN)
    return opened


@pages.get("/login")
def form() -> ResponseReturnValue:
    if _resume():
        return guards.after_the_login(RULES.home)
    return render_template("portal/login.html", problem=None if _is_private() else refusals.NEEDS_HTTPS)


@pages.post("/login")
def log_in() -> ResponseReturnValue:
    try:
        opened = _open_session(request.form.get("name", ""), request.form.get("password", ""), for_pages=True)
        _insist_on_a_person(opened)
    except RefusalError as refusal:
        return render_template("portal/login.html", problem=refusal.phrase), refusal.status
    return web_sessions.begin(
        opened.notifier or opened.symbol, password_hash=opened.password_hash, adm=opened.symbol
    )


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    return web_sessions.end()
