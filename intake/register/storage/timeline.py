"""An assignment's past, event by event: which versions were live after each, and what it was called."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, and_, select

from intake.register.assignment import Name, Place, live_after
from intake.store.db.bulk import among
from intake.store.db.columns import columns_of
from intake.store.rows import StoredEvent
from intake.store.tables import assignments, decisions, events, submissions, versions

_EVENTS = (
    select(*columns_of(StoredEvent, events, versions, submissions, decisions, assignments))
    .join_from(
        events, versions, and_(versions.c.number == events.c.number, versions.c.revision == events.c.version)
    )
    .join(assignments, assignments.c.number == events.c.number)
    .outerjoin(submissions, submissions.c.id == events.c.submission_id)
    .outerjoin(decisions, decisions.c.number == events.c.decision)
    .order_by(events.c.number, events.c.revision)
)


class Stage(NamedTuple):
    event: StoredEvent
    recorded: int | None  # the revisions of the live versions, after the event
    pending: int | None
    taken: frozenset[Name]
    given_up: frozenset[Name]
    undone_by: StoredEvent | None

    @property
    def undoes(self) -> int | None:
        return self.event.undoes

    @property
    def stands(self) -> bool:
        """It is no UNDO, and no UNDO has taken it back."""
        return not (self.event.undoes or self.undone_by)


def order_of_receipt(received_at: datetime, submission_id: int) -> tuple[date, int]:
    """By day first, since a file on a disk may be entered days after it came."""
    return received_at.date(), submission_id


def load(connection: Connection, numbers: Collection[int]) -> dict[int, list[Stage]]:
    """The oldest first."""
    if not numbers:
        return {}
    found: defaultdict[int, list[StoredEvent]] = defaultdict(list)
    wanted = among(connection, [events.c.number], [(number,) for number in numbers])
    for event in map(StoredEvent._make, connection.execute(_EVENTS.where(wanted))):
        found[event.number].append(event)
    return {number: _replay(listed) for number, listed in found.items()}


def standing(stages: list[Stage]) -> list[Stage]:
    return [stage for stage in stages if stage.stands]


def before(stages: list[Stage], revision: int) -> Stage | None:
    """Returns how the assignment was before this step, or None if the step made it."""
    earlier = stages[revision - 2] if revision > 1 else None
    return earlier if earlier and (earlier.recorded or earlier.pending) else None


def _replay(listed: list[StoredEvent]) -> list[Stage]:
    stages: list[Stage] = []
    undone_by = {event.undoes: event for event in listed if event.undoes}
    places: dict[int, Place] = {}
    old_names: frozenset[Name] = frozenset()
    for event in listed:
        places[event.version] = event.frequency, event.latitude, event.longitude
        start = before(stages, event.undoes or event.revision)
        recorded, pending = (start.recorded, start.pending) if start else (None, None)
        recorded, pending = live_after(
            event.kind,
            event.version,
            is_new=event.version == event.revision,
            recorded=recorded,
            pending=pending,
        )
        live = [places[revision] for revision in (recorded, pending) if revision]
        names = frozenset[Name]([*live, event.serial] if live and event.serial else live)
        stages.append(
            Stage(
                event=event,
                recorded=recorded,
                pending=pending,
                taken=names - old_names,
                given_up=old_names - names,
                undone_by=undone_by.get(event.revision),
            )
        )
        old_names = names
    return stages
