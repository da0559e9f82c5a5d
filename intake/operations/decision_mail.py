"""Tells each administration, by mail, what the Bureau has recorded, returned, undone or published."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.register.decisions.examination import Examined
from intake.register.decisions.undo import Reversal
from intake.register.publishing.issue import Draft, Entry
from intake.register.resending.record import last_day
from intake.register.storage import loading
from intake.register.storage.spool import Spool
from intake.replies.composer import Composer
from intake.store import files, outbox
from intake.store.auth import accounts
from intake.store.rows import StoredEvent, present


class Letter(NamedTuple):
    reply: outbox.Reply
    recipient: str
    adm: str


class Decided(NamedTuple):
    decisions: list[Examined]
    told: dict[str, str | None]  # the address, by administration
    recorded: bool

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
        return f"{said} This is decision {self.number}. {who_is_told(self.told)}"


class Undone(NamedTuple):
    reversals: Sequence[Reversal]
    told: dict[str, str | None]
    caution: str | None = None

    def summary(self) -> str:
        first = self.reversals[0]
        what = (
            f"{len(self.reversals):,} assignments are"
            if len(self.reversals) > 1
            else f"{first.assignment.assgn_id} is"
        )
        return f"Undone: {what} as before. {who_is_told(self.told)} {self.caution or ''}".rstrip()


def announce(
    connection: Connection,
    composer: Composer,
    decisions: Sequence[Examined],
    reason: str | None,
    *,
    record: bool,
) -> dict[str, str | None]:
    """Returns the address that is told, by administration."""
    by_adm = defaultdict(list)
    for decision in decisions:
        by_adm[decision.assignment.adm].append(decision)
    told: dict[str, str | None] = {}
    for adm, own in sorted(by_adm.items()):
        account = accounts.find(connection, adm)
        told[adm] = recipient = _recipient((decision.reply_to for decision in own), account)
        if recipient:
            language, first = account.language if account else "en", own[0]
            one_receipt = all(decision.receipt == first.receipt for decision in own)
            reply = composer.decisions(
                "recorded" if record else "returned",
                language,
                first.receipt if one_receipt else None,
                own,
                reason=reason,
                last_day=last_day(clock.now().date()),
            )
            outbox.post(connection, reply, recipient, adm, first.submission_id if one_receipt else None)
    return told


def announce_undo(
    connection: Connection, composer: Composer, reversals: Sequence[Reversal], reason: str
) -> dict[str, str | None]:
    """Returns the address that is told, by administration."""
    told: dict[str, str | None] = {}
    for adm, group in groupby(reversals, key=lambda one: one.assignment.adm):
        own, notices_undone = Spool[Reversal](), False
        notices: dict[object, StoredEvent] = {}  # one of each file
        for batch in loading.batches(group):
            own.add(batch)
            notices |= {(one.notified.submission_id, one.notified.position): one.notified for one in batch}
            notices_undone = notices_undone or any(one.steps[0].receipt for one in batch)
        asked = [
            files.reply_address(connection, one.submission_id, present(one.position))
            for one in notices.values()
            if one.submission_id
        ]
        account = accounts.find(connection, adm)
        told[adm] = recipient = _recipient(asked, account)
        if recipient:
            only = own[0].notified if len({one.receipt for one in notices.values()}) == 1 else None
            reply = composer.note(
                "undone",
                account.language if account else "en",
                only.receipt if only else None,
                reversals=own,
                reason=reason,
                notices_undone=notices_undone,
            )
            outbox.post(connection, reply, recipient, adm, only.submission_id if only else None)
    return told


def about_a_publication(connection: Connection, composer: Composer, draft: Draft) -> Iterator[Letter]:
    """The contact gets all the entries, and each file's reply address those of its files (A3.6)."""
    for adm in sorted({entry.adm for entry in draft.entries}):
        own, account = [entry for entry in draft.entries if entry.adm == adm], accounts.find(connection, adm)
        by_address: defaultdict[str, list[Entry]] = defaultdict(list)
        for entry in own:
            if entry.reply_to:
                by_address[entry.reply_to.lower()].append(entry)
        if account:
            by_address[account.contact] = own
        for address, entries in by_address.items():
            language = account.language if account else "en"
            reply = composer.note(
                "published", language, None, number=draft.number, issued_at=clock.now(), entries=entries
            )
            yield Letter(reply=reply, recipient=address, adm=adm)


def without_an_address(connection: Connection, draft: Draft) -> list[str]:
    """Returns the administrations that have an entry, and that no mail about the publication can reach."""
    unasked = {entry.adm for entry in draft.entries} - {
        entry.adm for entry in draft.entries if entry.reply_to
    }
    return sorted(adm for adm in unasked if not accounts.find(connection, adm))


def who_is_told(told: dict[str, str | None]) -> str:
    return " ".join(
        f"{address} is told." if address else f"There is no address to tell for {adm}."
        for adm, address in told.items()
    )


def _recipient(reply_addresses: Iterable[str | None], account: accounts.Account | None) -> str | None:
    """Returns where the reports went. If that was several addresses, none may see the others' notices."""
    asked = list(dict.fromkeys(filter(None, reply_addresses)))
    if len(asked) == 1 or not account:
        return asked[-1] if asked else None
    return account.contact
