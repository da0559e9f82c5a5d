"""Says what differs between two versions, under the circular's keys."""

import re
from functools import lru_cache
from operator import ne

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.keys import NOTICE_TYPES, PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, KEY_OF, Characteristics, Difference
from intake.notices.write.writer import show
from intake.store.rows import EventKind, StoredEvent


def compare(old: Characteristics, new: Characteristics, notice_type: str) -> tuple[Difference, ...]:
    found = {}
    for name, before, after in zip(old._fields, old, new, strict=True):
        if before == after:
            continue
        key = KEY_OF[name]
        if name == "frequency":
            key = NOTICE_TYPES[notice_type].frequency_key()
        elif key == "t_geo_coords":
            before, after = old.site, new.site
        found[key] = Difference(key=key, old=before, new=after)
    return tuple(found.values())


def differences(old: Characteristics, new: Characteristics, notice_type: str) -> tuple[Phrase, ...]:
    return tuple(map(in_words, compare(old, new, notice_type)))


def in_words(one: Difference) -> Phrase:
    if one.key not in PATTERN_PREFIXES:
        return change(one.key, one.old, one.new)
    if one.old and one.new:
        return _other_values(one.key, bytes(map(ne, one.old, one.new)))
    return (m.PATTERN_ADDED if one.new else m.PATTERN_REMOVED)(key=one.key)


def change(key: str, old: object, new: object) -> Phrase:
    return m.VALUE_CHANGED(key=key, old=show(key, old) or m.NO_VALUE, new=show(key, new) or m.NO_VALUE)


@lru_cache(maxsize=1_000)
def _other_values(key: str, differs: bytes) -> Phrase:
    """`differs` has a 1 for each azimuth whose value has changed."""
    runs = (AZIMUTHS[run.start() : run.end()] for run in re.finditer(b"\1+", differs))
    spans = [f"{run[0]}° … {run[-1]}°" if run[1:] else f"{run[0]}°" for run in runs]
    return m.VALUES_CHANGED(key=key, azimuths=spans)


_BUREAUS_STEPS = {
    EventKind.IMPORT: m.STEP_IMPORT,
    EventKind.RECORD: m.STEP_RECORDING,
    EventKind.RETURN: m.STEP_RETURN,
}


def describe_step(event: StoredEvent) -> Phrase:
    if event.receipt:
        return m.STEP_NOTICE(action=event.kind, receipt=event.receipt)
    return _BUREAUS_STEPS[event.kind](date=event.at.date())
