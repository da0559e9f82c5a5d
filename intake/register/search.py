"""Looks at the register: searches, one assignment, and its history."""

from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from sqlalchemy import Connection, exists, func, select

from intake.errors import IntakeError, NotFoundError
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS
from intake.notices.values import HERTZ_PER_MEGAHERTZ
from intake.notices.write.writer import as_json, as_values, show
from intake.register.assignment import Assignment, Version, notified_plan
from intake.register.changes import change, describe_step, differences
from intake.register.storage import loading, timeline
from intake.store.rows import StoredEvent
from intake.store.tables import Record, assignments, versions
from intake.text import visible

STATES = {
    "pending": assignments.c.pending.is_not(None),
    "recorded": assignments.c.recorded.is_not(None),
}


class Filter(NamedTuple):
    """As a person types it. What is empty does not restrict."""

    adm: str | None = None
    plan: str | None = None
    state: str | None = None
    low: str | None = None  # MHz
    high: str | None = None
    text: str | None = None  # part of a station name or serial, or a Bureau number

    def conditions(self) -> list[Any]:
        found: list[Any] = [assignments.c.live]
        if self.adm:
            found.append(assignments.c.adm == visible(self.adm.strip().upper()))
        if self.plan:
            found.append(assignments.c.plan == visible(self.plan.upper()))
        if self.state in STATES:
            found.append(STATES[self.state])
        if self.low or self.high:
            band = versions.c.frequency.between(_hertz(self.low or "0"), _hertz(self.high or "2000"))
            found.append(exists().where(loading.IS_LIVE_VERSION, band))
        if self.text:
            found.append(_mentions(visible(self.text.strip())))
        return found


def _hertz(megahertz: str) -> int:
    try:
        return int(
            min(max(Decimal(megahertz.replace(",", ".")), Decimal(0)), Decimal(2000)) * HERTZ_PER_MEGAHERTZ
        )
    except InvalidOperation:
        raise IntakeError(f"{visible(megahertz)!r} is not a frequency in MHz") from None


def _mentions(text: str) -> Any:
    # SQLite folds the case of ASCII letters only, so accented ones are tried in each usual form.
    forms = [text] if text.isascii() else {text, text.upper(), text.lower(), text.title()}
    found = assignments.c.folded_serial.contains(text.lower(), autoescape=True)
    for form in forms:
        found |= exists().where(loading.IS_LIVE_VERSION, versions.c.stn_name.icontains(form, autoescape=True))
    return found | (assignments.c.number == int(text)) if _is_number(text) else found


def _is_number(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 9


def count(connection: Connection, wanted: Filter) -> int:
    query = select(func.count()).select_from(assignments).where(*wanted.conditions())
    return connection.execute(query).scalar_one()


def numbers(connection: Connection, wanted: Filter, limit: int) -> Sequence[int]:
    query = select(assignments.c.number).where(*wanted.conditions())
    return connection.scalars(query.order_by(assignments.c.number).limit(limit)).all()


def number_of(assgn_id: str) -> int:
    if not _is_number(assgn_id):
        raise NotFoundError(f"there is no assignment {visible(assgn_id)}")
    return int(assgn_id)


def get(connection: Connection, assgn_id: str) -> Assignment:
    """Live or ended."""
    if found := loading.load_numbers(connection, [number_of(assgn_id)]):
        return found[0]
    raise NotFoundError(f"there is no assignment {visible(assgn_id)}")


def sites(connection: Connection, conditions: list[Any], limit: int) -> Sequence[Record]:
    """Of each live version of what is found, for a map."""
    shown = versions.alias()
    query = (
        select(*shown.c["number", "stn_name", "ctry", "latitude", "longitude"])
        .add_columns((shown.c.revision == assignments.c.pending).label("is_pending"))
        .join_from(assignments, shown, shown.c.number == assignments.c.number)
        .where((shown.c.revision == assignments.c.recorded) | (shown.c.revision == assignments.c.pending))
    )
    return connection.execute(query.where(*conditions).order_by(assignments.c.number).limit(limit)).all()


def to_feature(one: Assignment) -> dict[str, Any]:
    """GeoJSON: a point at the newest version's site, with flat properties, as a GIS wants them."""
    content, listed = one.newest.content, to_json(one)
    described = listed.pop("pending") or listed["recorded"]
    del listed["recorded"]
    flat = {name: value for name, value in described.items() if name not in ("eff_hgt", "attn_h", "attn_v")}
    flat |= {"coordination": " ".join(content.coordination), "remarks": "\n".join(content.remarks)}
    position = [round(seconds / 3600, 6) for seconds in (content.longitude, content.latitude)]
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": position},
        "properties": listed | {"state": one.state} | flat,
    }


def to_json(one: Assignment) -> dict[str, Any]:
    return {
        "assgn_id": one.assgn_id,
        "adm": one.adm,
        "plan": notified_plan(one.plan),
        "notice_type": one.notice_type,
        "adm_ref_id": one.serial,
        "recorded": one.recorded and as_json(one.recorded.content, one.notice_type),
        "pending": one.pending and as_json(one.pending.content, one.notice_type),
    }


def side_by_side(one: Assignment) -> list[tuple[str, str, str]]:
    """Each key that either live version has, with its recorded and its pending value."""
    recorded, pending = (
        as_values(v.content, one.notice_type) if v else {} for v in (one.recorded, one.pending)
    )
    rows = [
        (key, show(key, recorded.get(key)), show(key, pending.get(key)))
        for key in (*NOTICE_KEYS, *SUBSECTIONS)
    ]
    return [row for row in rows if row[1] or row[2]]


class Step(NamedTuple):
    event: StoredEvent
    version: Version
    changes: list[Phrase]

    def to_json(self, notice_type: str) -> dict[str, Any]:
        event = self.event
        return {
            "at": event.at,
            "event": event.kind,
            "receipt": event.receipt,
            "notice": event.notice,
            "by": event.actor,
            "decision": event.decision,
            "publication": event.publication,
            "changes": [phrase.say() for phrase in self.changes],
            "note": event.note,
            "adm_ref_id": event.serial,
            "version": as_json(self.version.content, notice_type),
        }


def history(connection: Connection, one: Assignment) -> list[Step]:
    """The oldest first."""
    stages = timeline.load(connection, [one.number or 0])[one.number or 0]
    found = loading.load_versions(connection, {(stage.event.number, stage.event.version) for stage in stages})
    steps: list[Step] = []
    for before, stage in zip([None, *stages], stages, strict=False):
        event, version = stage.event, found[stage.event.number, stage.event.version]
        changes = [m.TAKES_BACK(step=describe_step(stages[stage.undoes - 1].event))] if stage.undoes else []
        if before and (stood := before.pending or before.recorded):
            if event.version == event.revision or stage.undoes:
                changes += differences(found[event.number, stood].content, version.content, one.notice_type)
            if event.serial != before.event.serial:
                changes.append(change("t_adm_ref_id", before.event.serial, event.serial))
        steps.append(Step(event, version, changes))
    return steps
