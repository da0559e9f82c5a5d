"""Which keys a notice must, may and must not have, given its type and action (A5, A7 to A10).

The answer depends on which keys are present and not on their values, and a file's notices are mostly
alike in that, so it is worked out once for each shape.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.model import FULL_ACTIONS, Action, is_adding_conform

Prefixes = tuple[tuple[str, ...], tuple[str, ...]]

_ALL = k.NOTICE_KEYS | k.SUBSECTIONS
_PLAIN_PLACE = ("t_freq_assgn", "t_freq_vcarr", "t_geo_coords")


class Shape(NamedTuple):
    """Type, action and polarisation are empty where they are absent or bad."""

    notice_type: str
    action: str
    polar: str
    present: frozenset[str]
    importing: bool


@lru_cache(maxsize=512)
def unwanted(shape: Shape) -> dict[str, Phrase]:
    """The keys and sub-sections that are forbidden or ignored. Their values are not read."""
    objections = {name: _objection(_ALL[name], shape) for name in shape.present if name in _ALL}
    return {name: phrase for name, phrase in objections.items() if phrase}


def _objection(key: k.Key, shape: Shape) -> Phrase | None:
    shown = f"<{key.name}>" if key.name in k.SUBSECTIONS else key.name
    if key.only and shape.notice_type in k.NOTICE_TYPES and key.only != shape.notice_type:
        right = _twin(key.name, shape.notice_type)
        phrase = m.OTHER_TYPES_KEY if right == key.name else m.OTHER_TYPES_FREQUENCY
        return phrase(key=shown, other=key.only, type=shape.notice_type, right=right)
    if not shape.action:
        return None
    if key.name == "t_assgn_id" and shape.action == Action.ADD:
        return None if shape.importing else m.IGNORED_NUMBER
    use = key.use(shape.action)
    if use == k.FORBIDDEN or (key.name in _PLAIN_PLACE and is_adding_conform(shape.action, shape.present)):
        return m.FORBIDDEN_KEY(key=shown, action=shape.action)
    if use == k.IGNORED:
        return m.IGNORED_KEY(key=shown, action=shape.action)
    if key.name in k.NOT_RADIATED.get(shape.polar, ()):
        return m.IGNORED_POLARISATION(key=shown, polar=shape.polar)
    return None


def _twin(name: str, notice_type: str) -> str:
    """The key that gives the same frequency on this notice type."""
    prefix, frequency, _ = name.partition("freq_")
    return k.KINDS[notice_type].frequency_key(prefix) if frequency else name


@lru_cache(maxsize=512)
def missing(shape: Shape) -> tuple[tuple[str, Phrase], ...]:
    """What is lacking. Here `present` includes what is excused for having been reported otherwise."""
    present = shape.present
    if shape.notice_type:
        present |= {_twin(name, shape.notice_type) for name in present if name in _ALL}
    lacking = [(name, phrase) for name, phrase in _needed(shape) if name not in present]
    if shape.notice_type and shape.action:
        lacking += _unidentified(shape.action, k.KINDS[shape.notice_type], present)
    return tuple(lacking)


def _needed(shape: Shape) -> Iterator[tuple[str, Phrase]]:
    for key in _ALL.values():
        required = key.use(shape.action) == k.REQUIRED if shape.action else set(key.uses) == {k.REQUIRED}
        if required and key.only in (None, shape.notice_type):
            yield key.name, _plain_request(key, shape)
    if shape.action not in FULL_ACTIONS:
        return
    if "t_plan" not in shape.present:
        for name in ("t_prov", "t_d_inuse"):
            yield name, m.MISSING_UNDER_ARTICLE_12(key=name, example=_ALL[name].example)
    for name in ("t_erp_h_dbw", "t_erp_v_dbw"):
        if shape.polar and name not in k.NOT_RADIATED[shape.polar]:
            yield name, m.MISSING_POWER(key=name, polar=shape.polar, example=_ALL[name].example)


def _plain_request(key: k.Key, shape: Shape) -> Phrase:
    if key.name in k.SUBSECTIONS:
        return m.MISSING_HEIGHTS if key.name == "ANT_HGT" else m.MISSING_COORDINATION
    television_system = (key.name, shape.notice_type) == ("t_tran_sys", "T02")
    return m.MISSING_KEY(key=key.name, example="G" if television_system else key.example)


def identifier_prefixes(action: str) -> Prefixes:
    """The prefixes of the keys that give a target's serial, and its frequency and site, best first."""
    if action in (Action.SUPPRESS, Action.WITHDRAW):
        return ("t_",), ("t_",)
    if action in (Action.ADMINID, Action.CONFORM):  # their t_adm_ref_id is the new serial
        return ("t_old_",), ("t_old_", "t_")
    return ("t_old_", "t_"), ("t_old_", "t_")


SOURCE_PREFIXES: Prefixes = ("t_plan_",), ("t_plan_",)


def _unidentified(action: str, kind: k.NoticeType, present: frozenset[str]) -> Iterator[tuple[str, Phrase]]:
    searches = [SOURCE_PREFIXES] if action == Action.CONFORM else []
    if action not in FULL_ACTIONS and not is_adding_conform(action, present):
        searches.append(identifier_prefixes(action))
    for serials, places in searches:
        halves = [
            places[0] + name
            for name in (kind.frequency_name, "geo_coords")
            if not any(prefix + name in present for prefix in places)
        ]
        if halves and not any(f"{prefix}adm_ref_id" in present for prefix in serials):
            serial, frequency = f"{serials[0]}adm_ref_id", kind.frequency_key(places[0])
            phrase = m.MISSING_IDENTIFIER(serial=serial, frequency=frequency, site=f"{places[0]}geo_coords")
            yield halves[0] if len(halves) == 1 else serial, phrase
