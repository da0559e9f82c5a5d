"""What the earlier files of a dry run would have saved, so that each later file sees their effect."""

from collections.abc import Iterable, Iterator

from intake.register.assignment import Assignment, Place
from intake.register.storage.name_index import NameIndex


class Unsaved:
    """It holds assignments only. It gives no Bureau numbers, and the rules on resending do not read it."""

    def __init__(self) -> None:
        self.by_number: dict[int | None, Assignment] = {}
        self._index = NameIndex()

    def keep(self, changed: Iterable[Assignment]) -> None:
        for assignment in changed:
            # The next file must find it as if it had been loaded, with nothing left to save.
            assignment.new_events, assignment.new_versions = [], []
            self._index.update(assignment)
            if assignment.number:
                self.by_number[assignment.number] = assignment

    def named(self, serials: Iterable[str], places: Iterable[Place]) -> Iterator[Assignment]:
        """Yields the live assignments that have one of these serials, in any letter case, or places."""
        for serial in {serial.lower() for serial in serials}:
            yield from self._index.with_serial_in_any_case(serial)
        for place in places:
            for group in self._index.at(place).values():
                yield from group
