"""The part of one administration's register that a file touches, held in memory while it is applied.

Every search goes through here and is bound to `adm`: this is where "only the owner" is kept.
"""

from collections.abc import Collection, Iterable, Iterator
from itertools import islice

from sqlalchemy import Connection, bindparam, select

from intake import limits
from intake.register.assignment import Assignment, Name, Place
from intake.register.storage import loading, saving
from intake.register.storage.name_index import NameIndex
from intake.store.db.bulk import Lookup
from intake.store.tables import assignments, versions

_OrderedSet = dict[Assignment, None]

_LIVE_BY_SERIAL, _ENDED_BY_SERIAL = (
    Lookup(select(assignments.c.number).where(state), assignments.c["adm", "folded_serial"])
    for state in (assignments.c.live, ~assignments.c.live)
)
_BY_PLACE = Lookup(
    select(versions.c.number).where(versions.c.adm == bindparam("adm")),
    versions.c["frequency", "latitude", "longitude"],
)


class Ledger:
    def __init__(self, connection: Connection, adm: str) -> None:
        self.connection, self.adm = connection, adm
        self.known: dict[int | None, Assignment] = {}
        self.changed: _OrderedSet = {}
        self._stored_serials: dict[Assignment, str | None] = {}
        self.index = NameIndex()

    def prefetch(self, serials: Collection[str], places: Collection[Place]) -> None:
        """Loads the assignments with these serials or places. Later searches find only what was loaded."""
        numbers = self._named(_LIVE_BY_SERIAL, serials)
        if places:
            numbers += _BY_PLACE(self.connection, places, adm=self.adm).scalars()
        self.fetch(numbers)

    def prefetch_ended(self, serials: Collection[str]) -> None:
        self.fetch(self._named(_ENDED_BY_SERIAL, serials))

    def _named(self, lookup: Lookup, serials: Collection[str]) -> list[int]:
        rows = [(self.adm, serial.lower()) for serial in serials]
        return list(lookup(self.connection, rows).scalars()) if rows else []

    def fetch(self, numbers: Iterable[int]) -> None:
        for stored in loading.load_numbers(self.connection, set(numbers) - self.known.keys()):
            if stored.adm == self.adm:  # a sender may give any number
                self._know(stored)

    def _know(self, assignment: Assignment) -> None:
        self.known[assignment.number] = assignment
        # If an ended assignment comes back, it is saved as renamed, so its serial can be freed first.
        self._stored_serials[assignment] = assignment.serial if assignment.live else ""
        self.index.update(assignment)

    def touch(self, assignment: Assignment) -> None:
        """To be called after each change."""
        self.changed[assignment] = None
        self.index.update(assignment)

    def with_serial(self, serial: str) -> list[Assignment]:
        return list(self.index.with_serial(serial))

    def with_serial_in_any_case(self, serial: str) -> list[Assignment]:
        return list(islice(self.index.with_serial_in_any_case(serial), limits.CROWD))

    def at(self, place: Place, *, unnamed: bool = False) -> Iterator[Assignment]:
        """Yields the assignments at this place, at most CROWD of each kind.

        With `unnamed`, it yields only those without a serial.
        """
        for kind, group in self.index.at(place).items():
            if not (unnamed and kind.has_serial):
                yield from islice(group, limits.CROWD)

    def other_with_serial(self, own: Assignment, serial: str | None) -> Assignment | None:
        """Returns the assignment that keeps `own` from having this serial."""
        named = self.with_serial(serial) if serial else ()
        return next((other for other in named if other is not own and other.plan == own.plan), None)

    def other_at(self, own: Assignment, serial: str | None, place: Place) -> Assignment | None:
        """Returns the assignment that keeps `own` from this place. Two may share it if both have serials."""
        there = (other for other in self.at(place, unnamed=bool(serial)) if other is not own)
        return next(
            (other for other in there if (other.plan, other.notice_type) == (own.plan, own.notice_type)), None
        )

    def called(self, name: Name | None) -> list[Assignment]:
        return self.with_serial(name) if isinstance(name, str) else list(self.at(name)) if name else []

    def save(self, cause: saving.Cause, numbers_above: int = 0) -> None:
        changed = list(self.changed)
        saving.give_numbers(self.connection, [one for one in changed if one.number is None], numbers_above)
        renamed = [one for one in changed if self._stored_serials.get(one, one.serial) != one.serial]
        saving.save(self.connection, changed, cause, renamed)
