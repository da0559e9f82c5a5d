"""Tells every administration of a publication: its own entries, and those of others that concern it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.operations.decision_mail import Readers
from intake.register.publishing import neighbours
from intake.register.publishing.issue import Draft, Entry
from intake.replies.composer import Composer
from intake.store import outbox
from intake.store.auth import accounts


class Addressed(NamedTuple):
    reply: outbox.Reply
    recipient: str
    adm: str


def compose(connection: Connection, composer: Composer, draft: Draft) -> Iterator[Addressed]:
    """Only the contact of an enabled administration hears of its neighbours."""
    if not draft.entries:
        return
    enabled = {one["symbol"]: one["contact"] for one in accounts.listing(connection) if one["enabled"]}
    neighbourhood, own = neighbours.Neighbourhood(draft.entries, composer.settings), defaultdict(list)
    for entry in draft.entries:
        own[entry.adm].append(entry)
    for adm in sorted(own.keys() | enabled.keys()):
        readers = Readers(connection, adm)
        for address, entries in readers.share(own[adm], lambda entry: entry.reply_to).items():
            others = _of_others(connection, neighbourhood, adm) if address == enabled.get(adm) else None
            reply = composer.publication(
                readers.language, others, number=draft.number, issued_at=clock.now(), entries=entries
            )
            yield Addressed(reply=reply, recipient=address, adm=adm)


def _of_others(
    connection: Connection, neighbourhood: neighbours.Neighbourhood[Entry], adm: str
) -> dict[str, Any]:
    near = neighbourhood.near(adm, neighbours.areas_of(connection, adm))
    return {
        "naming": neighbourhood.naming(adm),
        "near": [one for one in near if adm not in one.entry.coordination],
    }


def without_an_address(connection: Connection, draft: Draft) -> list[str]:
    """Returns the administrations that have an entry, and that no mail about the publication can reach."""
    unasked = {entry.adm for entry in draft.entries} - {
        entry.adm for entry in draft.entries if entry.reply_to
    }
    return sorted(adm for adm in unasked if not accounts.find(connection, adm))
