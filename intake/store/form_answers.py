"""The answer to each form that has acted, stored in the transaction of the act."""

from datetime import timedelta
from typing import NamedTuple

from sqlalchemy import Connection, insert, select

from intake import clock
from intake.store.db import locks
from intake.store.db.bulk import delete_unlocked
from intake.store.tables import form_answers

_KEPT = timedelta(days=7)  # longer than any login lasts


class Answer(NamedTuple):
    location: str  # the page that comes next
    message: str = ""
    category: str = "message"  # or "error"


def claim(connection: Connection, digest: str) -> Answer | None:
    """Waits for any other request with this digest, and returns its answer if it has acted."""
    locks.hold(connection, f"form {digest}")
    return find(connection, digest)


def find(connection: Connection, digest: str) -> Answer | None:
    query = select(*form_answers.c[*Answer._fields]).where(form_answers.c.digest == digest)
    return Answer._make(row) if (row := connection.execute(query).first()) else None


def store(connection: Connection, digest: str, answer: Answer) -> None:
    now = clock.now()
    delete_unlocked(connection, form_answers, where=form_answers.c.at < now - _KEPT)
    connection.execute(insert(form_answers), {"digest": digest, "at": now, **answer._asdict()})
