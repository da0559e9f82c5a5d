"""The actions. Each makes all its checks before its first change, so a rejection leaves no trace."""

from collections.abc import Callable, Mapping
from datetime import date
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.keys import NOTICE_TYPES
from intake.notices.model import Action, Characteristics, Notice
from intake.register.applying import outcomes
from intake.register.assignment import (
    ARTICLE_12,
    IMPORTED,
    PART_B,
    PART_SUPPRESSIONS,
    RECORDED,
    REMARKED,
    WITHDRAWN,
    Assignment,
    Version,
)
from intake.register.matching import advice, identifiers, targets
from intake.register.matching.targets import Finder
from intake.register.publishing import unpublished
from intake.register.resending.order import OrderRules
from intake.register.storage import timeline
from intake.register.storage.ledger import Ledger
from intake.store.rows import EventKind, present

_WITHOUT_A_VERSION = EventKind.ADMINID, REMARKED


class Source(NamedTuple):
    """What a CONFORM has copied."""

    number: int
    version: int


class Actions:
    def __init__(self, ledger: Ledger, received: date, share: float = 1) -> None:
        self.ledger, self.received = ledger, received
        self.finder = Finder(ledger, share)
        self.order = OrderRules()
        self.sources: dict[int, Source] = {}  # of each CONFORM, by its number in the file
        self._is_recorded_by_us: dict[Assignment, bool] = {}
        self._before: outcomes.Before | None = None  # of the target of the notice in hand
        self._past: dict[int, list[timeline.Stage]] = {}

    def perform(self, notice: Notice) -> Assignment:
        self.order.check_identifiers(notice)
        self._before = None
        assignment = _BY_ACTION[Action(notice.action)](self, notice)
        outcomes.note(notice, self._before, assignment)
        if notice.effect:
            self.ledger.touch(assignment)
            if assignment.new_events[-1].kind not in _WITHOUT_A_VERSION:
                self._is_recorded_by_us[assignment] = False
            pending = assignment.pending
            notice.awaits_part_a = bool(pending and not pending.publication and assignment.plan != ARTICLE_12)
        else:
            notice.report(m.NO_CHANGE)
        return assignment

    def add(self, notice: Notice) -> Assignment:
        content, new = notice.characteristics(), self._blank(notice, notice.values.get("t_plan", ARTICLE_12))
        if twin := self._twin(new, content):
            self.order.check_target(notice, twin, new.serial or content.place)
            self._before = outcomes.Before.of(twin)
            return _take_remarks(notice, twin, content)
        self._check_not_an_edited_export(notice, new)
        return self._create(notice, new, content)

    def _check_not_an_edited_export(self, notice: Notice, new: Assignment) -> None:
        """Rejects an ADD that has the Bureau number of a live assignment in the same Plan.

        recorded.txt holds ADD notices with their Bureau numbers, and people edit it to make a change.
        """
        own = self.ledger.known.get(identifiers.ignored_number(notice))
        if own and own.live and own.plan == new.plan:
            instead = m.SEND_MODIFY(how=advice.how_to_name(notice, own))
            raise FindingError(m.OWN_NUMBER(assignment=own.describe(), instead=instead), key="t_assgn_id")

    def load_as_recorded(
        self, notice: Notice, taken: set[int], freed: Mapping[int, int] | None = None
    ) -> Assignment | None:
        """Loads an ADD of `register import`. If the register has that assignment already, it is returned.

        `freed` has the numbers whose import was undone, each with the revision at which its history goes on.
        """
        content, new = notice.characteristics(), self._blank(notice, notice.values.get("t_plan", ARTICLE_12))
        number = notice.values.get("t_assgn_id")
        twin = self._twin(new, content)
        if (
            twin
            and twin.recorded is twin.newest
            and number in (None, twin.assgn_id)
            and twin.newest.content.remarks == content.remarks
        ):
            return twin
        self._check_free(notice, new, new.serial, content, instead=m.IMPORT_ONLY_ADDS)
        if number:
            new.number = int(number)
            if new.number in taken:
                raise FindingError(m.NUMBER_TAKEN(number=number), key="t_assgn_id")
            taken.add(new.number)
            new.revision = (freed or {}).get(new.number, 0)
        new.log(IMPORTED, new.draft(content), notice)
        self.ledger.touch(new)
        return None

    def modify(self, notice: Notice) -> Assignment:
        return self._replace(notice, self._target(notice), notice.characteristics())

    def suppress(self, notice: Notice) -> Assignment:
        target = self._target(notice)
        last = target.oldest
        notice.station, notice.effect = last.content.stn_name, m.SUPPRESSED
        target.log(EventKind.SUPPRESS, last, notice, PART_SUPPRESSIONS, _remarks(notice))
        return target

    def withdraw(self, notice: Notice) -> Assignment:
        target = self._target(notice)
        pending = _pending(notice, target)
        notice.effect = m.PENDING_WITHDRAWN if target.recorded else m.ALL_WITHDRAWN
        target.log(WITHDRAWN, target.recorded or pending, notice, PART_SUPPRESSIONS, _remarks(notice))
        return target

    def conform(self, notice: Notice) -> Assignment:
        source, values = self.finder.source(notice), notice.values
        self.order.check_source(notice, source, identifiers.of_source(notice).name)
        self.sources[notice.number] = Source(number=present(source.number), version=source.oldest.revision)
        planned = source.oldest.content  # the recorded one: the search insists on it
        notice.station = planned.stn_name
        target = None if notice.adds else self._target(notice)
        content = planned._replace(
            prov=values["t_prov"],
            op_agcy=values["t_op_agcy"],
            addr_code=values["t_addr_code"],
            d_inuse=planned.d_inuse or (target and target.newest.content.d_inuse) or self.received,
            d_adm_ntc=values.get("t_d_adm_ntc"),
            coordination=values.get("COORDINATION", ()),
            remarks=values.get("t_remarks", ()),
        )
        if target:
            return self._replace(notice, target, content)
        return self._create(notice, self._blank(notice, ARTICLE_12), content)

    def coordinate(self, notice: Notice) -> Assignment:
        target = self._target(notice)
        for rival in targets.rivals(notice, target, self.ledger):
            self.order.late_file.check_target(rival)
        pending, symbols = _pending(notice, target), notice.values["COORDINATION"]
        if symbols != pending.content.coordination:
            target.log(
                EventKind.COORDINATION,
                _with_coordination(notice, target, pending),
                notice,
                note=_remarks(notice),
            )
            notice.effect = m.COORDINATED
        return target

    def rename(self, notice: Notice) -> Assignment:
        target, serial = self._target(notice), notice.values["t_adm_ref_id"]
        if serial != target.serial:
            self._check_free(notice, target, serial)
            notice.effect = m.RENAMED
            target.serial = serial
            target.log(EventKind.ADMINID, target.newest, notice, note=_remarks(notice))
        return target

    def part_b(self, notice: Notice) -> Assignment:
        target = self._target(notice)
        if not target.pending and self._recorded_by_us(target):
            listed = target.oldest.content.coordination
            if notice.values.get("COORDINATION", listed) != listed:
                raise FindingError(m.RECORDED_ALREADY(assignment=target.describe()), key="t_action")
            return target
        pending = _pending(notice, target)
        if not pending.publication:
            raise FindingError(m.NOT_IN_PART_A(assignment=target.describe()), key="t_action")
        if unpublished.last_proposal(self._past_of(target)) != pending.origin:
            raise FindingError(m.OTHER_IN_PART_A(assignment=target.describe()), key="t_action")
        target.log(
            EventKind.PARTB, _with_coordination(notice, target, pending), notice, PART_B, _remarks(notice)
        )
        notice.effect = m.RECORDED_IN_PLAN
        return target

    def _recorded_by_us(self, target: Assignment) -> bool:
        """An operator has recorded its version, without waiting for the PARTB."""
        if target not in self._is_recorded_by_us:
            kinds = (stage.event.kind for stage in reversed(timeline.standing(self._past_of(target))))
            self._is_recorded_by_us[target] = (
                next(one for one in kinds if one not in _WITHOUT_A_VERSION) == RECORDED
            )
        return self._is_recorded_by_us[target]

    def _past_of(self, target: Assignment) -> list[timeline.Stage]:
        """Returns its steps before this file. The first call loads those of the whole ledger."""
        if target.number not in self._past:
            missing = [number for number in self.ledger.known if number and number not in self._past]
            self._past |= timeline.load(self.ledger.connection, missing)
        return self._past[target.number or 0]

    def _target(self, notice: Notice) -> Assignment:
        sought = identifiers.of_target(notice)
        target = self.finder.target(notice, sought)
        sought = sought.meant_for(target)
        self._before = outcomes.Before.of(target)
        notice.station = notice.station or target.newest.content.stn_name
        self.order.check_target(notice, target, sought.name if target.serial else sought.place)
        return target

    def _blank(self, notice: Notice, plan: str) -> Assignment:
        return Assignment(
            number=None,
            adm=self.ledger.adm,
            notice_type=notice.notice_type,
            plan=plan,
            serial=notice.values.get("t_adm_ref_id"),
        )

    def _twin(self, new: Assignment, content: Characteristics) -> Assignment | None:
        """Returns the assignment that already has the values that this ADD asks for, if any."""
        for one in self.ledger.with_serial(new.serial) if new.serial else self.ledger.at(content.place):
            alike = (one.plan, one.notice_type) == (new.plan, new.notice_type)
            if alike and one.newest.content.says_the_same(content):
                return one
        return None

    def _create(self, notice: Notice, new: Assignment, content: Characteristics) -> Assignment:
        self.order.late_file.check_name(new.plan, new.serial)
        self.order.late_file.check_name(new.plan, content.place)
        self._check_free(notice, new, new.serial, content)
        new.log(EventKind(notice.action), new.draft(content), notice, new.pending_part)
        notice.effect = m.ADDED
        return new

    def _replace(self, notice: Notice, target: Assignment, content: Characteristics) -> Assignment:
        serial, before = notice.values.get("t_adm_ref_id", target.serial), target.newest.content
        same = before.says_the_same(content)
        if same and serial == target.serial:
            return _take_remarks(notice, target, content)
        self.order.late_file.check_name(target.plan, content.place)
        self._check_free(notice, target, serial, content)
        target.serial = serial
        if same:  # only the serial is new, which is no reason for a new Part A
            notice.effect = m.RENAMED
            target.log(EventKind.ADMINID, _with_remarks(target, content), notice, note=_remarks(notice))
        elif target.recorded and target.recorded.content.says_the_same(content):
            notice.effect = m.WITHDRAWN
            notice.report(m.PROPOSAL_WITHDRAWN, "t_action")
            target.log(WITHDRAWN, target.recorded, notice, PART_SUPPRESSIONS, _remarks(notice))
        else:
            if target.pending:
                _note_dropped(notice, before.coordination, content.coordination)
            notice.effect = m.MODIFIED
            target.log(EventKind(notice.action), target.draft(content), notice, target.pending_part)
        return target

    def _check_free(
        self,
        notice: Notice,
        own: Assignment,
        serial: str | None,
        content: Characteristics | None = None,
        *,
        instead: Phrase | None = None,
    ) -> None:
        self.order.late_file.check_name(own.plan, serial)
        if other := self.ledger.other_with_serial(own, serial):
            instead = instead or advice.if_serial_is_taken(notice, other)
            raise FindingError(
                m.SERIAL_TAKEN(assignment=other.describe(), instead=instead), key="t_adm_ref_id"
            )
        if content and (other := self.ledger.other_at(own, serial, content.place)):
            instead = instead or advice.if_place_is_taken(notice, other, content.place)
            key = NOTICE_TYPES[own.notice_type].frequency_key()
            raise FindingError(
                m.PLACE_TAKEN(assignment=other.describe(), instead=instead),
                key=key if key in notice.keys else None,
            )


_BY_ACTION: dict[Action, Callable[[Actions, Notice], Assignment]] = {
    Action.ADD: Actions.add,
    Action.MODIFY: Actions.modify,
    Action.SUPPRESS: Actions.suppress,
    Action.WITHDRAW: Actions.withdraw,
    Action.CONFORM: Actions.conform,
    Action.COORDINATION: Actions.coordinate,
    Action.ADMINID: Actions.rename,
    Action.PARTB: Actions.part_b,
}


def _take_remarks(notice: Notice, target: Assignment, content: Characteristics) -> Assignment:
    """The notice says what the newest version says. New remarks are kept, and cost no new Part A."""
    if content.remarks not in ((), target.newest.content.remarks):
        note = None if target.pending else _remarks(notice)
        target.log(REMARKED, _with_remarks(target, content), notice, note=note)
        notice.effect = m.REMARKS_KEPT
        notice.report(m.ONLY_REMARKS, "t_remarks")
    return target


def _with_remarks(target: Assignment, content: Characteristics) -> Version:
    """Returns the newest version, or a copy of the pending one with the notice's new remarks."""
    pending = target.pending
    if not pending or content.remarks in ((), pending.content.remarks):
        return target.newest
    return target.draft(content, copy_of=pending)


def _pending(notice: Notice, target: Assignment) -> Version:
    if target.pending is None:
        raise FindingError(
            m.NOTHING_PENDING(action=notice.action, assignment=target.describe()), key="t_action"
        )
    return target.pending


def _with_coordination(notice: Notice, target: Assignment, pending: Version) -> Version:
    before = pending.content.coordination
    symbols = notice.values.get("COORDINATION", before)
    if symbols == before:
        return pending
    _note_dropped(notice, before, symbols)
    return target.draft(pending.content._replace(coordination=symbols), copy_of=pending)


def _note_dropped(notice: Notice, before: tuple[str, ...], after: tuple[str, ...]) -> None:
    if dropped := [symbol for symbol in before if symbol not in after]:
        notice.report(m.DROPPED(symbols=dropped), "t_action")


def _remarks(notice: Notice) -> str | None:
    """A short action makes no version of its own, so its remarks are kept with its event."""
    return "\n".join(notice.values.get("t_remarks", ())) or None
