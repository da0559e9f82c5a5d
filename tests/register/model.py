"""The seven actions over a list of stations. It shares no code with intake."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tests import samples

FREQUENCIES = {"T01": (90.1, 95.2, 99.3), "T02": (503.25, 511.25)}


class Refused(Exception):
    pass


class Version(NamedTuple):
    frequency: float
    power: int
    agreed: tuple = ()
    copied: bool | str = False  # by a CONFORM, which gives it other keys than an ADD does


@dataclass(eq=False)
class Station:
    kind: str
    plan: str | None
    serial: str | None
    recorded: Version | None = None
    pending: Version | None = None
    number: str | None = None
    proposal: object = field(default_factory=object)  # a new one for each pending version that needs a Part A
    shown: object = None  # the proposal that the latest Part A showed
    recorded_by_operator: bool = False
    waiting: tuple | None = None  # the receipt and number of the notice whose version is pending
    stages: dict = field(default_factory=dict)  # of the notices whose steps stand, by receipt and number
    turns: list = field(
        default_factory=list
    )  # of the receipts that targeted it, each with its count of steps
    changes: list = field(default_factory=list)  # the notices that changed it, since the last return
    earlier: list = field(default_factory=list)  # its state before each step that still stands

    def state(self):
        names = "serial", "recorded", "pending", "proposal", "recorded_by_operator", "waiting", "stages"
        return {name: getattr(self, name) for name in names}

    def settle(self, stage):
        if self.waiting:
            self.stages, self.waiting = self.stages | {self.waiting: stage}, None

    def note_step(self, name, action, before):
        """Follows the stages of its notices, after one that has changed something."""
        is_proposal = self.pending and self.proposal is not before.get("proposal")
        if is_proposal or not self.pending:
            self.settle("recorded" if action == "PARTB" else "replaced")
        self.stages = self.stages | {name: "waits" if is_proposal else "done"}
        self.waiting = name if is_proposal else self.waiting

    def step_back(self):
        vars(self).update(self.earlier.pop())
        self.turns = [(turn, steps) for turn, steps in self.turns if steps <= len(self.earlier)]

    def is_called(self, name):
        frequencies = [version.frequency for version in (self.recorded, self.pending) if version]
        return bool(frequencies) and (name == self.serial or name in frequencies)


UNBORN = {
    "serial": None,
    "recorded": None,
    "pending": None,
    "waiting": None,
    "stages": {},
}  # before it is added


class Notice(NamedTuple):
    action: str
    kind: str
    plan: str | None
    target: str | float | None  # a serial, or a frequency at the one site
    serial: str | None  # the new one
    version: Version
    source: str | float | None = None
    remark: str | None = None

    def text(self, **slips):
        frequency = {"T01": "freq_assgn", "T02": "freq_vcarr"}[self.kind]

        def naming(prefix, name):
            if name is None or isinstance(name, str):
                return {f"{prefix}adm_ref_id": name}
            return {f"{prefix}{frequency}": name, f"{prefix}geo_coords": samples.HERE}

        keys = {
            "notice_type": self.kind,
            "plan": self.plan,
            "remarks": self.remark,
            "adm_ref_id": self.serial,
        }
        keys |= naming("" if self.action == "SUPPRESS" else "old_", self.target) | slips
        listed = [samples.agreed(*self.version.agreed)] if self.version.agreed else []
        if self.action in ("ADD", "MODIFY"):
            keys |= {frequency: self.version.frequency, "erp_h_dbw": self.version.power}
            whole = samples.sound if self.kind == "T01" else samples.television
            return whole(
                *listed, action=self.action, **keys | ({} if self.plan else samples.UNDER_ARTICLE_12)
            )
        if self.action == "CONFORM":
            keys |= naming("plan_", self.source) | samples.IN_SERVICE
        return samples.notice(self.action, *listed, **keys)


class Register:
    def __init__(self):
        self.stations = []

    @property
    def live(self):
        return [one for one in self.stations if one.recorded or one.pending]

    def picture(self):
        def shown(version):
            return version and (version.frequency, version.power, list(version.agreed))

        return [
            (one.kind, one.plan, one.serial, shown(one.recorded), shown(one.pending)) for one in self.live
        ]

    def apply(self, notice):
        """Returns the station. A refusal changes nothing."""
        return getattr(self, f"_{notice.action.lower()}")(notice)

    def undo(self, one):
        if not one.earlier:
            raise Refused
        state = one.earlier[-1]
        for version in filter(None, (state["recorded"], state["pending"])):
            self._check_free(one, state["serial"], version)
        one.step_back()

    def _find(self, kind, plans, name):
        found = [
            one for one in self.stations if one.kind == kind and one.plan in plans and one.is_called(name)
        ]
        if len(found) != 1:
            raise Refused
        return found[0]

    def _target(self, notice):
        return self._find(notice.kind, [notice.plan], notice.target)

    def _check_free(self, own, serial, version=None):
        for other in self.live:
            if other is not own and other.plan == own.plan:
                shares = version and other.kind == own.kind and other.is_called(version.frequency)
                if (serial and other.serial == serial) or (shares and not (serial and other.serial)):
                    raise Refused

    def _create(self, kind, plan, serial, version):
        new = Station(kind=kind, plan=plan, serial=serial, pending=version)
        self._check_free(new, serial, version)
        self.stations.append(new)
        return new

    def _replace(self, one, serial, version):
        serial = serial or one.serial
        if (serial, version) != (one.serial, one.pending or one.recorded):
            self._check_free(one, serial, version)
        one.serial = serial
        if version != (one.pending or one.recorded):
            one.pending, one.proposal = None if version == one.recorded else version, object()
            one.recorded_by_operator = False
        return one

    def _add(self, notice):
        for one in self.live:
            alike = (one.kind, one.plan, one.pending or one.recorded) == (
                notice.kind,
                notice.plan,
                notice.version,
            )
            if alike and notice.serial in (None, one.serial):
                return one
        return self._create(notice.kind, notice.plan, notice.serial, notice.version)

    def _modify(self, notice):
        if notice.serial and not isinstance(notice.target, str):
            raise Refused  # left to the examples in test_targets.py
        return self._replace(self._target(notice), notice.serial, notice.version)

    def _suppress(self, notice):
        one = self._target(notice)
        if one.recorded and notice.target not in (one.serial, one.recorded.frequency):
            raise Refused
        one.recorded = one.pending = None
        return one

    def _conform(self, notice):
        source = self._find(notice.kind, [notice.plan], notice.source)
        if not source.recorded or notice.source not in (source.serial, source.recorded.frequency):
            raise Refused
        version = source.recorded._replace(agreed=notice.version.agreed, copied=True)
        if notice.target is None:
            return self._create(notice.kind, None, notice.serial, version)
        target = self._find(notice.kind, [None], notice.target)
        copied = (target.pending or target.recorded).copied or "with a notified t_d_inuse"
        return self._replace(target, notice.serial, version._replace(copied=copied))

    def _coordination(self, notice):
        one = self._target(notice)
        if not one.pending:
            raise Refused
        one.pending = one.pending._replace(agreed=notice.version.agreed)
        return one

    def _adminid(self, notice):
        one = self._target(notice)
        self._check_free(one, notice.serial)
        one.serial = notice.serial
        return one

    def _partb(self, notice):
        one = self._target(notice)
        if one.pending and one.proposal is one.shown:
            one.recorded, one.pending, one.recorded_by_operator = one.pending, None, False
        elif one.pending or not one.recorded_by_operator:
            raise Refused
        return one


class Reader:
    """Knows only what was imported, and what the publications say."""

    def __init__(self):
        self.recorded, self.proposed = {}, {}

    def read(self, entries):
        for entry in sorted((one for one in entries if one.plan != "ART12"), key=lambda one: one.part != "B"):
            number, content = entry.assgn_id, entry.content
            if (entry.part, entry.action) == ("suppressions", "UNDO"):
                del self.recorded[number]
                continue
            assert (entry.action == "ADD") == (number not in self.recorded | self.proposed), entry.action
            if entry.part == "A":
                self.proposed[number] = content.frequency / 1e6, content.erp_h_dbw
                continue
            ended = self.proposed.pop(number, None)
            if entry.part == "B":
                self.recorded[number] = content.frequency / 1e6, content.erp_h_dbw, list(content.coordination)
            elif entry.action == "SUPPRESS":
                self.recorded.pop(number, None)
            else:
                assert ended
