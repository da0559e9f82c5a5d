"""What has happened in the register lately, for pages that must say so."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, exists, func, select

from intake.store.db.bulk import among
from intake.store.rows import DecisionKind
from intake.store.tables import (
    Record,
    assignments,
    decisions,
    events,
    files,
    publications,
    submissions,
    versions,
)


def mark(connection: Connection, adm: str | None) -> tuple[object, ...]:
    """Returns a value that changes with anything that could change the verdict on a file."""
    decided = select(func.max(decisions.c.number)).where((decisions.c.adm == adm) | decisions.c.adm.is_(None))
    judged = select(func.count()).where(files.c.adm == adm, files.c.digest.is_not(None))
    return tuple(map(connection.scalar, (decided, judged, select(func.max(publications.c.number)))))


def causes_since(
    connection: Connection, moment: datetime, *, adm: str | None, numbers: Collection[int], limit: int
) -> Sequence[Record]:
    """Returns the receipts and decisions that have made a step since, the latest first."""
    cause = submissions.c.receipt, events.c.decision, events.c.actor
    query = (
        select(*cause, func.min(events.c.kind).label("kind"), func.min(events.c.number).label("first"))
        .add_columns(func.count(events.c.number.distinct()).label("assignments"))
        .join_from(events, assignments)
        .outerjoin(submissions, submissions.c.id == events.c.submission_id)
        .where(events.c.at >= moment)
    )
    if adm:
        query = query.where(assignments.c.adm == adm)
    if numbers:
        query = query.where(among(connection, [events.c.number], [(number,) for number in numbers]))
    return connection.execute(
        query.group_by(*cause).order_by(func.max(events.c.at).desc()).limit(limit)
    ).all()


def taken_back(connection: Connection, submission_ids: Collection[int]) -> dict[int, Counter[str]]:
    """Counts, for each submission, its notices that are now "undone", and those that are "returned"."""

    def made_by(kind: DecisionKind) -> Any:
        since = decisions.c.last_submission >= min(submission_ids, default=0)
        return later.c.decision.in_(select(decisions.c.number).where(decisions.c.kind == kind, since))

    later, undos = events.alias(), events.alias()
    its_version = (versions.c.number == later.c.number) & (versions.c.revision == later.c.version)
    stands = ~exists().where(undos.c.number == later.c.number, undos.c.undoes == later.c.revision)
    ways = {
        "undone": (made_by(DecisionKind.UNDO), events.c.revision == later.c.undoes),
        "returned": (
            made_by(DecisionKind.RETURN),
            stands,
            its_version,
            events.c.revision == versions.c.origin,
        ),
    }
    counted = select(events.c.submission_id, func.count()).group_by(events.c.submission_id)
    own = events.c.submission_id.in_(submission_ids), events.c.number == later.c.number
    found: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for fate, conditions in ways.items():
        for submission_id, count in connection.execute(counted.where(*own, *conditions)):
            found[submission_id][fate] = count
    return dict(found)


def count_steps(connection: Connection, submission_id: int) -> int:
    return connection.execute(
        select(func.count()).where(events.c.submission_id == submission_id)
    ).scalar_one()
