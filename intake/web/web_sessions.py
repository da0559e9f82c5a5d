"""Who is logged in to this site. Both sites begin, resume and end a session here.

| The session                                       | It opens                                |
|---------------------------------------------------|-----------------------------------------|
| Still lacks its code                              | The page that asks for the code.        |
| Lacks a second factor, and the Bureau demands one | The page that sets one up.              |
| Is complete                                       | Everything that its person may see.     |
"""

from collections.abc import Callable
from typing import NamedTuple

from flask import current_app, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.store import audit
from intake.store.auth import logins, second_factors, sessions
from intake.store.auth.sessions import Person, Site, WebSession
from intake.web import guards
from intake.web.common import installation, local_path

OPEN = ("login.form", "login.log_in", "login.log_out", "account.code", "account.give_code", "static")
_FOR_ENROLLING = ("account.authenticator", "account.enrol")


class Rules(NamedTuple):
    """What differs between the two sites. It is in the application's config, as LOGINS."""

    site: Site
    home: str
    find_hash: logins.FindHash
    set_password_hash: Callable[[Connection, str, str], None]


def rules() -> Rules:
    found: Rules = current_app.config["LOGINS"]
    return found


def person_of(name: str) -> Person:
    return Person(site=rules().site, name=name)


def needs_a_second_factor() -> bool:
    return installation().settings.second_factor == "required"


def current(connection: Connection) -> WebSession | None:
    """Returns the session of this request's cookie, even one that still lacks its code."""
    found = sessions.find(connection, rules().site, key) if (key := session.get("key")) else None
    if not (found and found.was_opened_with(rules().find_hash(connection, found.name))):
        return None
    # A copy of the cookie from before the code never becomes complete.
    return found._replace(awaits_code=True) if "awaits_code" in session else found


def resume(connection: Connection, found: WebSession, *, is_a_person: bool = True) -> None:
    """Notes a complete session for the pages. The shared password is no person."""
    g.web_session, g.person = found, person_of(found.name) if is_a_person else None
    g.must_enrol = (
        is_a_person and needs_a_second_factor() and not second_factors.has_one(connection, g.person)
    )


def what_comes_first() -> ResponseReturnValue | None:
    """Call it for a complete session."""
    if g.must_enrol and request.endpoint not in _FOR_ENROLLING:
        return redirect(url_for("account.authenticator"), 303)
    return None


def begin(name: str, *, password_hash: str, adm: str | None = None) -> ResponseReturnValue:
    """Call it once the password is right."""
    person, peer = person_of(name), request.remote_addr or ""
    with installation().database.writing() as connection:
        if earlier := current(connection):
            sessions.end(connection, earlier)
        awaits_code = second_factors.has_one(connection, person)
        key = sessions.begin(
            connection,
            person,
            password_hash=password_hash,
            adm=adm,
            awaits_code=awaits_code,
            peer=peer,
            browser=request.user_agent.string,
        )
        if not awaits_code:
            note_the_login(connection, name)
    guards.change_user(key=key)
    if awaits_code:
        session["awaits_code"] = True
        return redirect(url_for("account.code", next=local_path(request.args.get("next"))))
    return guards.after_the_login(rules().home)


def note_the_login(connection: Connection, name: str) -> None:
    audit.note(connection, name, "log in", name, f"from {request.remote_addr}")


def end() -> ResponseReturnValue:
    if "key" in session:
        with installation().database.writing() as connection:
            if found := current(connection):
                sessions.end(connection, found)
                audit.note(connection, found.name, "log out", found.name)
    guards.change_user()
    return redirect(url_for("login.form"))
