"""Who is at the console. Every page needs an operator, unless it is named here."""

import hashlib

from flask import Blueprint, g, make_response, redirect, render_template, request, session, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.operations.actions import OperatorActions
from intake.store import audit
from intake.store.auth import logins, operators
from intake.web import guards
from intake.web.common import installation, reading

pages = Blueprint("login", __name__)

_HOME = "overview.index"
_OPEN = ("login.form", "login.log_in", "monitoring.healthz", "monitoring.metrics", "static")


def _seal(name: str) -> str | None:
    """Changes with the password, so that changing it, or removing the operator, ends every login."""
    with reading() as connection:
        password_hash = operators.password_hash(connection, name)
    return password_hash and hashlib.sha256(password_hash.encode()).hexdigest()[:32]


def require_operator() -> ResponseReturnValue | None:
    return None if request.endpoint in _OPEN or _resume() else guards.to_the_login("console/error.html")


def _resume() -> bool:
    name, seal = session.get("operator"), session.get("seal")
    if name and seal and seal == _seal(name):
        g.operator = name
    return "operator" in g


def operator_actions(connection: Connection | None = None) -> OperatorActions:
    return OperatorActions(installation(), g.operator, connection)


@pages.get("/login")
def form(problem: str | None = None) -> ResponseReturnValue:
    if request.method == "GET" and _resume():
        return guards.after_the_login(_HOME)
    with reading() as connection:
        nobody = not operators.names(connection)
    return render_template("console/login.html", problem=problem, nobody=nobody)


@pages.post("/login")
def log_in() -> ResponseReturnValue:
    name, password = request.form.get("name", "").strip().lower(), request.form.get("password", "")
    database, peer = installation().database, request.remote_addr or ""
    try:
        if not logins.log_in(database, operators.password_hash, name, password, peer):
            return make_response(form("Wrong name or password."), 401)
    except logins.ThrottledError:
        return make_response(form("Too many failed logins. Try again in five minutes."), 429)
    with database.writing() as connection:
        audit.note(connection, name, "log in", name, f"from {peer}")
    guards.change_user(operator=name, seal=_seal(name))
    return guards.after_the_login(_HOME)


@pages.post("/logout")
def log_out() -> ResponseReturnValue:
    guards.change_user()
    return redirect(url_for("login.form"))
