"""A file that may hold repeats, beside the past of the assignments that it is about."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain
from typing import Any, TypeVar

from intake.notices.digest import digest
from intake.notices.model import Notice
from intake.register.assignment import Assignment, Name
from intake.register.matching import identifiers, targets
from intake.register.resending import returns
from intake.register.resending.record import Entry
from intake.register.storage import timeline
from intake.register.storage.ledger import Ledger
from intake.register.storage.timeline import Stage
from intake.store.rows import present

Item = TypeVar("Item")


def items_after(items: Sequence[Item], bound: Any, *, key: Callable[[Item], Any]) -> Iterator[Item]:
    """Yields the items whose key is above `bound`, without a look at the others. `items` is sorted."""
    return (items[place] for place in range(bisect_right(items, bound, key=key), len(items)))


def when(stage: Stage) -> tuple[datetime, int]:
    """Orders the steps of different assignments. Those of one file have the same time."""
    return stage.event.at, stage.event.notice or 0


class ResentFile:
    """Make it before the first notice is applied. A file with no repeat costs no query."""

    def __init__(self, ledger: Ledger, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        self.ledger = ledger
        self.resent = resent  # the earlier acceptance of each repeat, by its number in the file
        self._notices = notices if resent else []
        self._last = {digest(notice): notice.number for notice in self._notices}
        self._first = {digest(notice): notice.number for notice in reversed(self._notices)}
        self._whole_past = self._load_past() if resent else {}
        self._past = {number: returns.without_returned(stages) for number, stages in self._whole_past.items()}
        self._naming: defaultdict[tuple[str, Name | None], list[Stage]] = defaultdict(list)  # with its Plan
        for stage in sorted(chain.from_iterable(self._past.values()), key=when):
            for name in stage.taken | stage.given_up:
                self._naming[stage.event.plan, name].append(stage)
        self._first_new = self._first_new_notices()
        self._freed_by = self._repeats_that_freed_names()

    def _load_past(self) -> dict[int, list[Stage]]:
        ledger, entries = self.ledger, self.resent.values()
        ledger.fetch(number for entry in entries for number in (entry.number, entry.source) if number)
        serials, _ = identifiers.mentioned([one for one in self._notices if one.number in self.resent])
        ledger.prefetch_ended(serials)
        return timeline.load(ledger.connection, [number for number in ledger.known if number])

    def _first_new_notices(self) -> dict[int | None, int]:
        """Returns, for each assignment, the first notice about it that has never been applied."""
        applied = {stage.event.digest for stage in chain.from_iterable(self._past.values())}
        return {
            assignment.number: notice.number
            for notice in reversed(self._notices)
            if notice.number not in self.resent and digest(notice) not in applied
            for assignment in self.named_by(notice)
        }

    def _repeats_that_freed_names(self) -> dict[tuple[str, Name | None], int]:
        freed: dict[tuple[str, Name | None], int] = {}
        for (plan, name), stages in self._naming.items():
            numbers = (
                self.first_notice_of(stage) for stage in stages if name in stage.given_up and stage.stands
            )
            freed[plan, name] = max((number for number in numbers if number in self.resent), default=0)
        return freed

    def last_repeat_that_freed(self, plan: str, name: Name | None) -> int:
        """Returns the number of the last repeat in this file that gave up this serial or place, or 0."""
        return self._freed_by.get((plan, name), 0)

    def past_of(self, assignment: Assignment) -> list[Stage]:
        return self._past.get(assignment.number or 0, [])

    def taken_back_by(self, undo: Stage) -> Stage:
        return self._whole_past[undo.event.number][present(undo.undoes) - 1]

    def steps_naming(self, plan: str, name: Name | None) -> list[Stage]:
        """Returns the steps at which an assignment took this serial or place, or gave it up."""
        return self._naming.get((plan, name), [])

    def named_by(self, notice: Notice) -> Iterator[Assignment]:
        """Yields the assignments to which the notice's identifiers lead now."""
        for sought, plans in targets.searches(notice):
            yield from (one for one in self.ledger.called(sought.name) if one.plan in plans)

    def repeats_step(self, assignment: Assignment, revision: int) -> bool:
        return self.last_notice_of(self._whole_past[assignment.number or 0][revision - 1]) in self.resent

    def first_notice_of(self, stage: Stage) -> int:
        """Returns the number of the first notice in this file that equals the notice of that step, or 0."""
        return self._first.get(stage.event.digest or "", 0)

    def last_notice_of(self, stage: Stage) -> int:
        """Returns the number of the last notice in this file that equals the notice of that step, or 0."""
        return self._last.get(stage.event.digest or "", 0)

    def has_new_notice_before(self, number: int, *, about: int) -> bool:
        return self._first_new.get(about, number) < number
