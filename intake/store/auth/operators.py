"""The people who may use the console."""

import re
from secrets import token_hex

from sqlalchemy import Connection, delete, insert, select, update

from intake.errors import IntakeError, NotFoundError
from intake.store import audit
from intake.store.auth import passwords, second_factors, sessions
from intake.store.db import locks
from intake.store.tables import operators, secrets
from intake.text import visible

_NAME = re.compile(r"[a-z0-9][a-z0-9._@-]{0,63}")


def password_hash(connection: Connection, name: str) -> str | None:
    if not _NAME.fullmatch(name.lower()):
        return None
    query = select(operators.c.password_hash).where(operators.c.name == name.lower())
    found: str | None = connection.scalar(query)
    return found


def names(connection: Connection) -> list[str]:
    return list(connection.scalars(select(operators.c.name).order_by(operators.c.name)))


def add(connection: Connection, actor: str, name: str, password: str) -> None:
    name = name.lower()
    if not _NAME.fullmatch(name):
        raise IntakeError("an operator's name has up to 64 letters, digits, and . _ @ -")
    if password_hash(connection, name):
        raise IntakeError(f"operator {name} exists already")
    connection.execute(insert(operators), {"name": name, "password_hash": passwords.hash_password(password)})
    audit.note(connection, actor, "add operator", name)


def set_password(connection: Connection, actor: str, name: str, password: str) -> None:
    set_password_hash(connection, name, passwords.hash_password(password), actor=actor)


def set_password_hash(connection: Connection, name: str, new_hash: str, *, actor: str | None = None) -> None:
    """The sessions that the old password opened end with it."""
    change = update(operators).values(password_hash=new_hash)
    connection.execute(change.where(operators.c.name == _existing(connection, name)))
    audit.note(connection, actor or name, "change password", name.lower())


def _shut_out(connection: Connection, name: str) -> None:
    person = sessions.Person(site=sessions.Site.CONSOLE, name=_existing(connection, name))
    sessions.end_all(connection, person)
    second_factors.remove(connection, person)


def reset(connection: Connection, actor: str, name: str) -> None:
    """For an operator who has lost the authenticator app."""
    _shut_out(connection, name)
    audit.note(connection, actor, "reset operator", name.lower())


def remove(connection: Connection, actor: str, name: str) -> None:
    _shut_out(connection, name)
    connection.execute(delete(operators).where(operators.c.name == _existing(connection, name)))
    audit.note(connection, actor, "remove operator", name.lower())


def _existing(connection: Connection, name: str) -> str:
    if not password_hash(connection, name):
        raise NotFoundError(f"there is no operator {visible(name)}")
    return name.lower()


def cookie_key(connection: Connection) -> str:
    """Signs the console's cookies. It is in the database so that every web process has the same."""
    locks.hold(connection, "secrets")
    key: str | None = connection.scalar(select(secrets.c.value).where(secrets.c.name == "cookie"))
    if key is None:
        key = token_hex(32)
        connection.execute(insert(secrets), {"name": "cookie", "value": key})
    return key
