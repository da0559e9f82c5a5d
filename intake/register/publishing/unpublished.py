"""What the readers of the publications have not yet been told of one assignment.

A reader keeps a recorded version and a proposal for each assignment. We work out what the reader has, and
list the difference from the register.

| The reader has     | The register has         | We publish                                 |
|--------------------|--------------------------|--------------------------------------------|
| Anything           | Another recorded version | Part B, which also ends the proposal       |
| Anything           | Another pending version  | Part A                                     |
| A proposal         | No pending version       | WITHDRAW or RETURN, among the suppressions |
| A recorded version | Nothing                  | SUPPRESS                                   |
| A recorded version | Only a pending version   | UNDO among the suppressions, and Part A    |

Under Article 12 there is one part instead of Part A and Part B, and recording is not announced.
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
    UNDONE,
    WITHDRAWN,
)
from intake.register.storage import timeline
from intake.register.storage.timeline import Stage
from intake.store.rows import EventKind, Part, StoredEvent, present


class Item(NamedTuple):
    part: Part
    action: EventKind
    event: StoredEvent  # which is marked as published
    notified: StoredEvent  # the event whose receipt it is listed under
    version: int
    serial: str | None
    ended: bool  # the assignment has no live version any more
    old_recorded: int | None = None  # the versions that the reader has, to show what changes
    old_proposal: int | None = None
    # A COORDINATION is not published by itself, so after one we do not know which list the reader has.
    old_lists_are_public: bool = False


class _Public(NamedTuple):
    recorded: int | None = None  # the revision of a version
    proposal: StoredEvent | None = None  # the event that notified it


class _Difference(NamedTuple):
    part: Part
    action: EventKind
    event: StoredEvent
    version: int


def items(stages: list[Stage]) -> Iterator[Item]:
    plan = stages[0].event.plan
    public, now = _public(stages, plan), stages[-1]
    known = public != _Public()
    ended = not (now.recorded or now.pending)
    is_coordinated = any(stage.event.kind == EventKind.COORDINATION for stage in stages)
    for found in _ending(stages, public) if ended else _differences(stages, public, plan):
        old = _Public() if found.part == PART_SUPPRESSIONS else public
        yield Item(
            part=found.part,
            action=_action(found.action, known=known),
            event=found.event,
            # An operator's step has no receipt of its own, so it is listed under that of its version.
            notified=found.event if found.event.receipt else _origin(stages, found.version),
            version=found.version,
            serial=now.event.serial,
            ended=ended,
            old_recorded=old.recorded,
            old_proposal=old.proposal.version if old.proposal else None,
            old_lists_are_public=not is_coordinated,
        )
        known = True
        # A Part A can follow in the same publication. Its reader then has this entry too.
        public = _Public(recorded=now.recorded)


def _action(kind: EventKind, *, known: bool) -> EventKind:
    """An assignment is an ADD exactly when it is new to the reader, whichever notice made this version."""
    if not known:
        return EventKind.ADD
    return EventKind.MODIFY if kind == EventKind.ADD else kind


def marked_as_published(stages: list[Stage], listed: list[Item]) -> list[StoredEvent]:
    """Returns the events that get the number of the publication which lists these items.

    After an undo, the items alone no longer show what the reader has. So the latest step is marked too.
    """
    marked = [item.event for item in listed]
    if listed and any(stage.undoes for stage in stages):
        marked += [stage.event for stage in stages if stage.event.part][-1:]
    return [event for event in dict.fromkeys(marked) if not event.publication]


def last_proposal(stages: list[Stage]) -> int | None:
    """Returns the revision that notified the version which the latest Part A showed."""
    shown = (stage.pending for stage in reversed(stages) if stage.event.publication and stage.pending)
    return next((_origin(stages, version).revision for version in shown), None)


def _origin(stages: list[Stage], version: int) -> StoredEvent:
    """Returns the event that notified this version. A COORDINATION only makes a copy of one."""
    return stages[stages[version - 1].event.origin - 1].event


def _public(stages: list[Stage], plan: str) -> _Public:
    public, after_an_undo, was_published = _Public(), False, False
    for stage in stages:
        event = stage.event
        after_an_undo = after_an_undo or event.kind == UNDONE
        was_published = was_published or bool(event.publication)
        if event.kind == IMPORTED and was_published and public != _Public():
            continue  # A second import does not tell the reader that what we published has ended.
        if event.kind == IMPORTED:
            if stage.undone_by and stage.undone_by.last_publication == event.last_publication:
                continue  # It was undone before the next issue, so no reader has had it.
            public = _Public(recorded=stage.recorded)
        elif event.publication:
            # Part A, a withdrawal and a return say nothing about the recorded version.
            tells_all = after_an_undo or event.part == PART_B or event.kind == EventKind.SUPPRESS
            public = _Public(
                recorded=stage.recorded if tells_all else public.recorded,
                proposal=_origin(stages, stage.pending) if stage.pending else None,
            )
        elif (
            plan == ARTICLE_12
            and event.kind == RECORDED
            and public.proposal == _origin(stages, event.version)
        ):
            public = _Public(recorded=event.version)
    now = stages[-1]
    if (
        plan == ARTICLE_12
        and public.recorded
        and now.pending
        and _origin(stages, public.recorded) == _origin(stages, now.pending)
    ):
        # An undone recording is no news either.
        return _Public(recorded=now.recorded, proposal=public.proposal or _origin(stages, now.pending))
    return public


def _ending(stages: list[Stage], public: _Public) -> list[_Difference]:
    event = stages[-1].event
    if public.recorded:
        return [
            _Difference(
                part=PART_SUPPRESSIONS, action=EventKind.SUPPRESS, event=event, version=public.recorded
            )
        ]
    if public.proposal:
        action = WITHDRAWN if event.kind == UNDONE else event.kind
        return [
            _Difference(part=PART_SUPPRESSIONS, action=action, event=event, version=public.proposal.version)
        ]
    return []


def _differences(stages: list[Stage], public: _Public, plan: str) -> list[_Difference]:
    now = stages[-1]
    found = [_new_recorded_version(stages, public, plan)] if now.recorded != public.recorded else []
    if now.pending:
        proposed = _origin(stages, now.pending)
        # A change of the recorded version ends the reader's proposal, which must then be published again.
        if proposed != public.proposal or (found and plan != ARTICLE_12):
            part = PART_ARTICLE_12 if plan == ARTICLE_12 else PART_A
            found.append(_Difference(part=part, action=proposed.kind, event=proposed, version=now.pending))
    elif public.proposal and not found:
        ending = next(
            one.event for one in reversed(stages) if one.event.kind in (WITHDRAWN, RETURNED, UNDONE)
        )
        action = RETURNED if ending.kind == RETURNED else WITHDRAWN
        found.append(
            _Difference(part=PART_SUPPRESSIONS, action=action, event=ending, version=public.proposal.version)
        )
    return found


def _new_recorded_version(stages: list[Stage], public: _Public, plan: str) -> _Difference:
    recorded = stages[-1].recorded
    undo = next((stage.event for stage in reversed(stages) if stage.undoes), None)
    if not recorded:
        return _Difference(
            part=PART_SUPPRESSIONS, action=UNDONE, event=present(undo), version=present(public.recorded)
        )
    recording = next(one.event for one in reversed(timeline.standing(stages)) if one.event.kind in RECORDING)
    event = _origin(stages, recorded) if plan == ARTICLE_12 else recording
    if undo and (
        event.publication or event.kind == IMPORTED
    ):  # the reader had this version once, and gets it back
        event = undo
    return _Difference(
        part=PART_ARTICLE_12 if plan == ARTICLE_12 else PART_B,
        action=event.kind,
        event=event,
        version=recorded,
    )
