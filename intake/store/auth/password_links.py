"""The links in our mail at which a notifier chooses a password. Only their digests are stored here."""

import base64
import re
import secrets
from datetime import timedelta

from sqlalchemy import Connection, delete, insert, select, update

from intake import clock
from intake.store.auth.passwords import digest_of
from intake.store.rows import MailState
from intake.store.tables import outbox, password_links

FOR_AN_INVITATION, FOR_A_FORGOTTEN_PASSWORD = timedelta(days=7), timedelta(hours=1)
MAIL = "link"  # the kind of the mail that carries one

# The slash before the word is checked after it, because a pattern with a fixed start is found much faster.
_CODE = re.compile(rb"welcome(?:(?<=/welcome)|(?<=%2[Ff]welcome))(?:/|%2[Ff])([0-9a-f]{40})")
_BASE64 = re.compile(rb"^(?:[A-Za-z0-9+/]{60,}\r?\n)+[A-Za-z0-9+/]*", re.MULTILINE)
_SEARCHED_BYTES, _MOST_QUOTED = 64 * 1024, 10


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


def quoted_in(mail: bytes) -> list[str]:
    """Returns the codes near the start of a mail, in any of the transfer encodings."""
    start = mail[:_SEARCHED_BYTES]
    runs = (b"".join(run.split()) for run in _BASE64.findall(start))
    texts = [re.sub(rb"=\r?\n", b"", start), *(base64.b64decode(run[: len(run) // 4 * 4]) for run in runs)]
    return list(dict.fromkeys(code.decode() for text in texts for code in _CODE.findall(text)))[:_MOST_QUOTED]


def withdraw(connection: Connection, address: str) -> None:
    """Ends all the links of a notifier. Mail with one of them is no longer sent."""
    connection.execute(delete(password_links).where(password_links.c.address == address))
    waiting = outbox.c.recipient == address, outbox.c.kind == MAIL, outbox.c.state == MailState.QUEUED
    connection.execute(
        update(outbox)
        .where(*waiting)
        .values(state=MailState.UNDELIVERED, settled=True, note="its link was withdrawn")
    )
