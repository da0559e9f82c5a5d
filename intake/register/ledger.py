"""The part of one administration's register that a file touches, held in memory while it is applied.

Every search goes through here and is bound to `adm`: this is where "only the owner" is kept.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

from sqlalchemy import Connection, bindparam, select

from intake.register import loading, saving
from intake.register.assignment import Assignment, Name, Place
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
        # Entries are never removed, so what they point at is checked again when it is looked up.
        self._by_serial: defaultdict[str, _OrderedSet] = defaultdict(dict)
        self._by_place: defaultdict[Place, _OrderedSet] = defaultdict(dict)
        self._unnamed_by_place: defaultdict[Place, _OrderedSet] = defaultdict(dict)

    def prefetch(self, serials: Collection[str], places: Collection[Place]) -> None:
        """Only what was asked for here can be found later."""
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
        for assignment in loading.load_numbers(self.connection, set(numbers) - self.known.keys()):
            self.known[assignment.number] = assignment
            self._stored_serials[assignment] = assignment.serial
            self._index(assignment)

    def touch(self, assignment: Assignment) -> None:
        """To be called after each change."""
        self.changed[assignment] = None
        self._index(assignment)

    def _index(self, assignment: Assignment) -> None:
        if assignment.serial:
            self._by_serial[assignment.serial.lower()][assignment] = None
        for version in assignment.live_versions:
            self._by_place[version.content.place][assignment] = None
            if not assignment.serial:
                self._unnamed_by_place[version.content.place][assignment] = None

    def with_serial(self, serial: str) -> list[Assignment]:
        return [one for one in self._by_serial.get(serial.lower(), ()) if one.serial == serial and one.live]

    def with_serial_in_any_case(self, serial: str) -> list[Assignment]:
        folded = serial.lower()
        return [one for one in self._by_serial.get(folded, ()) if (one.serial or "").lower() == folded]

    def at(self, place: Place, *, unnamed: bool = False) -> Iterator[Assignment]:
        """`unnamed` keeps to those without a serial. Any number of the others may share a place."""
        for one in (self._unnamed_by_place if unnamed else self._by_place).get(place, ()):
            if one.is_at(place) and not (unnamed and one.serial):
                yield one

    def called(self, name: Name | None) -> list[Assignment]:
        return self.with_serial(name) if isinstance(name, str) else list(self.at(name)) if name else []

    def save(self, cause: saving.Cause, numbers_above: int = 0) -> None:
        changed = list(self.changed)
        saving.give_numbers(self.connection, [one for one in changed if one.number is None], numbers_above)
        renamed = [one for one in changed if self._stored_serials.get(one, one.serial) != one.serial]
        saving.save(self.connection, changed, cause, renamed)
