"""Writes changed assignments back, a statement to a table."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from intake import clock
from intake.errors import IntakeError
from intake.register import resends
from intake.register.assignment import Assignment
from intake.store import locks, marks
from intake.store.bulk import insert_rows, update_rows
from intake.store.tables import assignments, coordination, events, versions

_PER_YEAR, _CENTURIES = 1_000_000, 10
_STATE = ("live", "revision", "recorded", "pending")


class Cause(NamedTuple):
    """A file, or an operator."""

    submission_id: int | None = None
    position: int | None = None
    actor: str | None = None
    at: datetime | None = None  # now, if not given


def lock_administration(connection: Connection, adm: str) -> None:
    """To be taken before reading what will be changed. Publication takes "register" for itself alone."""
    locks.hold(connection, "register", shared=True)
    locks.hold(connection, f"register {adm}")


def numbers_of_year(century: int = 0) -> range:
    """Bureau numbers start with 0 and the year. A year that runs out goes on with 1 and the year."""
    first = (century * 100 + clock.now().year % 100) * _PER_YEAR
    return range(first + 1, first + _PER_YEAR)


def give_numbers(connection: Connection, new: Sequence[Assignment], above: int = 0) -> None:
    """Ended assignments keep their rows, so no number is ever given twice."""
    if not new:
        return
    locks.hold(connection, "numbers")
    for century in count():
        year = numbers_of_year(century)
        last = max(_last_given(connection, year), above if above in year else 0)
        if last + len(new) in year:
            for number, assignment in enumerate(new, last + 1):
                assignment.number = number
            return


def _last_given(connection: Connection, year: range) -> int:
    taken = connection.scalar(
        select(func.max(assignments.c.number)).where(assignments.c.number.between(year[0], year[-1]))
    )
    skipped = int(marks.read(connection).get(marks.LAST_NUMBER, 0))
    is_this_years = skipped // _PER_YEAR % 100 == year[0] // _PER_YEAR % 100
    return max(taken or year[0] - 1, min(skipped, year[-1]) if is_this_years else 0)


def skip_numbers(connection: Connection, how_many: int) -> int:
    """Returns the next number."""
    locks.hold(connection, "numbers")
    years = list(map(numbers_of_year, range(_CENTURIES)))
    century, last = max(
        (
            (century, last)
            for century, year in enumerate(years)
            if (last := _last_given(connection, year)) in year
        ),
        default=(0, years[0][0] - 1),
    )
    more, place = divmod(last - years[century][0] + 1 + how_many, len(years[0]))
    if century + more >= _CENTURIES:
        raise IntakeError("there are not so many Bureau numbers left this year")
    following = years[century + more][place]
    marks.put(connection, marks.LAST_NUMBER, str(following - 1))
    return following


def save(
    connection: Connection, changed: Sequence[Assignment], cause: Cause, renamed: Sequence[Assignment] = ()
) -> None:
    """`renamed` are those of the stored ones whose serial has changed."""
    new = [one for one in changed if one.new_events[0].revision == 1]
    old = [one for one in changed if one.new_events[0].revision > 1]
    # Serials are checked row by row, so two that swap must both be given up first.
    serials = ("serial", "folded_serial")
    update_rows(connection, assignments, serials, [(None, None, one.number) for one in renamed])
    update_rows(connection, assignments, _STATE, [(*_state(one), one.number) for one in old])
    update_rows(connection, assignments, serials, [(*_serials(one), one.number) for one in renamed])
    insert_rows(
        connection,
        assignments,
        [(one.number, one.adm, one.notice_type, one.plan, *_serials(one), *_state(one)) for one in new],
    )
    _save_versions(connection, changed)
    _save_events(connection, changed, cause)
    resends.note_changes(connection, old)


def _serials(one: Assignment) -> tuple[str | None, str | None]:
    return one.serial, one.serial and one.serial.lower()


def _state(one: Assignment) -> tuple[Any, ...]:
    recorded, pending = one.recorded, one.pending
    return one.live, one.revision, recorded and recorded.revision, pending and pending.revision


def _save_versions(connection: Connection, changed: Sequence[Assignment]) -> None:
    rows, agreed = [], []
    for one in changed:
        for revision, origin, content, _ in one.new_versions:
            rows.append((one.number, revision, one.adm, origin, *content[:-1]))
            agreed += [(one.number, revision, symbol) for symbol in content.coordination]
    insert_rows(connection, versions, rows)
    insert_rows(connection, coordination, agreed)


def _save_events(connection: Connection, changed: Sequence[Assignment], cause: Cause) -> None:
    common = (cause.at or clock.now(), cause.submission_id, cause.position, cause.actor, None)
    rows = []
    for one in changed:
        for event in one.new_events:
            notice = event.notice
            digest = resends.digest(notice) if notice and cause.submission_id else None
            rows.append((one.number, *event[:-1], notice and notice.number, digest, *common))
    insert_rows(connection, events, rows)
