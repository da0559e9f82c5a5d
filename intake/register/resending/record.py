"""Remembers accepted notices, so that one that is sent again can be told. repeats.py judges those."""

import hashlib
import struct
from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select, update

from intake import clock, limits
from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, Notice
from intake.register.assignment import RECORDING, RETURNED, WITHDRAWN, Assignment
from intake.store.db.bulk import Lookup, among, insert_named
from intake.store.tables import accepted_notices as accepted
from intake.store.tables import events, submissions

_pack = struct.Struct(f"<{len(AZIMUTHS)}d").pack


class Entry(NamedTuple):
    """A row of accepted_notices, where the fields are explained."""

    digest: str
    number: int
    receipt: str
    returned: bool = False
    position: int = 0
    notice: int = 0
    kind: str = "MODIFY"
    revision: int = 0
    source: int | None = None
    at: datetime = clock.LONG_AGO
    first_receipt: str | None = None
    last_day: date | None = date.max


_REMEMBERED = Lookup(
    select(*accepted.c[Entry._fields])
    .where(accepted.c.last_day >= bindparam("day"))
    .order_by(accepted.c.at, accepted.c.notice),
    accepted.c["adm", "digest"],
)


def digest(notice: Notice) -> str:
    """Of what the notice says, not how: the editor that mends its neighbour may save it otherwise.

    Digests are stored, so this recipe cannot change without a migration.
    """
    if notice.digest is None:
        words, figures = [], []
        for key, value in sorted(notice.values.items()):
            if key in PATTERN_PREFIXES:
                words.append(key)
                figures.append(_pack(*value))
            else:
                words.append(f"{key}={value}")
        notice.digest = hashlib.sha256("\n".join(words).encode() + b"\0" + b"".join(figures)).hexdigest()[:32]
    return notice.digest


def last_day(start: date) -> date:
    return start + timedelta(days=limits.RESEND_DAYS)


def earlier(
    connection: Connection, adm: str, notices: Sequence[Notice], received: date | None = None
) -> dict[int, Entry]:
    """The latest acceptance of each notice that is a repeat, by its number in the file."""
    digests = {(adm, digest(notice)) for notice in notices}
    rows = _REMEMBERED(connection, digests, day=received or clock.now().date())
    latest = {row.digest: Entry._make(row) for row in rows}
    return {notice.number: latest[digest(notice)] for notice in notices if digest(notice) in latest}


def undone(connection: Connection, numbers: Collection[int]) -> dict[tuple[int, str], tuple[datetime, int]]:
    """When each notice that a return has undone was applied, by assignment and digest."""
    if not numbers:
        return {}
    wanted = among(connection, [accepted.c.number], [(number,) for number in numbers])
    rows = connection.execute(
        select(*accepted.c["number", "digest", "at", "notice"]).where(wanted, accepted.c.returned)
    )
    return {(row.number, row.digest): (row.at, row.notice) for row in rows}


def remember(connection: Connection, adm: str, entries: Sequence[Entry]) -> None:
    insert_named(connection, accepted, (dict(entry._asdict(), adm=adm) for entry in entries))


def note_changes(connection: Connection, changed: Sequence[Assignment]) -> None:
    """A return undoes what led to the pending version. If it ends the assignment, that is everything."""
    for one in changed:
        if one.new_events[-1].kind == RETURNED:
            settled = events.c.number == one.number, events.c.kind.in_([*RECORDING, WITHDRAWN])
            since = (
                accepted.c.revision > select(func.max(events.c.revision)).where(*settled).scalar_subquery()
            )
            undone = (since, accepted.c.kind.not_in(["ADMINID", "PARTB"])) if one.live else ()
            connection.execute(
                update(accepted).where(accepted.c.number == one.number, *undone).values(returned=True)
            )


def remember_file(connection: Connection, adm: str, submission_id: int, position: int) -> None:
    """A return reopens a file. Examination may take a year, so its days are counted from now."""
    receipt = select(submissions.c.receipt).where(submissions.c.id == submission_id).scalar_subquery()
    its = accepted.c.adm == adm, accepted.c.receipt == receipt, accepted.c.position == position
    connection.execute(update(accepted).where(*its).values(last_day=last_day(clock.now().date())))
