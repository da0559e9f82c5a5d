"""What relied on a step that is taken back. The operator is told, but it does not stop the undo.

These have no step of their own on the assignment, so the operator could not undo them first.

| We take back            | Since then                     | We name it | Why                            |
|-------------------------|--------------------------------|------------|--------------------------------|
| The recording of 33 dBW | A CONFORM copied that version  | Yes        | The copy keeps 33.             |
| An import               | Another import found it there  | Yes        | That import loses the station. |
| A MODIFY to 33 dBW      | A MODIFY to 33 got `no-change` | Yes        | Its sender believes in 33.     |
| The recording of 33 dBW | A MODIFY to 33 got `no-change` | No         | 33 is pending again.           |
| An ADMINID              | A MODIFY got `no-change`       | No         | Its values stay.               |
"""

from collections.abc import Iterable, Iterator, Mapping

from sqlalchemy import Connection, select

from intake.notices.model import Action, Characteristics
from intake.register.assignment import RECORDING, show_bureau_number
from intake.register.decisions import imports, numbered
from intake.register.decisions.selection import Chosen, Past
from intake.register.resending import record
from intake.register.storage import loading, timeline
from intake.register.storage.timeline import Stage
from intake.store.db.bulk import among
from intake.store.tables import already_there, decisions
from intake.text import first_few

_NAMED = 5


class Reliance:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._copies: set[str] = set()
        self._imports: set[int] = set()  # their numbers as decisions
        self._receipts: set[str] = set()

    def note(self, past: Past, chosen: Chosen) -> None:
        """Call it before the steps are taken back."""
        self._copies.update(_copies(self._connection, past, chosen))
        self._imports.update(_imports(self._connection, past, chosen))
        self._receipts.update(_receipts(self._connection, past, chosen))

    def caution(self) -> str | None:
        said = []
        if self._copies:
            said.append(
                f"A CONFORM has copied what is taken back, and its copy stays: {_some(self._copies)}."
            )
        if relying := list(self._standing_imports()):
            said.append(f"A later import found it already there, and loses it too: {_some(relying)}.")
        if standing := record.not_undone(self._connection, self._receipts):
            receipts = (f"receipt {one}" for one in standing)
            said.append(f"A later notice got no-change for it, and loses its values too: {_some(receipts)}.")
        return " ".join(said) or None

    def _standing_imports(self) -> Iterator[str]:
        found = numbered.listing(self._connection, decisions.c.number.in_(self._imports))
        standing = {one.number for one in found if not one.undone}
        for one in imports.listing(self._connection):
            if one.decision in standing:
                yield f"import {one.number} (decision {one.decision})"


def _some(names: Iterable[str]) -> str:
    return first_few(sorted(names), _NAMED)


def _copies(connection: Connection, past: Past, chosen: Chosen) -> Iterator[str]:
    steps = (past[number][revision - 1].event for number in chosen for revision in chosen[number])
    recorded = {(step.number, step.version) for step in steps if step.kind in RECORDING}
    entries = record.of_assignments(connection, {number for number, _ in recorded}, "source")
    live = {
        one.number for one in loading.load_numbers(connection, {one.number for one in entries}) if one.live
    }
    for entry in entries:
        stays = entry.stands and entry.number in live and entry.revision not in chosen.get(entry.number, ())
        if (entry.source, entry.source_version) in recorded and stays:
            yield f"{show_bureau_number(entry.number)} (receipt {entry.applied_under})"


def _imports(connection: Connection, past: Past, chosen: Chosen) -> Iterator[int]:
    wanted = among(connection, [already_there.c.number], [(number,) for number in chosen])
    for row in connection.execute(select(already_there).where(wanted)) if chosen else ():
        stages, first = past[row.number], chosen[row.number][0]
        found, now, after = map(
            _in_force, (stages[row.revision - 1], stages[-1], timeline.before(stages, first))
        )
        if (
            row.revision >= first
            and found == now != after
            and row.decision != stages[first - 1].event.decision
        ):
            yield row.decision


def _in_force(stage: Stage | None) -> tuple[int | None, str | None] | None:
    return (stage.recorded, stage.event.serial) if stage else None


def _receipts(connection: Connection, past: Past, chosen: Chosen) -> Iterator[str]:
    """Yields the receipts that got `no-change`, and whose values are there now but not afterwards."""
    candidates = [
        entry
        for entry in record.without_a_step(connection, chosen)
        if entry.revision >= chosen[entry.number][0] and entry.stands
    ]
    numbers = {entry.number for entry in candidates}
    needed = {(number, stage.event.version) for number in numbers for stage in past[number]}
    contents = {key: one.content for key, one in loading.load_versions(connection, needed).items()}
    for entry in candidates:
        stages = past[entry.number]
        moments = stages[entry.revision - 1], stages[-1], timeline.before(stages, chosen[entry.number][0])
        asked, now, after = (_value(entry.kind, stage, contents) for stage in moments)
        if asked == now != after:
            yield entry.receipt


def _value(
    action: str, stage: Stage | None, contents: Mapping[loading.VersionKey, Characteristics]
) -> object:
    """Returns the part of an assignment that a notice with this action asks for."""
    version = stage and (stage.recorded if action == Action.PARTB else stage.pending or stage.recorded)
    if not (stage and version):
        return None
    if action == Action.ADMINID:
        return stage.event.serial
    content = contents[stage.event.number, version]
    return content.coordination if action == Action.COORDINATION else content.substance
