"""What a notice says, once read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple, Protocol

from intake.language import Phrase
from intake.notices.findings import Finding, has_error

AZIMUTHS = range(0, 360, 10)

# A number has at most nine digits before the point and six after. A float holds fifteen digits
# faithfully, so two floats are equal exactly when the decimals that they were read from are.
Pattern = tuple[float, ...]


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
    """One version of an assignment. The names are the circular's keys, where one key gives the value."""

    ctry: str
    stn_name: str
    call_sign: str | None
    offset: int | None
    tran_sys: str
    color: str | None
    polar: str
    erp_h_dbw: float | None
    erp_v_dbw: float | None
    pwr_ratio: float | None
    hgt_agl: float
    site_alt: float
    eff_hgtmax: float
    prov: str | None
    op_agcy: str | None
    addr_code: str | None
    op_hh_fr: str | None
    op_hh_to: str | None
    d_inuse: date | None
    d_adm_ntc: date | None
    frequency: int  # hertz: the assigned frequency of T01, the vision carrier of T02
    latitude: int
    longitude: int
    eff_hgt: Pattern
    attn_h: Pattern | None
    attn_v: Pattern | None
    remarks: tuple[str, ...]
    coordination: tuple[str, ...]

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
        return self._replace(d_adm_ntc=other.d_adm_ntc, remarks=other.remarks) == other


PLAIN_FIELDS = Characteristics._fields[: Characteristics._fields.index("frequency")]
_PLAIN_KEYS = tuple(f"t_{name}" for name in PLAIN_FIELDS)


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

    @property
    def action(self) -> str:
        action: str = self.values.get("t_action", "")
        return action

    @property
    def notice_type(self) -> str:
        notice_type: str = self.values.get("t_notice_type", "")
        return notice_type

    @property
    def adds(self) -> bool:
        return self.action == "ADD" or is_adding_conform(self.action, self.values)

    @property
    def is_faulty(self) -> bool:
        return has_error(self.findings) if self.findings else False

    def line_of(self, key: str | None) -> int:
        return self.lines[self.keys.index(key)] if key in self.keys else self.line

    def report(self, phrase: Phrase, key: str | None = None) -> None:
        finding = Finding(phrase, self.line_of(key), key)
        self.findings += self.vocabulary.findings(finding) if self.vocabulary else [finding]

    def in_its_own_words(self, changes: tuple[Phrase, ...]) -> tuple[Phrase, ...]:
        return tuple(self.vocabulary.changes(changes)) if self.vocabulary else changes

    def characteristics(self) -> Characteristics:
        """For an ADD or MODIFY without errors."""
        get = self.values.get
        return Characteristics._make(
            (
                *map(get, _PLAIN_KEYS),
                get("t_freq_assgn") or get("t_freq_vcarr"),
                *self.values["t_geo_coords"],
                get("ANT_HGT"),
                get("ANT_DIAGR_H"),
                get("ANT_DIAGR_V"),
                get("t_remarks", ()),
                get("COORDINATION", ()),
            )
        )


def is_adding_conform(action: str, keys: Iterable[str]) -> bool:
    """A CONFORM that names no assignment to change makes a new one."""
    return action == "CONFORM" and not any(key.startswith("t_old_") for key in keys)
