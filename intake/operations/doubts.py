"""What an operator may do, but has probably typed by mistake. The console asks first, and commands warn."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

from sqlalchemy import Connection

from intake.notices.reader import head_of
from intake.notices.rules.symbols import current_symbols
from intake.settings import Settings
from intake.store.auth import accounts
from intake.text import domain_of, visible
from intake.unpack.search import NoticeFile

_TIME_ZONES = timedelta(days=1)  # the sender's calendar may be ahead of ours


def about_a_symbol(settings: Settings, symbol: str) -> Iterator[str]:
    names, symbol = current_symbols(settings.symbols_file), visible(symbol.upper())
    if symbol not in names:
        similar = [f"{one} ({name})" for one, name in names.items() if name.upper().startswith(symbol)]
        hint = f" Do you mean {' or '.join(similar[:3])}?" if similar else ""
        yield f"{symbol} is not a current ITU symbol.{hint}"


def about_addresses(settings: Settings, entries: Iterable[str]) -> Iterator[str]:
    ours = settings.policy.own_addresses
    for entry in entries:
        if entry in ours or entry in (f"@{domain_of(one)}" for one in ours):
            yield f"{visible(entry)} is the intake's own {'address' if entry in ours else 'domain'}."
        elif "@" in entry and "." not in domain_of(entry):
            yield f"The domain of {visible(entry)} has no dot."


def about_a_sender(connection: Connection, adm: str | None) -> Iterator[str]:
    if (account := accounts.find(connection, adm)) and not account.enabled:
        yield f"Administration {adm} is disabled, so it could not send this itself."


def about_a_date(received: date, files: Iterable[NoticeFile]) -> Iterator[str]:
    for file in files:
        if (sent := head_of(file.data).get("t_d_sent")) and sent - received > _TIME_ZONES:
            yield f"The date of receipt, {received}, is before the t_d_sent of {file.name}, {sent}."
            return
