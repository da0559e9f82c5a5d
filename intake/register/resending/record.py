"""The record of accepted notices, which the rules on resending read.

Whether a notice has been returned or undone since is not stored here. It is read from the history.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, exists, func, select

from intake import clock, limits
from intake.notices.digest import digest
from intake.notices.model import Notice
from intake.register.assignment import RETURNED, UNDONE
from intake.register.resending import returns
from intake.register.storage import timeline
from intake.store.db.bulk import Lookup, among, insert_named
from intake.store.rows import DecisionKind
from intake.store.tables import Record, decisions, events, submissions
from intake.store.tables import accepted_notices as accepted


class Entry(NamedTuple):
    """A row of accepted_notices, where the fields are explained, and what has become of its notice."""

    digest: str
    number: int
    receipt: str
    returned: returns.Return | None = None
    position: int = 0
    notice: int = 0
    kind: str = "MODIFY"
    revision: int = 0
    source: int | None = None
    at: datetime = clock.LONG_AGO
    first_receipt: str | None = None
    last_day: date | None = date.max
    undone: bool = False
    source_version: int | None = None

    @property
    def applied_under(self) -> str:
        """The receipt under which the notice was really applied, however often it came afterwards."""
        return self.first_receipt or self.receipt

    @property
    def stands(self) -> bool:
        return not (self.returned or self.undone)


_STORED = [name for name in Entry._fields if name in accepted.c]
_ENTRIES = select(*accepted.c[*_STORED])
_REMEMBERED = Lookup(_ENTRIES.where(accepted.c.last_day >= bindparam("day")), accepted.c["adm", "digest"])
_TAKEN_BACK = Lookup(select(events.c.number).where(events.c.kind.in_([RETURNED, UNDONE])), [events.c.number])
# The receipts that a return may have reopened. It starts from the decisions, of which there are few.
_BEFORE_A_RETURN = (
    select(accepted.c.receipt)
    .distinct()
    .where(
        accepted.c.adm == bindparam("adm"),
        accepted.c.number.in_(
            select(events.c.number).where(
                events.c.decision.in_(
                    select(decisions.c.number).where(
                        decisions.c.kind == DecisionKind.RETURN,
                        (decisions.c.adm == bindparam("adm")) | decisions.c.adm.is_(None),
                        decisions.c.at >= bindparam("since"),
                    )
                )
            )
        ),
    )
)


def last_day(start: date) -> date:
    return start + timedelta(days=limits.RESEND_DAYS)


def load(connection: Connection, *conditions: Any) -> list[Entry]:
    """In the order of their acceptance."""
    return _with_their_fate(connection, connection.execute(_ENTRIES.where(*conditions)).all())


def of_assignments(connection: Connection, numbers: Collection[int], column: str = "number") -> list[Entry]:
    if not numbers:
        return []
    return load(connection, among(connection, [accepted.c[column]], [(number,) for number in numbers]))


def without_a_step(connection: Connection, numbers: Collection[int]) -> list[Entry]:
    """Returns the entries of these assignments that found their values there, from another receipt."""
    if not numbers:
        return []
    own_step = exists().where(
        events.c.number == accepted.c.number,
        events.c.revision == accepted.c.revision,
        submissions.c.id == events.c.submission_id,
        submissions.c.receipt == accepted.c.receipt,
    )
    wanted = among(connection, [accepted.c.number], [(number,) for number in numbers])
    return load(connection, wanted, ~own_step)


def of_file(connection: Connection, receipt: str, position: int) -> list[Entry]:
    return load(connection, accepted.c.receipt == receipt, accepted.c.position == position)


def not_undone(connection: Connection, receipts: set[str]) -> set[str]:
    """Leaves out those whose every step is undone. Their `no-change` notices count for nothing either."""
    if not receipts:
        return receipts
    undos = events.alias()
    query = (
        select(submissions.c.receipt)
        .join_from(submissions, events)
        .outerjoin(undos, (undos.c.number == events.c.number) & (undos.c.undoes == events.c.revision))
        .where(among(connection, [submissions.c.receipt], [(one,) for one in receipts]))
        .group_by(submissions.c.receipt)
        .having(func.count(undos.c.number) == func.count())
    )
    return receipts.difference(connection.scalars(query))


def _with_their_fate(connection: Connection, rows: Sequence[Record]) -> list[Entry]:
    if not rows:
        return []
    past = timeline.load(connection, set(_TAKEN_BACK(connection, {(row.number,) for row in rows}).scalars()))
    returned = {number: list(returns.standing(stages)) for number, stages in past.items()}
    entries = []
    for row in rows:
        entry = Entry(**row._mapping)
        if stages := past.get(entry.number):
            entry = _with_its_fate(entry, stages[entry.revision - 1], returned[entry.number])
        entries.append(entry)
    return sorted(entries, key=_turn)


def _with_its_fate(entry: Entry, step: timeline.Stage, returned: list[returns.Return]) -> Entry:
    """`step` is the notice's own, or for `no-change` the step whose values it found."""
    if step.undone_by and step.event.receipt:
        return entry._replace(undone=step.event.receipt == entry.applied_under)
    return entry._replace(
        returned=next((one for one in returned if one.covers(entry.revision, entry.kind)), None)
    )


def _turn(entry: Entry) -> tuple[datetime, int]:
    return entry.at, entry.notice


def is_reopened(file: Sequence[Entry], day: date) -> bool:
    """Says whether a return lets this file be sent again on that day.

    That lasts only while its other notices are known as repeats, so that they cannot undo a later change.
    """
    ends = [last_day(one.returned.day) for one in file if one.returned and one.returned.reopens(one.revision)]
    return bool(ends) and max(*ends, *(one.last_day or date.min for one in file)) >= day


def earlier(
    connection: Connection, adm: str, notices: Sequence[Notice], received: date | None = None
) -> dict[int, Entry]:
    """Returns the latest acceptance of each notice that is a repeat, by its number in the file."""
    digests, day = set(map(digest, notices)), received or clock.now().date()
    rows = _REMEMBERED(connection, [(adm, one) for one in digests], day=day).all()
    found = [*_in_reopened_files(connection, adm, digests, day), *_with_their_fate(connection, rows)]
    latest = {entry.digest: entry for entry in sorted(found, key=_turn)}
    return {notice.number: latest[digest(notice)] for notice in notices if digest(notice) in latest}


def _in_reopened_files(connection: Connection, adm: str, digests: set[str], day: date) -> Iterator[Entry]:
    since = clock.midnight(day) - timedelta(days=limits.RESEND_DAYS)
    if not (receipts := connection.execute(_BEFORE_A_RETURN, {"adm": adm, "since": since}).all()):
        return
    files = select(*accepted.c["receipt", "position"]).where(
        among(connection, [accepted.c.receipt], [(row.receipt,) for row in receipts]),
        among(connection, [accepted.c.digest], [(one,) for one in digests]),
    )
    for row in connection.execute(files.distinct()).all():
        if is_reopened(file := of_file(connection, row.receipt, row.position), day):
            yield from file


def remember(connection: Connection, adm: str, entries: Iterable[Entry]) -> None:
    insert_named(connection, accepted, (dict(entry._asdict(), adm=adm) for entry in entries))
