"""Facts about the database as a whole: a move, its last backup, gaps after a restore, the relay's pause."""

from sqlalchemy import Connection, delete, insert, select, update

from intake.store.db.failures import MovedError
from intake.store.tables import marks

MOVED_TO, PROBE = "moved to", "probe"
LAST_BACKUP = "last backup"
# The last of each that counts as issued, if that is later than the last one stored.
LAST_RECEIPT, LAST_NUMBER, LAST_PUBLICATION = "last receipt", "last number", "last publication"

_ALL = select(marks).where(marks.c.name != PROBE)


def read(connection: Connection) -> dict[str, str]:
    return {mark.name: mark.value for mark in connection.execute(_ALL)}


def refuse_if_moved(marked: dict[str, str]) -> None:
    if MOVED_TO in marked:
        raise MovedError(marked[MOVED_TO])


def put(connection: Connection, name: str, value: str) -> None:
    if not connection.execute(update(marks).where(marks.c.name == name).values(value=value)).rowcount:
        connection.execute(insert(marks), {"name": name, "value": value})


def remove(connection: Connection, name: str) -> None:
    connection.execute(delete(marks).where(marks.c.name == name))
