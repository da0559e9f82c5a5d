"""What keeps an undo from being made, and what the operator must undo first."""

from typing import NamedTuple

from intake.errors import IntakeError
from intake.register.assignment import show_bureau_number
from intake.register.changes import describe_step
from intake.register.decisions.selection import Layer, Selection
from intake.store.rows import StoredEvent

_NAMED = 5


class Obstacle(NamedTuple):
    """The later steps of one decision, or of one receipt."""

    first: StoredEvent
    count_of_steps: int = 1

    @property
    def selection(self) -> Selection:
        step = self.first
        if self.count_of_steps == 1:
            return Selection.of_steps({step.number: step.revision})
        if step.receipt:
            return Selection(receipt=step.receipt, layer=Layer.NOTICES)
        return Selection(decision=step.decision)


class BlockedError(IntakeError):
    def __init__(self, text: str, obstacles: list[Obstacle]) -> None:
        super().__init__(text)
        self.obstacles = obstacles  # in the order in which to undo them


class Obstacles:
    def __init__(self) -> None:
        self._said: dict[object, str] = {}  # one for each assignment that was changed later, and each clash
        self._by_cause: dict[object, Obstacle] = {}

    def __bool__(self) -> bool:
        return bool(self._said)

    def note_step(self, step: StoredEvent) -> None:
        if step.number not in self._said:
            cause = describe_step(step).say() + (f" (decision {step.decision})" if step.decision else "")
            self._said[step.number] = f"{show_bureau_number(step.number)} was changed later, by {cause}"
        known = self._by_cause.get(key := (step.receipt, step.decision), Obstacle(step, count_of_steps=0))
        self._by_cause[key] = known._replace(count_of_steps=known.count_of_steps + 1)

    def note_clash(self, text: str) -> None:
        self._said[text] = text

    def refuse_if_any(self) -> None:
        if said := list(self._said.values()):
            named = "; ".join(said[:_NAMED]) + (f"; and {len(said) - _NAMED} more" if said[_NAMED:] else "")
            latest_first = sorted(self._by_cause.values(), key=lambda one: one.first.at, reverse=True)
            raise BlockedError(f"nothing was undone: {named}. Undo that first", latest_first)
