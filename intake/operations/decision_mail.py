"""Tells each administration, in one mail, what the Bureau has decided on its pending versions."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.register.examination import Decision
from intake.register.resending import record as resends
from intake.replies.composer import Composer
from intake.store import outbox
from intake.store.auth import accounts


class Decided(NamedTuple):
    numbers: list[str]
    told: dict[str, str | None]  # the address, by administration
    recorded: bool

    def summary(self) -> str:
        what = self.numbers[0] if len(self.numbers) == 1 else f"{len(self.numbers):,} pending versions"
        whom = (
            f"{address} is told." if address else f"There is no address to tell for {adm}."
            for adm, address in self.told.items()
        )
        return f"{'Recorded' if self.recorded else 'Returned'} {what}. {' '.join(whom)}"


def announce(
    connection: Connection,
    composer: Composer,
    decisions: Sequence[Decision],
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
        told[adm] = recipient = _recipient(own, account)
        if recipient:
            language, first = account.language if account else "en", own[0]
            one_receipt = all(decision.receipt == first.receipt for decision in own)
            letter = composer.decisions(
                "recorded" if record else "returned",
                language,
                first.receipt if one_receipt else None,
                own,
                reason=reason,
                last_day=resends.last_day(clock.now().date()),
            )
            outbox.post(connection, letter, recipient, adm, first.submission_id if one_receipt else None)
    return told


def _recipient(decisions: list[Decision], account: accounts.Account | None) -> str | None:
    """Where the files' reports went. If they went to several addresses, none may see the others' notices."""
    asked = list(dict.fromkeys(decision.reply_to for decision in decisions if decision.reply_to))
    if len(asked) == 1 or not account:
        return asked[-1] if asked else None
    return account.contact
