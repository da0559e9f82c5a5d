"""What a script logs in with, in place of a password."""

import re
import secrets
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from intake import clock
from intake.errors import NotFoundError, WordedError
from intake.language import Phrase
from intake.store import audit
from intake.store.auth.passwords import digest_of
from intake.store.db import locks
from intake.store.db.columns import columns_of
from intake.store.tables import tokens
from intake.text import visible

PREFIX = "intake_"  # by which we, and a scanner for leaked secrets, tell a token from a password
_MOST = 50  # live ones of one administration
_NAME = re.compile(r"\w[\w .-]{0,39}")  # With no @, it is never taken for a notifier's address.
_NOTED_EVERY = timedelta(minutes=1)
_BAD_NAME = Phrase("A token's name has up to 40 letters, digits, blanks, points and dashes.")
_TAKEN = Phrase('There is a token "{name}" already. Revoke it, or choose another name.')
_TOO_MANY = Phrase("An administration can have {limit} tokens. Revoke one first.")


class Token(NamedTuple):
    digest: str
    adm: str
    name: str
    made_at: datetime
    notifier: str | None  # who made it. None for the Bureau
    last_used_at: datetime | None
    revoked_at: datetime | None

    @property
    def handle(self) -> str:
        """Names exactly this token on a page, though a later one may get its name."""
        return digest_of(self.digest)[:16]

    @property
    def is_noted_as_used(self) -> bool:
        """A script may ask every second, and each note is a write."""
        return self.last_used_at is not None and clock.now() - self.last_used_at < _NOTED_EVERY


_ALL = select(*columns_of(Token, tokens))


def new_secret() -> str:
    return PREFIX + secrets.token_hex(20)


def with_digest(connection: Connection, digest: str) -> Token | None:
    """Live or revoked."""
    row = connection.execute(_ALL.where(tokens.c.digest == digest)).first()
    return Token._make(row) if row else None


def listing(connection: Connection, adm: str) -> list[Token]:
    """The live ones."""
    live = _ALL.where(tokens.c.adm == adm, tokens.c.revoked_at.is_(None)).order_by(
        tokens.c.made_at, tokens.c.name
    )
    return list(map(Token._make, connection.execute(live)))


def get(connection: Connection, adm: str, name: str) -> Token:
    if found := [one for one in listing(connection, adm) if one.name.casefold() == name.casefold()]:
        return found[0]
    raise NotFoundError(f"{adm} has no token {visible(name)}")


def add(
    connection: Connection, actor: str, *, adm: str, name: str, secret: str, notifier: str | None
) -> None:
    locks.hold(connection, "accounts")
    live = listing(connection, adm)
    if not _NAME.fullmatch(name):
        raise WordedError(_BAD_NAME)
    if any(one.name.casefold() == name.casefold() for one in live):
        raise WordedError(_TAKEN(name=name))
    if len(live) >= _MOST:
        raise WordedError(_TOO_MANY(limit=_MOST))
    row = {
        "digest": digest_of(secret),
        "adm": adm,
        "name": name,
        "made_at": clock.now(),
        "notifier": notifier,
    }
    connection.execute(insert(tokens), row)
    audit.note(connection, actor, "add token", adm, name)


def revoke(connection: Connection, actor: str, token: Token) -> None:
    connection.execute(update(tokens).where(tokens.c.digest == token.digest).values(revoked_at=clock.now()))
    audit.note(connection, actor, "revoke token", token.adm, token.name)


def note_use(connection: Connection, token: Token) -> None:
    connection.execute(update(tokens).where(tokens.c.digest == token.digest).values(last_used_at=clock.now()))
