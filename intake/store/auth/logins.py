"""Checks a password, token or code for any listener, and throttles failures across all of them."""

import hashlib
import logging
import sqlite3
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from ipaddress import ip_network
from typing import NamedTuple
from weakref import WeakValueDictionary

from sqlalchemy import Connection, insert, select
from sqlalchemy.exc import SQLAlchemyError

from intake import clock
from intake.settings import peer_address
from intake.store import audit
from intake.store.auth import accounts, notifiers, passwords, second_factors, tokens
from intake.store.auth.sessions import Person
from intake.store.db.bulk import delete_unlocked
from intake.store.db.database import Database
from intake.store.tables import login_failures

log = logging.getLogger(__name__)

WINDOW = timedelta(minutes=5)
FAILURES_PER_LOGIN = 5
FAILURES_PER_ADDRESS = 20

FindHash = Callable[[Connection, str], str | None]

_guard = threading.Lock()
_turns: WeakValueDictionary[tuple[str, str], threading.Lock] = WeakValueDictionary()


class ThrottledError(Exception):
    """Too many failures from this address. The password was not looked at."""


def log_in(
    database: Database,
    find_hash: FindHash,
    login: str,
    password: str,
    peer: str,
) -> bool:
    """Failures count by address, never by login alone: a stranger must not lock an administration out."""
    return matching_hash(database, find_hash, login=login, password=password, peer=peer) is not None


def matching_hash(
    database: Database, find_hash: FindHash, *, login: str, password: str, peer: str
) -> str | None:
    """Returns the stored hash if the password is right."""
    network = _network(peer)
    who = hashlib.sha256(login.lower().encode(errors="replace")).hexdigest()
    with _turn_of(network, who):
        with database.reading() as connection:
            _refuse_if_throttled(connection, network, who)
            password_hash = find_hash(connection, login)
        if passwords.is_remembered(password_hash, password):
            return password_hash
        right = passwords.matches(password_hash, password)
        with database.reading() as connection:
            # Again, or guesses sent all at once, to several processes, would each get an answer.
            _refuse_if_throttled(connection, network, who)
        if right:
            return password_hash
        log.warning("failed login from %s", peer)
        with database.writing() as connection:
            _note_failure(connection, network, who)
            # A name that we do not know may be a password in the wrong field.
            audit.note(connection, peer, "failed login", login if password_hash else "(unknown)")
    return None


def _note_failure(connection: Connection, network: str, who: str) -> None:
    delete_unlocked(connection, login_failures, where=login_failures.c.at < clock.now() - WINDOW)
    connection.execute(insert(login_failures), {"peer": network, "login": who, "at": clock.now()})


def check_code(
    connection: Connection, person: Person, code: str, peer: str, *, is_a_second_click: bool
) -> bool:
    """Wrong codes count for the account, from any address. Whoever sends one has the password already."""
    second_factors.hold(connection, person)
    account = passwords.digest_of(f"{person.site} {person.name}")
    _refuse_if_throttled(connection, account, account)
    if is_a_second_click or second_factors.use_code(connection, person, code):
        return True
    _note_failure(connection, account, account)
    audit.note(connection, peer, "failed login", person.name, "wrong code")
    return False


def _turn_of(network: str, who: str) -> threading.Lock:
    """Attempts at one login take turns. A quick right guess must not overtake the count of the wrong ones."""
    with _guard:
        return _turns.setdefault((network, who), threading.Lock())


class Session(NamedTuple):
    """A login for an administration. It ends with the password or the token that opened it."""

    symbol: str
    password_hash: str  # or the token's digest
    notifier: str | None = None
    token: str | None = None  # its name

    @property
    def submitted_by(self) -> str | None:
        return self.notifier or self.token

    def stands(self, connection: Connection) -> bool:
        if self.token:
            return _is_live(connection, tokens.with_digest(connection, self.password_hash))
        return self == session_of(connection, self.notifier or self.symbol)


def session_of(connection: Connection, login: str) -> Session | None:
    """Returns the session that the present password of a symbol, or of a notifier's address, opens."""
    if notifier := notifiers.find_enabled(connection, login):
        found = notifier.password_hash
        return Session(symbol=notifier.adm, password_hash=found, notifier=notifier.address) if found else None
    found = accounts.password_hash(connection, login)
    return Session(symbol=login.upper(), password_hash=found) if found else None


def hash_for_pages(connection: Connection, login: str) -> str | None:
    session = session_of(connection, login)
    return session.password_hash if session else None


def open_session(
    database: Database, symbol: str, password: str, peer: str, *, for_pages: bool = False
) -> Session | None:
    """The one door for every channel. A token opens no page, and a notifier's password opens only pages."""
    if password.startswith(tokens.PREFIX):
        with database.reading() as connection:
            token = tokens.with_digest(connection, passwords.digest_of(password))
            is_live = _is_live(connection, token)
        if token and token.adm == symbol.upper():  # That is no guess, even if it is refused.
            return _by_token(database, token) if is_live and not for_pages else _refused(token, peer)
    find_hash = hash_for_pages if for_pages else accounts.password_hash
    if not (found := matching_hash(database, find_hash, login=symbol, password=password, peer=peer)):
        return None
    if not for_pages:
        return Session(symbol=symbol.upper(), password_hash=found)
    with database.reading() as connection:
        session = session_of(connection, symbol)
    return session if session and session.password_hash == found else None


def _is_live(connection: Connection, token: tokens.Token | None) -> bool:
    return token is not None and not token.revoked_at and accounts.get(connection, token.adm).enabled


def _by_token(database: Database, token: tokens.Token) -> Session:
    if not token.is_noted_as_used:
        # A script can still read while nothing can be written.
        with suppress(SQLAlchemyError, sqlite3.Error), database.writing(durable=False) as connection:
            tokens.note_use(connection, token)
    return Session(symbol=token.adm, password_hash=token.digest, token=token.name)


def _refused(token: tokens.Token, peer: str) -> Session | None:
    log.warning("refused the token %s of %s from %s", token.name, token.adm, peer)
    return None


def _network(peer: str) -> str:
    """One IPv6 client has a whole /64 to choose from."""
    try:
        address = peer_address(peer)
    except ValueError:
        return "unknown"
    return str(address if address.version == 4 else ip_network((int(address), 64), strict=False))


def _refuse_if_throttled(connection: Connection, network: str, who: str) -> None:
    recent = select(login_failures.c.login).where(
        login_failures.c.peer == network, login_failures.c.at >= clock.now() - WINDOW
    )
    failures = list(connection.scalars(recent))
    if len(failures) >= FAILURES_PER_ADDRESS or failures.count(who) >= FAILURES_PER_LOGIN:
        raise ThrottledError
