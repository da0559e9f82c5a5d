"""Who did what. Written in the transaction of the deed itself."""

import logging
from collections.abc import Sequence

from sqlalchemy import Connection, insert, select

from intake import clock
from intake.store.tables import Record, audit
from intake.text import visible

log = logging.getLogger(__name__)


def note(connection: Connection, actor: str, action: str, subject: object, detail: str | None = None) -> None:
    actor, subject, detail = visible(actor), visible(str(subject)), detail and visible(detail, 2000)
    row = {"at": clock.now(), "actor": actor, "action": action, "subject": subject, "detail": detail}
    connection.execute(insert(audit), row)
    log.info("%s by %s: %s", action, actor, subject)


def entries(
    connection: Connection, subject: str | None = None, limit: int = 50, offset: int = 0
) -> Sequence[Record]:
    query = select(audit).order_by(audit.c.id.desc()).limit(limit).offset(offset)
    return connection.execute(query.where(audit.c.subject == subject) if subject else query).all()
