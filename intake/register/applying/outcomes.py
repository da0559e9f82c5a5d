"""Notes what a notice has changed, by comparing its assignment before and after. No action does that."""

import hashlib
from typing import NamedTuple

from intake.notices.model import FULL_ACTIONS, Difference, Notice, Outcome
from intake.register import changes
from intake.register.assignment import Assignment, Version


class Before(NamedTuple):
    newest: Version
    serial: str | None
    is_pending: bool

    @classmethod
    def of(cls, one: Assignment) -> "Before":
        return cls(newest=one.newest, serial=one.serial, is_pending=one.pending is not None)


def note(notice: Notice, before: Before | None, after: Assignment) -> None:
    """`before` is None if the notice has added the assignment."""
    known = before or Before.of(after)
    differences = _differences(before, after) if before and notice.effect else None
    # A COORDINATION copies the pending version, and a PARTB records it. Neither loses what it proposed.
    lives_on = known.newest.origin in (version.origin for version in after.live_versions)
    notice.changes = notice.in_its_own_words(tuple(map(changes.in_words, differences or ())))
    notice.outcome = Outcome(
        frequency=known.newest.content.frequency,
        site=known.newest.content.site,
        serial=known.serial,
        differences=differences,
        replaces_pending=known.is_pending and not lives_on,
        version=None if notice.action in FULL_ACTIONS else _digest(known.newest, after),
    )


def _digest(before: Version, after: Assignment) -> str:
    values = [version.content.substance for version in (before, *after.live_versions[:1])]
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _differences(before: Before, after: Assignment) -> tuple[Difference, ...]:
    if not after.live:
        return ()
    found = changes.compare(before.newest.content, after.newest.content, after.notice_type)
    if before.serial != after.serial:
        found += (Difference(key="t_adm_ref_id", old=before.serial, new=after.serial),)
    return found
