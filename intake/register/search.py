"""Looks at the register: searches, one assignment, and its history."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from sqlalchemy import Connection, case, exists, func, or_, select

from intake.errors import IntakeError, NotFoundError
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices import values
from intake.notices.findings import FindingError
from intake.notices.keys import NOTICE_KEYS, SUBSECTIONS
from intake.notices.model import Site
from intake.notices.values import HERTZ_PER_MEGAHERTZ
from intake.notices.write.writer import as_json, as_values, show
from intake.register.assignment import Assignment, Version, notified_plan
from intake.register.changes import change, describe_step, differences
from intake.register.storage import loading, timeline
from intake.store.db.resembling import mentions
from intake.store.rows import StoredEvent
from intake.store.tables import Record, assignments, events, versions
from intake.text import visible

STATES = {
    "pending": assignments.c.pending.is_not(None),
    "recorded": assignments.c.recorded.is_not(None),
}
ENDED = "ended"

_LAST_EVENT = (events.c.number == assignments.c.number) & (events.c.revision == assignments.c.revision)
_ITS_VERSIONS = {
    "pending": versions.c.revision == assignments.c.pending,
    "recorded": versions.c.revision == assignments.c.recorded,
    # An ended assignment is shown with the version that it had last.
    ENDED: ~assignments.c.live
    & (
        versions.c.revision
        == select(events.c.version).where(_LAST_EVENT).correlate(assignments).scalar_subquery()
    ),
}
_FREQUENCY = re.compile(r"([0-9]{2,4}(?:[.,][0-9]{1,6})?) *(?:mhz)?", re.IGNORECASE)


class Filter(NamedTuple):
    """As a person types it. What is empty does not restrict. One version must fit all that is given."""

    adm: str | None = None
    plan: str | None = None
    state: str | None = None
    low: str | None = None  # MHz
    high: str | None = None
    text: str | None = None  # part of a station name, serial or call sign; a Bureau number; or a frequency
    site: str | None = None
    ended_too: bool = False

    def conditions(self) -> list[Any]:
        """For a query on assignments."""
        found: list[Any] = []
        if self.state == ENDED:
            found.append(~assignments.c.live)
        elif self.state in STATES or not self.ended_too:
            found += [assignments.c.live, *([STATES[self.state]] if self.state in STATES else [])]
        if self.adm:
            found.append(assignments.c.adm == visible(self.adm.strip().upper()))
        if self.plan:
            found.append(assignments.c.plan == visible(self.plan.upper()))
        if self.low or self.high or self.text or self.site:
            found.append(exists().where(*self.on_versions()))
        return found

    def on_versions(self) -> list[Any]:
        """The conditions that a version of such an assignment must meet."""
        which = _ITS_VERSIONS.get(self.state or "", or_(*_ITS_VERSIONS.values()))
        found = [versions.c.number == assignments.c.number, which]
        if self.low or self.high:
            found.append(versions.c.frequency.between(_hertz(self.low or "0"), _hertz(self.high or "2000")))
        if self.site:
            site = _site(self.site)
            found += [versions.c.latitude == site.latitude, versions.c.longitude == site.longitude]
        if self.text:
            found.append(_mentions(self.text.strip()))
        return found


def _site(text: str) -> Site:
    try:
        return values.site(text, lambda warning: None)
    except FindingError:
        raise NotFoundError(f"{visible(text)!r} is not a site") from None


def _hertz(megahertz: str) -> int:
    try:
        return int(
            min(max(Decimal(megahertz.replace(",", ".")), Decimal(0)), Decimal(2000)) * HERTZ_PER_MEGAHERTZ
        )
    except InvalidOperation:
        raise IntakeError(f"{visible(megahertz)!r} is not a frequency in MHz") from None


def frequency_in(text: str) -> int | None:
    """Returns it in hertz, if that is what a person has typed."""
    return _hertz(megahertz[1]) if (megahertz := _FREQUENCY.fullmatch(text)) else None


def _mentions(text: str) -> Any:
    found = mentions(text, versions.c.stn_name, versions.c.call_sign, assignments.c.serial)
    if hertz := frequency_in(text):
        found |= versions.c.frequency == hertz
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


def sites(connection: Connection, wanted: Filter, numbers: Collection[int]) -> Sequence[Record]:
    """Returns the versions of these assignments that fit, the oldest first, with what a map shows of them."""
    query = select(
        *versions.c["number", "revision", "stn_name", "ctry", "latitude", "longitude"],
        case(*((fits, state) for state, fits in _ITS_VERSIONS.items())).label("state"),
    ).where(assignments.c.number.in_(numbers), *wanted.on_versions())
    return connection.execute(query.order_by(*versions.c["number", "revision"])).all()


_FIELDS = [one.name for one in fields(Assignment)]


@dataclass(slots=True, eq=False)
class Found(Assignment):
    """An assignment as a search shows it."""

    fitting: dict[str, Version] = field(default_factory=dict)  # its versions that fit, by their state

    @property
    def newest(self) -> Version:
        return max(self.fitting.values(), key=lambda version: version.revision)


def with_fitting_versions(
    connection: Connection, wanted: Filter, listed: Sequence[Assignment]
) -> list[Found]:
    """Adds to each of these results the versions by which it was found."""
    results = {one.number: Found(**{name: getattr(one, name) for name in _FIELDS}) for one in listed}
    rows = sites(connection, wanted, [one.number or 0 for one in listed])
    last = loading.load_versions(
        connection, [(row.number, row.revision) for row in rows if row.state == ENDED]
    )
    for row in rows:
        one = results[row.number]
        one.fitting[row.state] = last.get((row.number, row.revision)) or getattr(one, row.state)
    return list(results.values())


def stream(connection: Connection, wanted: Filter, among: Collection[int] | None = None) -> Iterator[Found]:
    chosen = [] if among is None else [assignments.c.number.in_(among)]
    for batch in loading.batches(loading.stream(connection, *wanted.conditions(), *chosen)):
        yield from with_fitting_versions(connection, wanted, batch)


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
    known = loading.load_versions(connection, {(stage.event.number, stage.event.version) for stage in stages})
    steps: list[Step] = []
    for before, stage in zip([None, *stages], stages, strict=False):
        event, version = stage.event, known[stage.event.number, stage.event.version]
        changes = [m.TAKES_BACK(step=describe_step(stages[stage.undoes - 1].event))] if stage.undoes else []
        if before and (stood := before.pending or before.recorded):
            if event.version == event.revision or stage.undoes:
                changes += differences(known[event.number, stood].content, version.content, one.notice_type)
            if event.serial != before.event.serial:
                changes.append(change("t_adm_ref_id", before.event.serial, event.serial))
        steps.append(Step(event, version, changes))
    return steps
