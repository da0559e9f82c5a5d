"""Administrations, and the addresses from which they may write."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from intake.errors import ChangedError, IntakeError, NotFoundError
from intake.language import LANGUAGES
from intake.notices.values import is_symbol
from intake.store import audit
from intake.store.auth import former_addresses, passwords, sessions
from intake.store.db import locks
from intake.store.tables import addresses, administrations, registered
from intake.text import domain_of, is_address, visible

_BY_SYMBOL = select(administrations).where(administrations.c.symbol == bindparam("symbol"))
_OWNERS = (
    select(registered.c.address, registered.c.adm, administrations.c.enabled)
    .join_from(registered, administrations, registered.c.adm == administrations.c.symbol)
    .where(registered.c.address.in_(bindparam("entries", expanding=True)))
)

# A name has no @, so that a plain address before it is not taken for a part of it.
_NAMED_ADDRESS = re.compile(r'(?:^|(?<=[\s,;]))(?:"[^"]{0,200}"\s?|[^<>@"]{0,200})<(?P<address>[^<>\s]+)>')
_STATES: dict[bool | None, str] = {True: "enabled", False: "disabled"}
_EDIT = "edit administration"  # in the operators' log


class Account(NamedTuple):
    symbol: str
    contact: str
    language: str
    password_hash: str | None
    enabled: bool


def find(connection: Connection, symbol: str | None) -> Account | None:
    if not symbol or not is_symbol(symbol):
        return None
    row = connection.execute(_BY_SYMBOL, {"symbol": symbol.upper()}).first()
    return Account(**row._asdict()) if row else None


def get(connection: Connection, symbol: str) -> Account:
    if account := find(connection, symbol):
        return account
    raise NotFoundError(f"there is no administration {visible(symbol)}")


def password_hash(connection: Connection, symbol: str) -> str | None:
    account = find(connection, symbol)
    return account.password_hash if account and account.enabled else None


def last_edit(connection: Connection, symbol: str) -> int:
    """Returns a number that grows each time an operator edits the administration."""
    return audit.latest(connection, action=_EDIT, subject=symbol)


def insist_on_edition(connection: Connection, symbol: str, seen: int | None) -> None:
    """`seen` is what `last_edit` gave when the form was shown."""
    locks.hold(connection, "accounts")
    if seen not in (None, last_edit(connection, get(connection, symbol).symbol)):
        raise ChangedError("this administration has changed since you opened it")


def owners(connection: Connection, senders: Collection[str], *, enabled: bool = True) -> dict[str, str]:
    """The enabled (or disabled) administration of each address. A full address outranks its domain."""
    entries = [*senders, *(f"@{domain_of(sender)}" for sender in senders)]
    rows = {row.address: row for row in connection.execute(_OWNERS, {"entries": entries})}
    found = {sender: rows.get(sender) or rows.get(f"@{domain_of(sender)}") for sender in senders}
    return {sender: row.adm for sender, row in found.items() if row and row.enabled == enabled}


def listing(connection: Connection) -> list[dict[str, Any]]:
    """Every administration, without its secret. The contact address comes first."""
    entries = connection.execute(select(addresses).order_by(addresses.c.address)).all()
    return [
        {
            "symbol": account.symbol,
            "contact": account.contact,
            "addresses": [account.contact]
            + [
                row.address for row in entries if row.adm == account.symbol and row.address != account.contact
            ],
            "language": account.language,
            "has_password": account.password_hash is not None,
            "enabled": account.enabled,
        }
        for account in connection.execute(select(administrations).order_by(administrations.c.symbol))
    ]


def add(
    connection: Connection,
    actor: str,
    symbol: str,
    emails: Sequence[str],
    language: str = "en",
    password: str | None = None,
) -> None:
    if not is_symbol(symbol):
        raise IntakeError(f"{visible(symbol)!r} is not an ITU symbol: write one to three letters")
    locks.hold(connection, "accounts")
    if find(connection, symbol):
        raise IntakeError(f"administration {symbol.upper()} exists already: edit it instead")
    blank = {"symbol": symbol.upper(), "contact": "", "language": "en", "enabled": True}
    connection.execute(insert(administrations), blank)
    detail = _change(
        connection, symbol=symbol.upper(), emails=emails, language=language, password=password, enabled=None
    )
    audit.note(connection, actor, "add administration", symbol.upper(), detail)


def edit(
    connection: Connection,
    actor: str,
    symbol: str,
    emails: Sequence[str] | None = None,
    language: str | None = None,
    password: str | None = None,
    enabled: bool | None = None,
) -> None:
    """Changes what is given. `emails` replaces the whole list."""
    locks.hold(connection, "accounts")
    symbol = get(connection, symbol).symbol
    detail = _change(
        connection, symbol=symbol, emails=emails, language=language, password=password, enabled=enabled
    )
    audit.note(connection, actor, _EDIT, symbol, detail)


def _change(
    connection: Connection,
    symbol: str,
    emails: Sequence[str] | None,
    language: str | None,
    password: str | None,
    enabled: bool | None,
) -> str:
    if language not in (None, *LANGUAGES):
        raise IntakeError(f"the language must be one of {', '.join(LANGUAGES)}")
    given = {"language": language, "enabled": enabled, "password_hash": None, "contact": None}
    if password is not None:
        given["password_hash"] = passwords.hash_password(password)
    before, listed = get(connection, symbol), addresses_of(connection, symbol)
    if emails is not None:
        given["contact"] = _set_addresses(connection, symbol, emails)
    changes = {name: value for name, value in given.items() if value is not None}
    if not changes:
        raise IntakeError("nothing to change: give at least one option")
    connection.execute(update(administrations).where(administrations.c.symbol == symbol).values(changes))
    now = addresses_of(connection, symbol)
    if removed := set(listed).difference(now):
        former_addresses.give_up(connection, symbol, removed)
    if enabled is False:  # or enabling it again would bring its logins back
        sessions.end_those_of(connection, symbol)
    told = [
        _old_and_new(", ".join(listed), ", ".join(now)),
        _old_and_new(before.language if listed else "", language),
        password and "new password",
        _old_and_new(_STATES[before.enabled], _STATES.get(enabled)),
    ]
    return "; ".join(filter(None, told))


def _old_and_new(old: str, new: str | None) -> str | None:
    return None if new in (None, old) else f"{old} → {new}" if old else new


def remove_password(connection: Connection, actor: str, symbol: str) -> None:
    """Its notifiers and tokens still log in."""
    locks.hold(connection, "accounts")
    symbol = get(connection, symbol).symbol
    connection.execute(
        update(administrations).where(administrations.c.symbol == symbol).values(password_hash=None)
    )
    audit.note(connection, actor, _EDIT, symbol, "no shared password")


def addresses_of(connection: Connection, symbol: str) -> list[str]:
    """The contact comes first. The addresses of its notifiers are not among these."""
    contact = get(connection, symbol).contact
    found = connection.scalars(select(addresses.c.address).where(addresses.c.adm == symbol))
    return sorted(found, key=lambda address: (address != contact, address))


def entries_in(typed: Iterable[str]) -> list[str]:
    """Returns the addresses in what a person has typed, or has pasted from a mail: `Name <address>`."""
    lines = (_NAMED_ADDRESS.sub(r" \g<address> ", line) for text in typed for line in text.splitlines())
    return list(dict.fromkeys(entry.lower() for line in lines for entry in re.findall(r"[^\s,;]+", line)))


def refuse_if_taken(connection: Connection, entries: Sequence[str], *, symbol: str) -> None:
    """Raises an error if one of the entries belongs to another administration than `symbol`."""
    if taken := connection.execute(_OWNERS.where(registered.c.adm != symbol), {"entries": entries}).first():
        raise IntakeError(f"{taken.address} is registered to {taken.adm} already")


def _set_addresses(connection: Connection, symbol: str, emails: Sequence[str]) -> str:
    entries = entries_in(emails)
    for entry in entries:
        if not is_address(f"any{entry}" if entry.startswith("@") else entry):
            raise IntakeError(f"{visible(entry)!r} is neither a plain mail address nor @domain")
    if not entries or entries[0].startswith("@"):
        raise IntakeError("the first address is the contact, so it must be a full one")
    connection.execute(delete(addresses).where(addresses.c.adm == symbol))
    refuse_if_taken(connection, entries, symbol=symbol)
    connection.execute(insert(addresses), [{"address": entry, "adm": symbol} for entry in entries])
    return entries[0]
