"""Says what differs between two versions, under the circular's keys."""

from functools import cache

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.keys import NOTICE_TYPES, PATTERN_PREFIXES
from intake.notices.model import KEY_OF, Characteristics
from intake.notices.write.writer import show
from intake.store.rows import EventKind, StoredEvent


def differences(old: Characteristics, new: Characteristics, notice_type: str) -> tuple[Phrase, ...]:
    found = {}
    for name, before, after in zip(old._fields, old, new, strict=True):
        if before == after:
            continue
        key = KEY_OF[name]
        if name == "frequency":
            key = NOTICE_TYPES[notice_type].frequency_key()
        elif key == "t_geo_coords":
            before, after = old.site, new.site
        found[key] = (
            _pattern_change(key, bool(before), bool(after))
            if key in PATTERN_PREFIXES
            else change(key, before, after)
        )
    return tuple(found.values())


def change(key: str, old: object, new: object) -> Phrase:
    return m.VALUE_CHANGED(key=key, old=show(key, old) or m.NO_VALUE, new=show(key, new) or m.NO_VALUE)


@cache
def _pattern_change(name: str, old: bool, new: bool) -> Phrase:
    if old and new:
        return m.VALUES_CHANGED(key=name)
    return (m.PATTERN_ADDED if new else m.PATTERN_REMOVED)(key=name)


_BUREAUS_STEPS = {
    EventKind.IMPORT: m.STEP_IMPORT,
    EventKind.RECORD: m.STEP_RECORDING,
    EventKind.RETURN: m.STEP_RETURN,
}


def describe_step(event: StoredEvent) -> Phrase:
    if event.receipt:
        return m.STEP_NOTICE(action=event.kind, receipt=event.receipt)
    return _BUREAUS_STEPS[event.kind](date=event.at.date())
