"""Where each notice that changed something now stands. It is read from the history, and never stored.

| Stage              | Means                                                                         |
|--------------------|-------------------------------------------------------------------------------|
| pending, published | Its version waits, before or after its first publication.                     |
| recorded           | Its version was recorded, even if a later one has followed.                   |
| returned, undone   | The Bureau did that, and gave a reason.                                       |
| replaced           | A later notice replaced, withdrew or suppressed its version while it waited.  |
| done               | It made no version to examine. SUPPRESS and ADMINID are examples.             |
"""

from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.register.assignment import RECORDING, RETURNED, show_bureau_number
from intake.register.storage import loading, timeline
from intake.store.rows import StoredEvent, present
from intake.store.tables import events


class Stage(StrEnum):
    PENDING = "pending"
    PUBLISHED = "published"
    RECORDED = "recorded"
    RETURNED = "returned"
    UNDONE = "undone"
    REPLACED = "replaced"
    DONE = "done"


class Progress(NamedTuple):
    """The API gives these fields under these names."""

    file: int  # its position in the submission
    number: int  # of the notice in that file
    assgn_id: str
    stage: Stage
    publication: int | None  # the first that showed it
    reason: str | None


def of_submission(connection: Connection, submission_id: int) -> list[Progress]:
    """In the order of its files and notices."""
    numbers = connection.scalars(select(events.c.number).where(events.c.submission_id == submission_id))
    return sorted(
        one
        for batch in loading.batches(sorted(set(numbers)))
        for steps in timeline.load(connection, batch).values()
        for one in _of_assignment(steps, submission_id)
    )


def _of_assignment(steps: list[timeline.Stage], submission_id: int) -> Iterator[Progress]:
    for step in steps:
        if (event := step.event).submission_id == submission_id:
            stage, cause = _stage(step, steps)
            in_part_b = cause.publication if cause and stage == Stage.RECORDED else None
            yield Progress(
                file=present(event.position),
                number=present(event.notice),
                assgn_id=show_bureau_number(event.number),
                stage=stage,
                publication=event.publication or in_part_b,
                reason=cause.note if cause and stage in (Stage.RETURNED, Stage.UNDONE) else None,
            )


def _stage(own: timeline.Stage, steps: list[timeline.Stage]) -> tuple[Stage, StoredEvent | None]:
    """Also returns the step that led to it."""
    revision = own.event.revision
    if own.undone_by:
        return Stage.UNDONE, own.undone_by
    if own.event.origin != revision:
        return Stage.DONE, None
    for place in range(revision, len(steps)):
        later = steps[place]
        # A COORDINATION makes a copy of the version, which has the same origin.
        if not later.stands or (later.pending and steps[later.pending - 1].event.origin == revision):
            continue
        if later.event.kind in RECORDING:
            return Stage.RECORDED, later.event
        return Stage.RETURNED if later.event.kind == RETURNED else Stage.REPLACED, later.event
    return Stage.PUBLISHED if own.event.publication else Stage.PENDING, None
