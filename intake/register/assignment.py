"""An assignment in memory, with the changes that are waiting to be saved."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from intake.language import Phrase
from intake.notices import keys
from intake.notices import messages as m
from intake.notices.model import Characteristics, Notice, Site
from intake.notices.values import show_frequency
from intake.store.rows import EventKind, Part, present

ARTICLE_12 = keys.ARTICLE_12
PARTS = PART_A, PART_B, PART_ARTICLE_12, PART_SUPPRESSIONS = (
    Part.A,
    Part.B,
    Part.ARTICLE_12,
    Part.SUPPRESSIONS,
)
IMPORTED, WITHDRAWN, REMARKED = EventKind.IMPORT, EventKind.WITHDRAW, EventKind.REMARK
RECORDED, RETURNED, UNDONE = EventKind.RECORD, EventKind.RETURN, EventKind.UNDO
RECORDING = (IMPORTED, RECORDED, EventKind.PARTB)  # the kinds that make a version the recorded one

Place = tuple[int, int, int]  # frequency, latitude, longitude
Name = str | Place  # what a notice can call an assignment: a serial, or a frequency and site


V = TypeVar("V")  # a version, or its revision


def live_after(
    kind: EventKind, version: V, *, is_new: bool, recorded: V | None, pending: V | None
) -> tuple[V | None, V | None]:
    """Returns the recorded and the pending version after a step that makes, or deals with, `version`.

    Making a step and replaying the history both come here, so the two cannot disagree.
    """
    if kind == EventKind.SUPPRESS:
        return None, None
    if kind in RECORDING:
        return version, None
    if kind in (WITHDRAWN, RETURNED):
        return recorded, None
    return recorded, version if is_new else pending


class Version(NamedTuple):
    revision: int
    origin: int  # the revision that notified it
    content: Characteristics
    publication: int | None = None


class Event(NamedTuple):
    revision: int
    kind: EventKind
    version: int
    serial: str | None
    note: str | None
    part: Part | None
    notice: Notice | None
    undoes: int | None = None


@dataclass(slots=True, eq=False)
class Assignment:
    number: int | None  # a new one has none until it is saved
    adm: str
    notice_type: str
    plan: str
    serial: str | None
    revision: int = 0
    recorded: Version | None = None
    pending: Version | None = None
    new_versions: list[Version] = field(default_factory=list)
    new_events: list[Event] = field(default_factory=list)

    @property
    def assgn_id(self) -> str | None:
        return None if self.number is None else show_bureau_number(self.number)

    @property
    def live(self) -> bool:
        return self.recorded is not None or self.pending is not None

    @property
    def state(self) -> str:
        states = [
            name for name, version in (("recorded", self.recorded), ("pending", self.pending)) if version
        ]
        return " + ".join(states) or "ended"

    @property
    def live_versions(self) -> list[Version]:
        """The pending one first."""
        return list(filter(None, (self.pending, self.recorded)))

    @property
    def newest(self) -> Version:
        return self.pending or self.live_versions[0]

    @property
    def oldest(self) -> Version:
        """The recorded version, or the pending one while nothing is recorded."""
        return self.recorded or self.newest

    @property
    def pending_part(self) -> Part:
        return PART_ARTICLE_12 if self.plan == ARTICLE_12 else PART_A

    def is_at(self, place: Place) -> bool:
        return any(version.content.place == place for version in self.live_versions)

    def draft(self, content: Characteristics, copy_of: Version | None = None) -> Version:
        """A new version, to be followed by the event that causes it."""
        revision = self.revision + 1
        if copy_of:
            version = Version(
                revision=revision, origin=copy_of.origin, content=content, publication=copy_of.publication
            )
        else:
            version = Version(revision, revision, content)
        self.new_versions.append(version)
        return version

    def log(
        self,
        kind: EventKind,
        version: Version,
        notice: Notice | None = None,
        part: Part | None = None,
        note: str | None = None,
    ) -> None:
        """Makes a step: it sets the live versions, and notes the event."""
        self.revision += 1
        self.recorded, self.pending = live_after(
            kind,
            version,
            is_new=version.revision == self.revision,
            recorded=self.recorded,
            pending=self.pending,
        )
        self.new_events.append(
            Event(
                revision=self.revision,
                kind=kind,
                version=version.revision,
                serial=self.serial,
                note=note,
                part=part,
                notice=notice,
            )
        )

    def describe(self) -> Phrase:
        place = describe_place(self.oldest.content.place)
        if self.recorded and self.pending:
            pending = self.pending.content.place
            phrase = m.BOTH_VERSIONS if pending == self.recorded.content.place else m.TWO_PLACES
            place = phrase(recorded=place, pending=describe_place(pending))
        return m.ASSIGNMENT(
            number=self.assgn_id or self._added_by(),
            station=self.oldest.content.stn_name,
            type=self.notice_type,
            plan=plan_name(self.plan),
            serial=m.BY_SERIAL(serial=self.serial) if self.serial else m.NO_SERIAL,
            place=place,
        )

    def _added_by(self) -> Phrase:
        """Names an assignment that has no number yet."""
        return m.ADDED_BY_NOTICE(number=present(self.new_events[0].notice).number)


def describe_new(one: Assignment) -> Phrase:
    """Describes an assignment as the notice that adds it does. It has no number yet."""
    content, serial = one.new_versions[0].content, one.new_events[0].serial
    return m.NEW_ASSIGNMENT(
        station=content.stn_name,
        type=one.notice_type,
        plan=plan_name(one.plan),
        serial=m.BY_SERIAL(serial=serial) if serial else m.NO_SERIAL,
        place=describe_place(content.place),
    )


class BureauNumber(str):
    """A number that we have given, as opposed to digits that a sender has written."""


def show_bureau_number(number: int) -> str:
    return BureauNumber(f"{number:09}")


def notified_plan(plan: str) -> str | None:
    """As t_plan gives it: a notice under Article 12 names no Plan."""
    return None if plan == ARTICLE_12 else plan


def plan_name(plan: str) -> str | Phrase:
    return m.ARTICLE_12 if plan == ARTICLE_12 else plan


def describe_place(place: Place) -> Phrase:
    return m.BY_PLACE(frequency=show_frequency(place[0]), site=str(Site(*place[1:])))
