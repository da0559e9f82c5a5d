"""An address that an administration has given up gets nothing more, and can confirm nothing."""

from collections.abc import Collection
from datetime import timedelta

from sqlalchemy import Connection, bindparam, func, insert, select, update

from intake import clock, limits
from intake.store.rows import QUOTA_MAIL, MailState, OutgoingMail, State
from intake.store.tables import Record, administrations, former_addresses, outbox, registered, submissions
from intake.text import domain_of

_NAMES = bindparam("names", expanding=True, type_=registered.c.address.type)
_FORMER = select(former_addresses.c.address).where(
    former_addresses.c.adm == bindparam("adm"), former_addresses.c.address.in_(_NAMES)
)
# A full address outranks its domain.
_OWNER = (
    select(registered.c.adm)
    .where(registered.c.address.in_(_NAMES))
    .order_by(func.length(registered.c.address).desc())
)


def is_given_up(connection: Connection, adm: str | None, address: str) -> bool:
    """It was registered, by itself or by its domain, and now is not."""
    wanted = {"adm": adm, "names": [address.lower(), f"@{domain_of(address.lower())}"]}
    return bool(connection.scalar(_FORMER, wanted)) and connection.scalar(_OWNER, wanted) != adm


def readdress(connection: Connection, mail: OutgoingMail | Record) -> str:
    """Returns where a waiting mail goes. If its address was given up, that is the contact from now on."""
    if mail.kind == QUOTA_MAIL or not is_given_up(connection, mail.adm, mail.recipient):
        return mail.recipient
    contact = str(
        connection.scalar(select(administrations.c.contact).where(administrations.c.symbol == mail.adm))
    )
    change = update(outbox).where(outbox.c.id == mail.id, outbox.c.state == MailState.QUEUED)
    connection.execute(change.values(recipient=contact, not_before=clock.LONG_AGO, note=None))
    return contact


def give_up(connection: Connection, adm: str, entries: Collection[str]) -> None:
    """Call it once the new addresses and the new contact are stored."""
    noted = connection.scalars(_FORMER, {"adm": adm, "names": list(entries)})
    for entry in sorted(set(entries).difference(noted)):
        connection.execute(insert(former_addresses), {"adm": adm, "address": entry})
    _withdraw_codes(connection, adm)
    unsent = select(*outbox.c["id", "adm", "kind", "recipient"]).where(
        outbox.c.state == MailState.QUEUED, outbox.c.adm == adm
    )
    for mail in connection.execute(unsent).all():
        readdress(connection, mail)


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
