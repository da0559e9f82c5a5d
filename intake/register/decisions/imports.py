"""The imports that have been made, and the Bureau numbers that undoing one has freed."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from intake.errors import NotFoundError
from intake.register.assignment import IMPORTED
from intake.register.decisions import numbered
from intake.register.storage import loading, timeline
from intake.store.db.bulk import among
from intake.store.tables import accepted_notices, decisions


class Import(NamedTuple):
    number: int  # the first import is 1
    at: datetime
    actor: str
    adm: str
    detail: str | None
    decision: int


def listing(connection: Connection) -> list[Import]:
    query = select(decisions).where(numbered.IMPORTS).order_by(decisions.c.number)
    return [
        Import(number=number, at=row.at, actor=row.actor, adm=row.adm, detail=row.detail, decision=row.number)
        for number, row in enumerate(connection.execute(query), 1)
    ]


def get(connection: Connection, number: int) -> Import:
    made = listing(connection)
    if not 0 < number <= len(made):
        raise NotFoundError(f"there is no import {number}: see `intake register imports`")
    return made[number - 1]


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
