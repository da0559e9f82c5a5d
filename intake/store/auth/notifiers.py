"""The people who act for an administration in the portal. Each is known by a mail address."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.errors import IntakeError, NotFoundError
from intake.store import audit
from intake.store.auth import accounts, former_addresses, password_links, second_factors, sessions, tokens
from intake.store.auth.sessions import Person, Site
from intake.store.db import locks
from intake.store.db.columns import columns_of
from intake.store.tables import notifiers
from intake.text import is_address, visible


class Notifier(NamedTuple):
    address: str
    adm: str
    language: str
    password_hash: str | None
    added_at: datetime

    @property
    def person(self) -> Person:
        return Person(site=Site.PORTAL, name=self.address)


_ALL = select(*columns_of(Notifier, notifiers))


def find(connection: Connection, address: str | None) -> Notifier | None:
    if not address or not is_address(address):
        return None
    row = connection.execute(_ALL.where(notifiers.c.address == address.lower())).first()
    return Notifier._make(row) if row else None


def find_enabled(connection: Connection, address: str | None) -> Notifier | None:
    """Finds nobody of a disabled administration."""
    one = find(connection, address)
    return one if one and accounts.get(connection, one.adm).enabled else None


def get(connection: Connection, address: str) -> Notifier:
    if found := find(connection, address):
        return found
    raise NotFoundError(f"there is no notifier {visible(address)}")


def listing(connection: Connection, adm: str | None = None) -> list[Notifier]:
    query = _ALL.order_by(notifiers.c.adm, notifiers.c.address)
    return list(
        map(Notifier._make, connection.execute(query.where(notifiers.c.adm == adm) if adm else query))
    )


def add(connection: Connection, actor: str, *, symbol: str, address: str) -> Notifier:
    locks.hold(connection, "accounts")
    account, entries = accounts.get(connection, symbol), accounts.entries_in([address])
    if len(entries) != 1 or not is_address(entries[0]):
        raise IntakeError(f"{visible(address)!r} is not one plain mail address")
    (address,) = entries
    if other := find(connection, address):
        raise IntakeError(f"{address} is a notifier of {other.adm} already")
    accounts.refuse_if_taken(connection, entries, symbol=account.symbol)
    new = Notifier(
        address=address,
        adm=account.symbol,
        language=account.language,
        password_hash=None,
        added_at=clock.now(),
    )
    connection.execute(insert(notifiers), new._asdict())
    audit.note(connection, actor, "add notifier", new.adm, address)
    return new


def _change(connection: Connection, one: Notifier, **changes: object) -> None:
    connection.execute(update(notifiers).where(notifiers.c.address == one.address).values(changes))


def set_password_hash(connection: Connection, address: str, new_hash: str) -> None:
    """The sessions that the old password opened end with it."""
    _change(connection, one := get(connection, address), password_hash=new_hash)
    password_links.withdraw(connection, one.address)
    audit.note(connection, one.address, "change password", one.address)


def set_language(connection: Connection, one: Notifier, language: str) -> None:
    _change(connection, one, language=language)
    audit.note(connection, one.address, "change language", one.address, f"{one.language} → {language}")


def _shut_out(connection: Connection, one: Notifier) -> None:
    sessions.end_all(connection, one.person)
    second_factors.remove(connection, one.person)
    password_links.withdraw(connection, one.address)


def reset(connection: Connection, actor: str, one: Notifier) -> None:
    _shut_out(connection, one)
    _change(connection, one, password_hash=None)
    audit.note(connection, actor, "reset notifier", one.adm, one.address)


def tokens_of(connection: Connection, one: Notifier) -> list[tokens.Token]:
    return [token for token in tokens.listing(connection, one.adm) if token.notifier == one.address]


def remove(connection: Connection, actor: str, one: Notifier) -> None:
    for token in tokens_of(connection, one):
        tokens.revoke(connection, actor, token)
    _shut_out(connection, one)
    connection.execute(delete(notifiers).where(notifiers.c.address == one.address))
    former_addresses.give_up(connection, one.adm, [one.address])
    audit.note(connection, actor, "remove notifier", one.adm, one.address)
