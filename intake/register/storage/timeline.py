"""An assignment's past, event by event: which versions were live after each, and what it was called."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, and_, select

from intake.register.assignment import UNDONE, Name, Place, live_after
from intake.store.db.bulk import among
from intake.store.db.columns import columns_of
from intake.store.rows import StoredEvent
from intake.store.tables import events, submissions, versions

_EVENTS = (
    select(*columns_of(StoredEvent, events, versions, submissions))
    .join_from(
        events, versions, and_(versions.c.number == events.c.number, versions.c.revision == events.c.version)
    )
    .outerjoin(submissions, submissions.c.id == events.c.submission_id)
    .order_by(events.c.number, events.c.revision)
)


class Stage(NamedTuple):
    event: StoredEvent
    recorded: int | None  # the revisions of the live versions, after the event
    pending: int | None
    taken: frozenset[Name]
    given_up: frozenset[Name]
    undoes: int | None = None  # for an UNDO, the revision of the step that it takes back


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
    return {number: list(_replay(listed)) for number, listed in found.items()}


def standing(stages: list[Stage]) -> list[Stage]:
    """Returns the steps that still stand: those that are no UNDO, and that no UNDO has taken back."""
    undone = {stage.undoes for stage in stages}
    return [stage for stage in stages if not stage.undoes and stage.event.revision not in undone]


def _replay(listed: list[StoredEvent]) -> Iterator[Stage]:
    steps: list[Stage] = []  # those that still stand
    places: dict[int, Place] = {}
    before: frozenset[Name] = frozenset()
    for event in listed:
        places[event.version] = event.frequency, event.latitude, event.longitude
        undoes = steps.pop().event.revision if event.kind == UNDONE else None
        recorded, pending = (steps[-1].recorded, steps[-1].pending) if steps else (None, None)
        recorded, pending = live_after(
            event.kind,
            event.version,
            is_new=event.version == event.revision,
            recorded=recorded,
            pending=pending,
        )
        live = [places[revision] for revision in (recorded, pending) if revision]
        after = frozenset[Name]([*live, event.serial] if live and event.serial else live)
        stage = Stage(
            event=event,
            recorded=recorded,
            pending=pending,
            taken=after - before,
            given_up=before - after,
            undoes=undoes,
        )
        if not undoes:
            steps.append(stage)
        yield stage
        before = after
