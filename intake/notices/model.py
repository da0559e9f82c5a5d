"""What a notice says, once read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import Annotated, Any, Literal, NamedTuple, Protocol

from intake.language import Phrase
from intake.notices.findings import Finding, has_error

AZIMUTHS = range(0, 360, 10)

# A number has at most nine digits before the point and six after. A float holds fifteen digits
# faithfully, so two floats are equal exactly when the decimals that they were read from are.
Pattern = tuple[float, ...]


class Action(StrEnum):
    """What a notice asks for: the seven actions of CR/63, and one that only SMS4DC writes."""

    ADD = "ADD"
    MODIFY = "MODIFY"
    SUPPRESS = "SUPPRESS"
    CONFORM = "CONFORM"
    COORDINATION = "COORDINATION"
    ADMINID = "ADMINID"
    PARTB = "PARTB"
    WITHDRAW = "WITHDRAW"


# These notices describe the whole transmitter. The others name it, and change one thing at most.
FULL_ACTIONS = frozenset({Action.ADD, Action.MODIFY})
_ACTION_NAMED = {action.value: action for action in Action}


class Site(NamedTuple):
    """In arc-seconds, north and east positive."""

    latitude: int
    longitude: int

    def __str__(self) -> str:
        return _sexagesimal(self.latitude, 2) + _sexagesimal(self.longitude, 3)


def _sexagesimal(seconds: int, width: int) -> str:
    minutes, second = divmod(abs(seconds), 60)
    degree, minute = divmod(minutes, 60)
    return f"{'-' if seconds < 0 else '+'}{degree:0{width}}{minute:02}{second:02}"


class Characteristics(NamedTuple):
    """One version of an assignment. Each field is a column of `versions`, with a text's greatest length.

    A field `x` is filled from the key t_x, unless COMPOSED says otherwise. Add a new field last, with the
    default None, because the order of the arguments is promised. docs/contributing.md has the other steps.
    """

    ctry: Annotated[str, 3]
    stn_name: Annotated[str, 30]
    call_sign: Annotated[str | None, 10]
    offset: int | None
    tran_sys: Annotated[str, 2]
    color: Annotated[str | None, 5]
    polar: Annotated[str, 1]
    erp_h_dbw: float | None
    erp_v_dbw: float | None
    pwr_ratio: float | None
    hgt_agl: float
    site_alt: float
    eff_hgtmax: float
    prov: Annotated[str | None, 12]
    op_agcy: Annotated[str | None, 3]
    addr_code: Annotated[str | None, 2]
    op_hh_fr: Annotated[str | None, 5]
    op_hh_to: Annotated[str | None, 5]
    d_inuse: date | None
    d_adm_ntc: date | None
    frequency: int  # hertz: the assigned frequency of T01, the vision carrier of T02
    latitude: int  # arc-seconds
    longitude: int
    eff_hgt: Pattern
    attn_h: Pattern | None
    attn_v: Pattern | None
    remarks: tuple[str, ...]
    coordination: tuple[str, ...]  # in a table of its own

    @property
    def site(self) -> Site:
        return Site(self.latitude, self.longitude)

    @property
    def place(self) -> tuple[int, int, int]:
        return self.frequency, self.latitude, self.longitude

    def says_the_same(self, other: "Characteristics") -> bool:
        """The date and the remarks are about the notice, not about the transmitter."""
        if self.d_adm_ntc == other.d_adm_ntc and self.remarks == other.remarks:
            return self == other
        return self.substance == other.substance

    @property
    def substance(self) -> "Characteristics":
        return self._replace(d_adm_ntc=None, remarks=())


# The fields that are not simply the value of t_ and their name, with the key under which each is shown.
COMPOSED = {
    "frequency": "t_freq_assgn",  # or t_freq_vcarr
    "latitude": "t_geo_coords",
    "longitude": "t_geo_coords",
    "eff_hgt": "ANT_HGT",
    "attn_h": "ANT_DIAGR_H",
    "attn_v": "ANT_DIAGR_V",
    "remarks": "t_remarks",
    "coordination": "COORDINATION",
}
KEY_OF = {name: COMPOSED.get(name, f"t_{name}") for name in Characteristics._fields}
PLAIN_FIELDS = tuple(name for name in KEY_OF if name not in COMPOSED)
# The first schema ended with this field. Those after it go last in every CSV, which scripts read by position.
LATER_FIELDS = Characteristics._fields[Characteristics._fields.index("coordination") + 1 :]
_SOURCES = [name if name in ("frequency", *Site._fields) else key for name, key in KEY_OF.items()]


class Difference(NamedTuple):
    """One value of an assignment that a step has changed. What is absent is None, or an empty list."""

    key: str
    old: Any
    new: Any


class Outcome(NamedTuple):
    """What the register did with an accepted notice, as data."""

    frequency: int  # of its assignment: before the notice, unless that has added it
    site: Site
    serial: str | None
    differences: tuple[Difference, ...] | None  # from the newest version before it, if there was one
    replaces_pending: bool  # a version that was waiting is gone
    version: str | None  # stands for the values that it acts on, if the notice does not give them


class Vocabulary(Protocol):
    """Turns CR/63's names into those that the sender used."""

    def findings(self, finding: Finding) -> list[Finding]: ...

    def changes(self, changes: Iterable[Phrase]) -> Iterable[Phrase]: ...


@dataclass(slots=True)
class Notice:
    """`values` holds the keys that were read well and count for the action, and sub-sections by name."""

    number: int
    line: int
    values: dict[str, Any]
    findings: list[Finding]
    keys: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    # What the register did with it.
    assgn_id: str | None = None
    effect: Phrase | None = None
    changes: tuple[Phrase, ...] = ()
    station: str | None = None
    awaits_part_a: bool = False
    texts: Sequence[str] = ()  # the values of `keys` as written, kept only if the notice has a finding
    digest: str | None = None
    vocabulary: Vocabulary | None = None  # if it is not that of CR/63
    may_give_centre: bool = False  # of a television channel, as its target's frequency
    outcome: Outcome | None = None

    @property
    def action(self) -> Action | Literal[""]:
        """It is empty if t_action is missing or bad."""
        return _ACTION_NAMED.get(self.values.get("t_action", ""), "")

    @property
    def notice_type(self) -> str:
        notice_type: str = self.values.get("t_notice_type", "")
        return notice_type

    @property
    def frequency(self) -> int:
        """For an ADD or MODIFY without errors."""
        hertz: int = self.values.get("t_freq_assgn") or self.values["t_freq_vcarr"]
        return hertz

    @property
    def adds(self) -> bool:
        return self.action == Action.ADD or is_adding_conform(self.action, self.values)

    @property
    def is_faulty(self) -> bool:
        return has_error(self.findings)

    def line_of(self, key: str | None) -> int:
        return self.lines[self.keys.index(key)] if key in self.keys else self.line

    def report(self, phrase: Phrase, key: str | None = None) -> None:
        finding = Finding(phrase, self.line_of(key), key)
        self.findings += self.vocabulary.findings(finding) if self.vocabulary else [finding]

    def reworded(self, phrase: Phrase) -> Phrase:
        """Returns the phrase with the names of keys that the sender uses."""
        return self.vocabulary.findings(Finding(phrase))[0].phrase if self.vocabulary else phrase

    def written(self, key: str) -> str | None:
        """Returns the text of a key that has earned a finding, even if its value was ignored."""
        return self.texts[self.keys.index(key)] if self.texts and key in self.keys else None

    def in_its_own_words(self, changes: tuple[Phrase, ...]) -> tuple[Phrase, ...]:
        return tuple(self.vocabulary.changes(changes)) if self.vocabulary else changes

    def characteristics(self) -> Characteristics:
        """For an ADD or MODIFY without errors."""
        values, site = self.values, self.values["t_geo_coords"]
        said = {
            "t_remarks": (),
            "COORDINATION": (),
            **values,
            "frequency": self.frequency,
            "latitude": site.latitude,
            "longitude": site.longitude,
        }
        return Characteristics._make(map(said.get, _SOURCES))


def is_adding_conform(action: str, keys: Iterable[str]) -> bool:
    """A CONFORM that names no assignment to change makes a new one."""
    return action == Action.CONFORM and not any(key.startswith("t_old_") for key in keys)
