"""Writes changed assignments back, a statement to a table."""

from collections.abc import Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from intake import clock
from intake.errors import IntakeError
from intake.notices.digest import digest
from intake.register.assignment import IMPORTED, Assignment
from intake.store import metadata
from intake.store.db import locks
from intake.store.db.bulk import insert_named, update_named
from intake.store.tables import assignments, coordination, events, versions

_PER_YEAR, _CENTURIES = 1_000_000, 10
_STATE, _SERIALS = ("live", "revision", "recorded", "pending"), ("serial", "folded_serial")
_HIGHEST = select(func.max(assignments.c.number)).where(
    assignments.c.number.between(bindparam("first"), bindparam("last"))
)


class Cause(NamedTuple):
    """A file, or an operator."""

    submission_id: int | None = None
    position: int | None = None
    actor: str | None = None
    at: datetime | None = None  # now, if not given
    decision: int | None = None


def lock_administration(connection: Connection, adm: str) -> None:
    """Locks one administration's register. Call it before you read what you will change.

    A publication takes the lock "register" exclusively.
    """
    locks.hold_within(connection, whole="register", part=f"register {adm}")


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
    taken = connection.scalar(_HIGHEST, {"first": year[0], "last": year[-1]})
    skipped = int(metadata.read(connection).get(metadata.LAST_NUMBER, 0))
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
    metadata.put(connection, metadata.LAST_NUMBER, str(following - 1))
    return following


def save(
    connection: Connection, changed: Sequence[Assignment], cause: Cause, renamed: Sequence[Assignment] = ()
) -> None:
    """`renamed` are those of the stored ones whose serial has changed."""
    new = [one for one in changed if one.new_events[0].revision == 1]
    old = [one for one in changed if one.new_events[0].revision > 1]
    imported_again = [_row(one) for one in old if one.new_events[0].kind == IMPORTED]
    update_named(connection, assignments, ("adm", "notice_type", "plan", *_SERIALS), imported_again)
    # Serials are checked row by row, so two that swap must both be given up first.
    freed = [_row(one) | dict.fromkeys(_SERIALS) for one in renamed]
    update_named(connection, assignments, _SERIALS, freed)
    update_named(connection, assignments, _STATE, list(map(_row, old)))
    update_named(connection, assignments, _SERIALS, list(map(_row, renamed)))
    insert_named(connection, assignments, map(_row, new))
    _save_versions(connection, changed)
    _save_events(connection, changed, cause)


def _row(one: Assignment) -> dict[str, Any]:
    return {
        "number": one.number,
        "adm": one.adm,
        "notice_type": one.notice_type,
        "plan": one.plan,
        "serial": one.serial,
        "folded_serial": one.serial and one.serial.lower(),
        "live": one.live,
        "revision": one.revision,
        "recorded": one.recorded and one.recorded.revision,
        "pending": one.pending and one.pending.revision,
    }


def _save_versions(connection: Connection, changed: Sequence[Assignment]) -> None:
    new = [(one, version) for one in changed for version in one.new_versions]
    rows = (
        dict(
            version.content._asdict(),
            number=one.number,
            revision=version.revision,
            adm=one.adm,
            origin=version.origin,
        )
        for one, version in new
    )
    agreed = (
        {"number": one.number, "revision": version.revision, "symbol": symbol}
        for one, version in new
        for symbol in version.content.coordination
    )
    insert_named(connection, versions, rows)
    insert_named(connection, coordination, agreed)


def _save_events(connection: Connection, changed: Sequence[Assignment], cause: Cause) -> None:
    common = cause._asdict() | {"at": cause.at or clock.now(), "publication": None}
    rows = (
        {
            **common,
            **event._asdict(),
            "number": one.number,
            "notice": event.notice and event.notice.number,
            "digest": digest(event.notice) if event.notice and cause.submission_id else None,
        }
        for one in changed
        for event in one.new_events
    )
    insert_named(connection, events, rows)
