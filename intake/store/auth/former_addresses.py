"""An address that an administration has given up gets nothing more, and can confirm nothing."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import Connection, bindparam, insert, select, update

from intake import clock, limits
from intake.store.rows import MailState, State
from intake.store.tables import addresses, administrations, former_addresses, outbox, submissions
from intake.text import domain_of

_NAMES = bindparam("names", expanding=True, type_=addresses.c.address.type)
_FORMER, _PRESENT = (
    select(table.c.address).where(table.c.adm == bindparam("adm"), table.c.address.in_(_NAMES))
    for table in (former_addresses, addresses)
)
_FOR_THE_OPERATOR = "full"  # the one kind of mail that names an administration, and does not go to it


def is_given_up(connection: Connection, adm: str | None, address: str) -> bool:
    """It was registered, by itself or by its domain, and now is not."""
    wanted = {"adm": adm, "names": [address.lower(), f"@{domain_of(address.lower())}"]}
    return bool(connection.scalar(_FORMER, wanted)) and not connection.scalar(_PRESENT, wanted)


def recipient_of(connection: Connection, adm: str | None, address: str, *, kind: str) -> str:
    """Returns where a mail for that address goes."""
    if kind == _FOR_THE_OPERATOR or not is_given_up(connection, adm, address):
        return address
    return str(connection.scalar(select(administrations.c.contact).where(administrations.c.symbol == adm)))


def give_up(connection: Connection, adm: str, entries: Collection[str]) -> None:
    """Call it once the new addresses and the new contact are stored."""
    noted = connection.scalars(_FORMER, {"adm": adm, "names": list(entries)})
    for entry in sorted(set(entries).difference(noted)):
        connection.execute(insert(former_addresses), {"adm": adm, "address": entry})
    _withdraw_codes(connection, adm)
    unsent = select(*outbox.c["id", "kind", "recipient"]).where(
        outbox.c.state == MailState.QUEUED, outbox.c.adm == adm
    )
    for mail in connection.execute(unsent).all():
        if (recipient := recipient_of(connection, adm, mail.recipient, kind=mail.kind)) != mail.recipient:
            change = update(outbox).where(outbox.c.id == mail.id, outbox.c.state == MailState.QUEUED)
            connection.execute(change.values(recipient=recipient, not_before=clock.LONG_AGO, note=None))


def _withdraw_codes(connection: Connection, adm: str) -> None:
    """Whoever has a code can forge the rest of an answer. Held mail without a code gets a new request."""
    is_live = submissions.c.held_at >= clock.now() - timedelta(days=limits.CODE_DAYS)
    sent = select(submissions.c.id, outbox.c.recipient).where(
        submissions.c.state == State.HELD,
        submissions.c.adm == adm,
        is_live,
        outbox.c.adm == adm,
        outbox.c.sent_at.is_not(None),
        outbox.c.subject.contains(submissions.c.code),
    )
    known = {row.id for row in connection.execute(sent).all() if is_given_up(connection, adm, row.recipient)}
    connection.execute(update(submissions).where(submissions.c.id.in_(known)).values(code=None))
