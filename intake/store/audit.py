"""Who did what. Written in the transaction of the action itself."""

import logging
import re
from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, func, insert, select

from intake import clock
from intake.store.db.resembling import mentions
from intake.store.tables import Record, audit, events
from intake.text import visible

log = logging.getLogger(__name__)


def note(
    connection: Connection,
    actor: str,
    action: str,
    subject: object,
    detail: str | None = None,
    decision: int | None = None,
) -> None:
    """One act is one line, however many things it is about."""
    entry = {"actor": visible(actor), "action": action, "subject": visible(str(subject))}
    more = {"at": clock.now(), "detail": detail and visible(detail, 2000), "decision": decision}
    connection.execute(insert(audit), entry | more)
    log.info("%(action)s by %(actor)s: %(subject)s", entry)


def entries(
    connection: Connection,
    subject: str | None = None,
    limit: int = 50,
    offset: int = 0,
    *,
    text: str | None = None,
    since: datetime | None = None,
    before: datetime | None = None,
) -> Sequence[Record]:
    """The newest first. A Bureau number as `text` also finds the decisions about that assignment."""
    query = select(audit).order_by(audit.c.id.desc()).limit(limit).offset(offset)
    if subject:
        query = query.where(audit.c.subject == subject)
    if text:
        found = mentions(text, *audit.c["actor", "action", "subject", "detail"])
        if re.fullmatch("[0-9]{9}", text):
            found |= audit.c.decision.in_(select(events.c.decision).where(events.c.number == int(text)))
        query = query.where(found)
    query = query.where(audit.c.at >= since) if since else query
    return connection.execute(query.where(audit.c.at < before) if before else query).all()


def latest(connection: Connection, *, action: str, subject: str) -> int:
    """Returns the id of the last such entry, or 0."""
    return (
        connection.scalar(
            select(func.max(audit.c.id)).where(audit.c.action == action, audit.c.subject == subject)
        )
        or 0
    )
