"""Each act of an operator on the register has a number. Its events carry that number."""

from collections.abc import Collection
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, insert, select, update

from intake import clock
from intake.errors import NotFoundError
from intake.register.assignment import show_bureau_number
from intake.register.storage import saving
from intake.store.db import locks
from intake.store.rows import DecisionKind
from intake.store.tables import decisions, events, publications, submissions, versions
from intake.text import visible

IMPORTS = decisions.c.kind == DecisionKind.IMPORT
_UNDOS = events.alias()
_ITS = events.c.decision == decisions.c.number
_FIGURES = (
    select(func.count(events.c.number.distinct())).where(_ITS).label("assignments"),
    select(func.min(events.c.number)).where(_ITS).label("first"),
    select(func.count())
    .where(_ITS, _UNDOS.c.number == events.c.number, _UNDOS.c.undoes == events.c.revision)
    .label("taken_back"),
)


class Decision(NamedTuple):
    number: int
    kind: DecisionKind
    at: datetime
    actor: str
    adm: str | None  # None if it is about several
    detail: str | None  # the reason, or the imported file
    assignments: int
    first: str | None  # the lowest of their Bureau numbers
    taken_back: int  # for how many of them it has been undone
    undone: bool  # for all

    @property
    def can_be_undone(self) -> bool:
        return self.kind != DecisionKind.UNDO and self.taken_back < self.assignments


def begin(
    connection: Connection,
    kind: DecisionKind,
    *,
    actor: str,
    adms: Collection[str],
    detail: str | None = None,
) -> saving.Cause:
    """Locks these administrations, and numbers the act. Returns the cause under which to save its events."""
    for adm in sorted(adms):
        saving.lock_administration(connection, adm)
    if kind == DecisionKind.IMPORT:
        locks.hold(connection, "numbers")
    # This lock comes last in every act, and is held until the commit. So the numbers have no gaps.
    locks.hold(connection, "decisions")
    number, now = _last(connection, decisions.c.number) + 1, clock.now()
    row = {
        "number": number,
        "kind": kind,
        "at": now,
        "actor": visible(actor),
        "adm": min(adms) if len(adms) == 1 else None,
        "detail": detail,
        "last_submission": _last(connection, submissions.c.id),
        "last_publication": _last(connection, publications.c.number),
    }
    connection.execute(insert(decisions), row)
    return saving.Cause(actor=actor, at=now, decision=number)


def _last(connection: Connection, column: Any) -> int:
    return connection.scalar(select(func.max(column))) or 0


def describe(connection: Connection, cause: saving.Cause, detail: str) -> None:
    """For an import, which knows only at its end what it has loaded."""
    connection.execute(update(decisions).where(decisions.c.number == cause.decision).values(detail=detail))


def listing(
    connection: Connection, *conditions: Any, limit: int | None = None, offset: int = 0
) -> list[Decision]:
    """The newest first."""
    query = select(decisions, *_FIGURES).where(*conditions).order_by(decisions.c.number.desc())
    return [
        Decision(
            **{name: row[name] for name in Decision._fields if name not in ("first", "undone")},
            first=None if row["first"] is None else show_bureau_number(row["first"]),
            undone=0 < row["taken_back"] == row["assignments"],
        )
        for row in connection.execute(query.limit(limit).offset(offset)).mappings()
    ]


def get(connection: Connection, number: int) -> Decision:
    if 0 < number < 2**31 and (found := listing(connection, decisions.c.number == number)):
        return found[0]
    raise NotFoundError(f"there is no decision {number}: see `intake register decisions`")


def on_versions_of(connection: Connection, submission_id: int) -> list[Decision]:
    """Returns the recordings and returns of the versions that a submission notified."""
    notified, deciding = events.alias(), events.alias()
    found = select(deciding.c.decision).where(
        notified.c.submission_id == submission_id,
        (versions.c.number == notified.c.number) & (versions.c.origin == notified.c.revision),
        (deciding.c.number == versions.c.number) & (deciding.c.version == versions.c.revision),
    )
    return listing(connection, decisions.c.number.in_(found), decisions.c.kind != DecisionKind.UNDO)
