"""Tells each administration, by mail, what the Bureau has recorded, returned or undone."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple, TypeVar

from sqlalchemy import Connection

from intake import clock
from intake.register.decisions.examination import Examined
from intake.register.decisions.undo import Reversal
from intake.register.resending.record import last_day
from intake.register.storage import loading
from intake.register.storage.spool import Spool
from intake.replies.composer import Composer
from intake.store import files, outbox
from intake.store.auth import accounts, former_addresses
from intake.store.rows import present
from intake.text import first_few

Told = dict[str, list[str]]  # the addresses, by administration

T = TypeVar("T")


class Readers:
    """Who hears of a decision on an administration's notices."""

    def __init__(self, connection: Connection, adm: str) -> None:
        self.account = accounts.find(connection, adm)
        self.language = self.account.language if self.account else "en"
        self._is_given_up = cache(partial(former_addresses.is_given_up, connection, adm))

    def share(self, items: list[T], reply_to: Callable[[T], str | None]) -> dict[str, list[T]]:
        """The contact gets all the items, and each file's reply address those of its own files (A3.6)."""
        shares: defaultdict[str, list[T]] = defaultdict(list)
        spellings = {self.account.contact: self.account.contact} if self.account else {}
        for item in items:
            if (address := reply_to(item)) and not self._is_given_up(address):
                shares[spellings.setdefault(address.lower(), address)].append(item)
        return dict(shares) | ({self.account.contact: items} if self.account else {})


class Decided(NamedTuple):
    decisions: list[Examined]
    addresses: Told
    recorded: bool

    @property
    def told(self) -> dict[str, str | None]:
        return _first_of_each(self.addresses)

    @property
    def number(self) -> int:
        return present(self.decisions[0].decision)

    @property
    def numbers(self) -> list[str]:
        return [decision.assignment.assgn_id or "" for decision in self.decisions]

    def summary(self) -> str:
        count, unpublished = len(self.decisions), sum(decision.lacks_part_a for decision in self.decisions)
        what = self.numbers[0] if count == 1 else f"{count:,} pending versions"
        said = f"{'Recorded' if self.recorded else 'Returned'} {what}."
        if unpublished:
            said += (
                " It has not been in Part A."
                if count == 1
                else f" Not in Part A so far: {unpublished:,} of them."
            )
        return f"{said} This is decision {self.number}. {who_is_told(self.addresses)}"


class Undone(NamedTuple):
    reversals: Sequence[Reversal]
    addresses: Told
    caution: str | None = None

    @property
    def told(self) -> dict[str, str | None]:
        return _first_of_each(self.addresses)

    def summary(self) -> str:
        first = self.reversals[0]
        what = (
            f"{len(self.reversals):,} assignments are"
            if len(self.reversals) > 1
            else f"{first.assignment.assgn_id} is"
        )
        return f"Undone: {what} as before. {who_is_told(self.addresses)} {self.caution or ''}".rstrip()


def announce(
    connection: Connection,
    composer: Composer,
    decisions: Sequence[Examined],
    reason: str | None,
    *,
    record: bool,
) -> Told:
    by_adm = defaultdict(list)
    for decision in decisions:
        by_adm[decision.assignment.adm].append(decision)
    told: Told = {}
    for adm, own in sorted(by_adm.items()):
        readers = Readers(connection, adm)
        shares = readers.share(own, lambda one: one.reply_to)
        for address, share in shares.items():
            only = share[0] if len({decision.receipt for decision in share}) == 1 else None
            reply = composer.decisions(
                "recorded" if record else "returned",
                readers.language,
                only.receipt if only else None,
                share,
                reason=reason,
                last_day=last_day(clock.now().date()),
            )
            outbox.post(connection, reply, address, adm, only.submission_id if only else None)
        told[adm] = list(shares)
    return told


def announce_undo(
    connection: Connection, composer: Composer, reversals: Sequence[Reversal], reason: str
) -> Told:
    @cache
    def reply_address(submission_id: int | None, position: int | None) -> str | None:
        return files.reply_address(connection, submission_id, present(position)) if submission_id else None

    def reply_to(one: Reversal) -> str | None:
        return reply_address(one.notified.submission_id, one.notified.position)

    told: Told = {}
    for adm, group in groupby(reversals, key=lambda one: one.assignment.adm):
        readers, shares = Readers(connection, adm), defaultdict[str, Spool[Reversal]](Spool)
        for batch in loading.batches(group):
            for address, share in readers.share(batch, reply_to).items():
                shares[address].add(share)
        for address, own in shares.items():
            facts = {(one.notified.receipt, bool(one.steps[0].receipt)) for one in own}
            only = own[0].notified if len({receipt for receipt, _ in facts}) == 1 else None
            reply = composer.note(
                "undone",
                readers.language,
                only.receipt if only else None,
                reversals=own,
                reason=reason,
                notices_undone=any(was_a_notice for _, was_a_notice in facts),
            )
            outbox.post(connection, reply, address, adm, only.submission_id if only else None)
        told[adm] = list(shares)
    return told


def who_is_told(told: Told) -> str:
    return " ".join(
        f"{first_few(addresses, 5)} {'are' if addresses[1:] else 'is'} told."
        if addresses
        else f"There is no address to tell for {adm}."
        for adm, addresses in told.items()
    )


def _first_of_each(told: Told) -> dict[str, str | None]:
    return {adm: next(iter(addresses), None) for adm, addresses in told.items()}
