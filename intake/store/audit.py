"""Who did what. Written in the transaction of the action itself."""

import logging
from collections.abc import Sequence

from sqlalchemy import Connection, func, insert, select

from intake import clock
from intake.store.tables import Record, audit
from intake.text import visible

log = logging.getLogger(__name__)


def note(connection: Connection, actor: str, action: str, subject: object, detail: str | None = None) -> None:
    note_each(connection, actor, action, [str(subject)], detail)


def note_each(
    connection: Connection, actor: str, action: str, subjects: list[str], detail: str | None
) -> None:
    actor, subjects = visible(actor), list(map(visible, subjects))
    entry = {"at": clock.now(), "actor": actor, "action": action, "detail": detail and visible(detail, 2000)}
    connection.execute(insert(audit), [entry | {"subject": subject} for subject in subjects])
    more = f" and {len(subjects) - 1} more" if len(subjects) > 1 else ""
    log.info("%s by %s: %s%s", action, actor, subjects[0], more)


def entries(
    connection: Connection, subject: str | None = None, limit: int = 50, offset: int = 0
) -> Sequence[Record]:
    query = select(audit).order_by(audit.c.id.desc()).limit(limit).offset(offset)
    return connection.execute(query.where(audit.c.subject == subject) if subject else query).all()


def latest(connection: Connection, *, action: str, subject: str) -> int:
    """Returns the id of the last such entry, or 0."""
    return (
        connection.scalar(
            select(func.max(audit.c.id)).where(audit.c.action == action, audit.c.subject == subject)
        )
        or 0
    )
