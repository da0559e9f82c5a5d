"""A few facts about the database as a whole: that it has moved, and the gaps left after a restore."""

from sqlalchemy import Connection, delete, insert, select, update

from intake.errors import IntakeError
from intake.store.tables import marks

MOVED_TO, PROBE = "moved to", "probe"
UNFINISHED = "a copy that is not finished"  # where it has moved to, until that copy is committed
# The last of each that counts as issued, if that is later than the last one stored.
LAST_RECEIPT, LAST_NUMBER, LAST_PUBLICATION = "last receipt", "last number", "last publication"

_ALL = select(marks).where(marks.c.name != PROBE)


class MovedError(IntakeError):
    def __init__(self, target: str) -> None:
        super().__init__(
            "a copy of this database is under way, or was interrupted, so it is only read. If none is "
            "running, lift the mark with `intake database reuse`, and copy it again"
            if target == UNFINISHED
            else f"this database has moved to {target}, and is only read: set INTAKE_DATABASE_URL to that. "
            "If the copy was a rehearsal, lift the mark with: intake database reuse"
        )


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
