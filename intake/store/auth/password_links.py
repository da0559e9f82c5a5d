"""The links in our mail at which a notifier chooses a password. Only their digests are stored here."""

import secrets
from datetime import timedelta

from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.store.auth.passwords import digest_of
from intake.store.rows import MailState
from intake.store.tables import outbox, password_links

FOR_AN_INVITATION, FOR_A_FORGOTTEN_PASSWORD = timedelta(days=7), timedelta(hours=1)
MAIL = "link"  # the kind of the mail that carries one


def make(connection: Connection, address: str, lifetime: timedelta) -> str:
    """Returns its code."""
    code, now = secrets.token_hex(20), clock.now()
    connection.execute(
        delete(password_links).where(password_links.c.address == address, password_links.c.expires_at < now)
    )
    connection.execute(
        insert(password_links), {"digest": digest_of(code), "address": address, "expires_at": now + lifetime}
    )
    return code


def address_of(connection: Connection, code: str) -> str | None:
    """Returns None once it is used, withdrawn or too old."""
    live = password_links.c.digest == digest_of(code), password_links.c.expires_at > clock.now()
    address: str | None = connection.scalar(select(password_links.c.address).where(*live))
    return address


def withdraw(connection: Connection, address: str) -> None:
    """Ends all the links of a notifier. Mail with one of them is no longer sent."""
    connection.execute(delete(password_links).where(password_links.c.address == address))
    waiting = outbox.c.recipient == address, outbox.c.kind == MAIL, outbox.c.state == MailState.QUEUED
    connection.execute(
        update(outbox)
        .where(*waiting)
        .values(state=MailState.UNDELIVERED, settled=True, note="its link was withdrawn")
    )
