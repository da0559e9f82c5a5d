"""The record of accepted notices, which the rules on resending read."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from intake import clock, limits
from intake.notices.digest import digest
from intake.notices.model import Notice
from intake.store.db.bulk import Lookup, insert_named
from intake.store.tables import accepted_notices as accepted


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

    @property
    def applied_under(self) -> str:
        """The receipt under which the notice was really applied, however often it came afterwards."""
        return self.first_receipt or self.receipt


_REMEMBERED = Lookup(
    select(*accepted.c[Entry._fields])
    .where(accepted.c.last_day >= bindparam("day"))
    .order_by(accepted.c.at, accepted.c.notice),
    accepted.c["adm", "digest"],
)


def last_day(start: date) -> date:
    return start + timedelta(days=limits.RESEND_DAYS)


def earlier(
    connection: Connection, adm: str, notices: Sequence[Notice], received: date | None = None
) -> dict[int, Entry]:
    """Returns the latest acceptance of each notice that is a repeat, by its number in the file."""
    digests = {(adm, digest(notice)) for notice in notices}
    rows = _REMEMBERED(connection, digests, day=received or clock.now().date())
    latest = {row.digest: Entry._make(row) for row in rows}
    return {notice.number: latest[digest(notice)] for notice in notices if digest(notice) in latest}


def remember(connection: Connection, adm: str, entries: Sequence[Entry]) -> None:
    insert_named(connection, accepted, (dict(entry._asdict(), adm=adm) for entry in entries))
