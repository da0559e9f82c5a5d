"""Finds the live assignments of a ledger by serial or by place, equally fast however many share a place."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from intake.register.assignment import Assignment, Place

Group = dict[Assignment, None]  # a set that keeps its order


class Kind(NamedTuple):
    """Any number of assignments with serials may share a place. A search skips those of other kinds."""

    plan: str
    notice_type: str
    has_serial: bool


class NameIndex:
    def __init__(self) -> None:
        self._by_serial: defaultdict[str, Group] = defaultdict(dict)
        self._by_folded_serial: defaultdict[str, Group] = defaultdict(dict)
        self._by_place: defaultdict[Place, dict[Kind, Group]] = defaultdict(dict)
        self._groups_of: dict[Assignment, list[Group]] = {}

    def update(self, one: Assignment) -> None:
        """Puts the assignment last in the groups that it now belongs to, and takes it out of all others."""
        for group in self._groups_of.pop(one, ()):
            group.pop(one, None)
        kind = Kind(plan=one.plan, notice_type=one.notice_type, has_serial=bool(one.serial))
        groups = [self._by_place[version.content.place].setdefault(kind, {}) for version in one.live_versions]
        if groups and one.serial:
            groups += self._by_serial[one.serial], self._by_folded_serial[one.serial.lower()]
        for group in groups:
            group[one] = None
        self._groups_of[one] = groups

    def with_serial(self, serial: str) -> Group:
        return self._by_serial.get(serial, {})

    def with_serial_in_any_case(self, serial: str) -> Group:
        return self._by_folded_serial.get(serial.lower(), {})

    def at(self, place: Place) -> Mapping[Kind, Group]:
        return self._by_place.get(place, {})

    def places(self) -> Iterable[Place]:
        """Returns every place that is taken, and some that no longer are."""
        return self._by_place.keys()
