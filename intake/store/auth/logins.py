"""Checks a password for any listener, and throttles failures across all of them."""

import hashlib
import logging
import threading
from collections.abc import Callable
from datetime import timedelta
from ipaddress import ip_network
from typing import NamedTuple
from weakref import WeakValueDictionary

from sqlalchemy import Connection, delete, insert, select

from intake import clock
from intake.settings import peer_address
from intake.store.auth import accounts, passwords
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
    return _matching_hash(database, find_hash, login=login, password=password, peer=peer) is not None


def _matching_hash(
    database: Database, find_hash: FindHash, *, login: str, password: str, peer: str
) -> str | None:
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
            connection.execute(delete(login_failures).where(login_failures.c.at < clock.now() - WINDOW))
            connection.execute(insert(login_failures), {"peer": network, "login": who, "at": clock.now()})
    return None


def _turn_of(network: str, who: str) -> threading.Lock:
    """Attempts at one login take turns. A quick right guess must not overtake the count of the wrong ones."""
    with _guard:
        return _turns.setdefault((network, who), threading.Lock())


class Session(NamedTuple):
    """An administration's login to a listener. It ends with the password that opened it."""

    symbol: str
    password_hash: str

    def stands(self, connection: Connection) -> bool:
        return accounts.password_hash(connection, self.symbol) == self.password_hash


def open_session(database: Database, symbol: str, password: str, peer: str) -> Session | None:
    found = _matching_hash(database, accounts.password_hash, login=symbol, password=password, peer=peer)
    return Session(symbol=symbol.upper(), password_hash=found) if found else None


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
