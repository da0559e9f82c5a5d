"""The imports that have been made, and the Bureau numbers that undoing one has freed."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake import clock
from intake.errors import NotFoundError
from intake.register.assignment import IMPORTED
from intake.register.storage import loading, timeline
from intake.store.db.bulk import among
from intake.store.tables import Record, accepted_notices, audit, events, versions

ACTION = "import"  # in the operators' log, which is the only list of imports


class Import(NamedTuple):
    number: int  # the first import is 1
    at: datetime  # when it ended
    actor: str
    adm: str
    detail: str | None


def listing(connection: Connection) -> list[Import]:
    rows = connection.execute(select(audit).where(audit.c.action == ACTION).order_by(audit.c.id))
    return [
        Import(number=number, at=row.at, actor=row.actor, adm=row.subject, detail=row.detail)
        for number, row in enumerate(rows, 1)
    ]


def events_of(connection: Connection, number: int) -> Sequence[Record]:
    """Returns the Bureau number and the revision of each assignment that this import loaded."""
    made = listing(connection)
    if not 0 < number <= len(made):
        raise NotFoundError(f"there is no import {number}: see `intake register imports`")
    wanted = made[number - 1]
    # One administration's imports take turns, so this one began after the one before it had ended.
    start = max((one.at for one in made[: number - 1] if one.adm == wanted.adm), default=clock.LONG_AGO)
    query = (
        select(events.c.number, events.c.revision)
        .join_from(
            events,
            versions,
            (versions.c.number == events.c.number) & (versions.c.revision == events.c.version),
        )
        .where(
            events.c.kind == IMPORTED,
            versions.c.adm == wanted.adm,
            events.c.at > start,
            events.c.at <= wanted.at,
        )
    )
    return connection.execute(query).all()


def freed(connection: Connection, numbers: Collection[int], adm: str) -> dict[int, int]:
    """Returns those of the numbers that this administration may import again, each with its last revision."""
    ended = [one for one in loading.load_numbers(connection, numbers) if not one.live]
    past = timeline.load(connection, [one.number or 0 for one in ended])
    undone = {one.number or 0: one.revision for one in ended if _is_an_undone_import(past[one.number or 0])}
    # A number stays with an administration that has sent a notice about it, even one that changed nothing.
    wanted = among(connection, [accepted_notices.c.number], [(number,) for number in undone])
    notified = select(accepted_notices.c.number).where(wanted, accepted_notices.c.adm != adm)
    anothers = set(connection.scalars(notified)) if undone else set()
    anothers.update(
        one.number
        for one in ended
        if one.adm != adm and any(stage.event.receipt for stage in past[one.number or 0])
    )
    return {number: revision for number, revision in undone.items() if number not in anothers}


def _is_an_undone_import(stages: list[timeline.Stage]) -> bool:
    return stages[0].event.kind == IMPORTED and not timeline.standing(stages)
