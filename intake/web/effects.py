"""What each notice does, read from the JSON reports of a check, a held mail or a receipt."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flask import request

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.json_form import JSON_NAMES
from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS
from intake.notices.report import ACCEPTED, EFFECTS
from intake.notices.values import show_number
from intake.notices.write.writer import show
from intake.register.progress import Progress

Report = dict[str, Any]

_PER_PAGE = 100
_KEYS = {name: key for key, name in JSON_NAMES.items()}
_ENDING = ("suppressed", "ended", "withdrawn", "reverted")
_OF_THE_EFFECT = ("status", "effect", "assignment", "version", "changes", "replaces_pending")
_A_PATTERN = Phrase("36 values")


class Azimuth(NamedTuple):
    degrees: int
    old: str
    new: str


class Change(NamedTuple):
    key: str
    old: str | Phrase
    new: str | Phrase
    drops: bool  # a value, or a part of a list, is gone
    azimuths: list[Azimuth]  # where a pattern has other values


class Row(NamedTuple):
    position: int
    file: str
    notice: dict[str, Any]
    effect: Phrase | None
    changes: list[Change]
    ends: bool  # an assignment, or its pending version
    progress: Progress | None


class Effects(NamedTuple):
    rows: list[Row]
    number: int  # of this page of them
    pages: int
    of_several_files: bool


def fingerprint(reports: Iterable[Report], *more: object) -> str:
    """Returns a value that changes with any verdict or change, but not with a warning or the language."""
    shown = [
        [report["status"], [[notice.get(name) for name in _OF_THE_EFFECT] for notice in report["notices"]]]
        for report in reports
    ]
    return hashlib.sha256(json.dumps([shown, more]).encode()).hexdigest()


def of(reports: Sequence[Report], progress: Iterable[Progress]) -> Effects:
    """If they need several pages, what can do harm comes first, so that it cannot hide behind the rest."""
    standing = {(one.file, one.number): one for one in progress}
    taken_back = {place for place, one in standing.items() if one.reason}
    accepted = [
        (position, notice)
        for position, report in enumerate(reports)
        for notice in report["notices"]
        if notice["status"] == ACCEPTED
    ]
    pages = max(-(-len(accepted) // _PER_PAGE), 1)
    if pages > 1:
        accepted.sort(
            key=lambda pair: ((pair[0], pair[1]["number"]) in taken_back, _harm(pair[1])), reverse=True
        )
    number = min(max(request.args.get("effects", 1, int), 1), pages)
    rows = [
        Row(
            position=position,
            file=reports[position]["file"],
            notice=notice,
            effect=EFFECTS.get(notice.get("effect")),  # the reports of schema 0006 do not say
            changes=list(map(as_change, notice.get("changes", ()))),
            ends=notice.get("effect") in _ENDING,
            progress=standing.get((position, notice["number"])),
        )
        for position, notice in accepted[(number - 1) * _PER_PAGE : number * _PER_PAGE]
    ]
    return Effects(rows=rows, number=number, pages=pages, of_several_files=len(reports) > 1)


def _harm(notice: dict[str, Any]) -> tuple[bool, ...]:
    return (
        notice.get("effect") in _ENDING,
        notice.get("replaces_pending") or any(map(_drops, notice.get("changes", ()))),
        "changes" in notice,
        bool(notice.get("effect")),
    )


def _drops(change: dict[str, Any]) -> bool:
    if change["key"] == "coordination":
        return not set(change["old"]) <= set(change["new"])
    return change["new"] in (None, []) and change["key"] != "d_adm_ntc"  # which is about the old notice


def as_change(change: dict[str, Any]) -> Change:
    """Takes one of the `changes` of a report or a publication."""
    key, old, new = _KEYS[change["key"]], change["old"], change["new"]
    pairs = zip(AZIMUTHS, old, new, strict=True) if key in PATTERN_PREFIXES and old and new else ()
    return Change(
        key=key,
        old=_shown(key, old),
        new=_shown(key, new),
        drops=_drops(change),
        azimuths=[
            Azimuth(degrees=degrees, old=show_number(before), new=show_number(after))
            for degrees, before, after in pairs
            if before != after
        ],
    )


def _shown(key: str, value: Any) -> str | Phrase:
    if value in (None, []):
        return m.NO_VALUE
    if key in PATTERN_PREFIXES:
        return _A_PATTERN
    if isinstance(value, list):
        return show(key, value)
    return value if isinstance(value, str) else show_number(value)
