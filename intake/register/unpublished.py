"""What the readers of the publications have not yet been told of one assignment.

A reader keeps a recorded version and a proposal for each. Part B replaces the first and clears the second,
Part A then replaces the second, and a suppression ends either the assignment or its proposal.
"""

from collections.abc import Iterator
from typing import NamedTuple

from intake.register.assignment import (
    ARTICLE_12,
    IMPORTED,
    PART_A,
    PART_ARTICLE_12,
    PART_B,
    PART_SUPPRESSIONS,
    RECORDED,
    RECORDING,
    RETURNED,
    WITHDRAWN,
)
from intake.register.timeline import Stage
from intake.store.rows import EventKind, Part, StoredEvent


class Item(NamedTuple):
    part: Part
    action: EventKind
    event: StoredEvent  # which is marked as published
    notified: StoredEvent  # the event whose receipt it is listed under
    version: int
    serial: str | None


class _Public(NamedTuple):
    recorded: int | None = None  # the revision of a version
    proposal: StoredEvent | None = None  # the event that notified it


def items(stages: list[Stage], plan: str) -> Iterator[Item]:
    public, now = _public(stages, plan), stages[-1]
    known = public != _Public()
    for part, event, version in _differences(stages, public, plan):
        # An operator's decision has no receipt of its own.
        notified = event if event.receipt else stages[event.origin - 1].event
        action = event.kind if known else EventKind.ADD
        yield Item(
            part=part, action=action, event=event, notified=notified, version=version, serial=now.event.serial
        )
        known = True


def _public(stages: list[Stage], plan: str) -> _Public:
    public = _Public()
    for event, *_ in stages:
        if event.kind == IMPORTED or (event.publication and event.part == PART_B):
            public = _Public(recorded=event.version)
        elif event.publication and event.part == PART_SUPPRESSIONS:
            public = _Public() if event.kind == EventKind.SUPPRESS else public._replace(proposal=None)
        elif event.publication:
            public = public._replace(proposal=event)
        elif plan == ARTICLE_12 and event.kind == RECORDED and stages[event.origin - 1].event.publication:
            public = _Public(recorded=event.version)  # there, recording is not announced
    return public


def _differences(stages: list[Stage], public: _Public, plan: str) -> list[tuple[Part, StoredEvent, int]]:
    """Each with its part, its event, and the version to show."""
    now, events = stages[-1], [stage.event for stage in stages]
    last_shown = public.recorded or (public.proposal and public.proposal.version)
    if not (now.recorded or now.pending):
        return [(PART_SUPPRESSIONS, now.event, last_shown)] if last_shown else []
    found = []
    recording = next((event for event in reversed(events) if event.kind in RECORDING), None)
    if recording and recording.version != public.recorded:
        event = events[recording.origin - 1] if plan == ARTICLE_12 else recording
        found.append((PART_ARTICLE_12 if plan == ARTICLE_12 else PART_B, event, recording.version))
    proposed = events[events[now.pending - 1].origin - 1] if now.pending else None
    # Part B clears the reader's proposal, so one that was published ahead of it (schema 0001) comes again.
    if now.pending and proposed and (not proposed.publication or (found and plan != ARTICLE_12)):
        found.append((PART_ARTICLE_12 if plan == ARTICLE_12 else PART_A, proposed, now.pending))
    if public.proposal and not now.pending and not found:
        ending = next(event for event in reversed(events) if event.kind in (WITHDRAWN, RETURNED))
        found.append((PART_SUPPRESSIONS, ending, public.proposal.version))
    return found
