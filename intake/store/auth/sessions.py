"""The logins to the console and the portal. A cookie holds only the key to one of these rows."""

import secrets
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.store.auth.passwords import digest_of
from intake.store.db.bulk import delete_unlocked
from intake.store.db.columns import columns_of
from intake.store.tables import sessions
from intake.text import visible

LIFETIME = timedelta(hours=12)
_TIME_FOR_THE_CODE = timedelta(minutes=10)


class Site(StrEnum):
    CONSOLE = "console"
    PORTAL = "portal"


class Person(NamedTuple):
    site: Site
    name: str  # an operator's name, a notifier's address, or the symbol for a shared password


class WebSession(NamedTuple):
    digest: str
    name: str
    seal: str
    peer: str
    browser: str
    opened_at: datetime
    awaits_code: bool
    new_secret: str | None

    def was_opened_with(self, password_hash: str | None) -> bool:
        """A login that was being checked while its password changed must not outlast that change."""
        return password_hash is not None and self.seal == digest_of(password_hash)


def begin(
    connection: Connection,
    person: Person,
    *,
    password_hash: str,
    adm: str | None,
    awaits_code: bool,
    peer: str,
    browser: str,
) -> str:
    """Returns its key."""
    key, now = secrets.token_urlsafe(32), clock.now()
    delete_unlocked(connection, sessions, where=sessions.c.opened_at < now - LIFETIME)
    row = {
        "digest": digest_of(key),
        "site": str(person.site),
        "name": person.name,
        "adm": adm,
        "opened_at": now,
    }
    client = {"peer": visible(peer), "browser": visible(browser)}
    connection.execute(
        insert(sessions), row | client | {"seal": digest_of(password_hash), "awaits_code": awaits_code}
    )
    return key


def _live(connection: Connection, site: Site, condition: Any) -> list[WebSession]:
    now = clock.now()
    query = select(*columns_of(WebSession, sessions)).where(
        sessions.c.site == str(site),
        sessions.c.opened_at > now - LIFETIME,
        ~sessions.c.awaits_code | (sessions.c.opened_at > now - _TIME_FOR_THE_CODE),
        condition,
    )
    return list(map(WebSession._make, connection.execute(query.order_by(sessions.c.opened_at.desc()))))


def find(connection: Connection, site: Site, key: str) -> WebSession | None:
    return next(iter(_live(connection, site, sessions.c.digest == digest_of(key))), None)


def of_person(connection: Connection, person: Person) -> list[WebSession]:
    """The newest first."""
    return _live(connection, person.site, sessions.c.name == person.name)


def _change(connection: Connection, session: WebSession, **changes: object) -> None:
    connection.execute(update(sessions).where(sessions.c.digest == session.digest).values(changes))


def note_the_code(connection: Connection, session: WebSession) -> None:
    _change(connection, session, awaits_code=False)


def offer_secret(connection: Connection, session: WebSession, secret: str | None) -> None:
    _change(connection, session, new_secret=secret)


def outlast_the_password(connection: Connection, session: WebSession, new_hash: str) -> None:
    _change(connection, session, seal=digest_of(new_hash))


def end(connection: Connection, session: WebSession) -> None:
    connection.execute(delete(sessions).where(sessions.c.digest == session.digest))


def end_all(connection: Connection, person: Person, *, but: WebSession | None = None) -> None:
    own = sessions.c.site == str(person.site), sessions.c.name == person.name
    connection.execute(delete(sessions).where(*own, sessions.c.digest != (but.digest if but else "")))


def end_those_of(connection: Connection, adm: str) -> None:
    connection.execute(delete(sessions).where(sessions.c.adm == adm))


def end_everyones(connection: Connection) -> None:
    connection.execute(delete(sessions))
