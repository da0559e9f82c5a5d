"""Who is at the console. Every page needs an operator, unless it is named here."""

from flask import Blueprint, g, make_response, render_template, request
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.operations.actions import OperatorActions
from intake.store.auth import logins, operators
from intake.store.auth.sessions import Site
from intake.web import account, guards, web_sessions
from intake.web.common import installation, reading

pages = Blueprint("login", __name__)

RULES = web_sessions.Rules(
    site=Site.CONSOLE,
    home="overview.index",
    find_hash=operators.password_hash,
    set_password_hash=operators.set_password_hash,
)
_OPEN = (*web_sessions.OPEN, "monitoring.healthz", "monitoring.metrics")


def require_operator() -> ResponseReturnValue | None:
    if request.endpoint in _OPEN:
        return None
    return web_sessions.what_comes_first() if _resume() else guards.to_the_login("console/error.html")


def _resume() -> bool:
    with reading() as connection:
        if (found := web_sessions.current(connection)) and not found.awaits_code:
            web_sessions.resume(connection, found)
            g.operator = found.name
    return "operator" in g


def operator_actions(connection: Connection | None = None) -> OperatorActions:
    return OperatorActions(installation(), g.operator, connection)


@pages.get("/login")
def form(problem: str | None = None) -> ResponseReturnValue:
    if request.method == "GET" and _resume():
        return guards.after_the_login(RULES.home)
    with reading() as connection:
        nobody = not operators.names(connection)
    return render_template("console/login.html", problem=problem, nobody=nobody)


@pages.post("/login")
def log_in() -> ResponseReturnValue:
    name, password = request.form.get("name", "").strip().lower(), request.form.get("password", "")
    database, peer = installation().database, request.remote_addr or ""
    try:
        found = logins.matching_hash(
            database, operators.password_hash, login=name, password=password, peer=peer
        )
    except logins.ThrottledError:
        return make_response(form(account.THROTTLED.say()), 429)
    return (
        web_sessions.begin(name, password_hash=found)
        if found
        else make_response(form("Wrong name or password."), 401)
    )


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    return web_sessions.end()
