"""Rule 2: a repeat is never applied. But after a later change, it may be meant as a new notice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.register import identifiers, targets, timeline
from intake.register.assignment import RECORDED, RECORDING, RETURNED, WITHDRAWN, Assignment, Name
from intake.register.ledger import Ledger
from intake.register.resending import record as resends
from intake.register.resending.record import Entry
from intake.register.timeline import Stage


class Repeats:
    def __init__(self, ledger: Ledger, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        self.ledger, self.resent = ledger, resent
        self._lowest = {resends.digest(notice): notice.number for notice in notices if resent}
        self._topmost = {resends.digest(notice): notice.number for notice in reversed(notices) if resent}
        ledger.fetch(number for entry in resent.values() for number in (entry.number, entry.source) if number)
        ledger.prefetch_ended(identifiers.mentioned([one for one in notices if one.number in resent])[0])
        past = timeline.load(ledger.connection, [number for number in ledger.known if number and resent])
        self._past = {number: _standing(stages) for number, stages in past.items()}
        self._naming: defaultdict[Name | None, list[Stage]] = defaultdict(list)
        for stage in chain.from_iterable(self._past.values()):
            for name in stage.taken | stage.given_up:
                self._naming[name].append(stage)
        self._first_new = self._first_new_notices(notices) if resent else {}
        self._undone = resends.undone(
            ledger.connection, {one.number for one in resent.values() if one.returned}
        )

    def _first_new_notices(self, notices: list[Notice]) -> dict[int | None, int]:
        """For each assignment, the number of the first notice about it that has never been applied."""
        applied = {stage.event.digest for stage in chain.from_iterable(self._past.values())}
        return {
            one.number: notice.number
            for notice in reversed(notices)
            if notice.number not in self.resent and resends.digest(notice) not in applied
            for one in self._called_by(notice)
        }

    def _called_by(self, notice: Notice) -> Iterator[Assignment]:
        for sought, plans in targets.searches(notice):
            yield from (one for one in self.ledger.called(sought.name) if one.plan in plans)

    def check(self, notice: Notice, entry: Entry) -> None:
        source = self._source(notice, entry)
        cause = self._untold(self._changes_since(notice, entry, source), notice, entry)
        if not entry.returned:  # what a return has undone is applied once more, after whatever is above it
            cause = cause or self._new_above(notice, [self.ledger.known[entry.number], *source])
        if cause:
            raise FindingError(m.TWO_READINGS(receipt=entry.first_receipt or entry.receipt, cause=cause))

    def check_addition(self, notice: Notice) -> None:
        """Of a mended ADD, whose serial or place was still taken when its turn came."""
        for sought, plans in targets.searches(notice) if self.resent and notice.action == "ADD" else ():
            for stage in self._naming[sought.name]:
                number = self._topmost.get(stage.event.digest or "", 0)
                former = self.ledger.known[stage.event.number]
                entry = self.resent.get(number) if number > notice.number else None
                if entry and not entry.returned and sought.name in stage.given_up and former.plan in plans:
                    receipt = entry.first_receipt or entry.receipt
                    raise FindingError(
                        m.OUT_OF_TURN(number=number, receipt=receipt, assignment=former.assgn_id)
                    )

    def _source(self, notice: Notice, entry: Entry) -> list[Assignment]:
        """Entries from schema 0001 do not know theirs."""
        if entry.source or notice.action != "CONFORM":
            return [self.ledger.known[entry.source]] if entry.source else []
        sought, plans = targets.searches(notice)[0]
        return [one for one in self.ledger.called(sought.name) if one.plan in plans]

    def _changes_since(self, notice: Notice, entry: Entry, source: list[Assignment]) -> Iterator[Stage]:
        for stage in self._past[entry.number]:
            if stage.event.revision > entry.revision and stage.event.kind != RECORDED:
                yield stage
        others = [stage for one in source for stage in self._changes_to_source(one)]
        for rival in targets.rivals(notice, self.ledger.known[entry.number], self.ledger):
            if rival.pending:
                others += [stage for stage in self._past.get(rival.number or 0, ()) if stage.event.receipt]
        for sought, plans in targets.searches(notice):
            for stage in self._naming[sought.name]:
                number = stage.event.number
                if (
                    number != entry.number
                    and self.ledger.known[number].plan in plans
                    and _is_after(stage, entry)
                ):
                    others += self._past[number] if entry.returned else [stage]
        yield from (stage for stage in others if _is_after(stage, entry))

    def _changes_to_source(self, source: Assignment) -> list[Stage]:
        """Recording changes what a CONFORM would copy, and counts unless this file has the proposal too."""
        stages = self._past.get(source.number or 0, [])
        repeated = {
            one.event.revision for one in stages if self._lowest.get(one.event.digest or "") in self.resent
        }
        return [one for one in stages if one.event.kind != RECORDED or one.event.version not in repeated]

    def _untold(self, stages: Iterable[Stage], notice: Notice, entry: Entry) -> Phrase | None:
        """The file must tell the whole story since, in order: each later change stands below the repeat."""
        for event, _, _, taken, given_up in stages:
            first_applied = self._undone.get((entry.number, event.digest or ""))
            if entry.returned and first_applied and first_applied < (entry.at, entry.notice):
                continue  # the files that a return has reopened come again one by one
            number = self._lowest.get(event.digest or "", 0)
            # One that is applied anew does not land where it did, if it changed what that is called. And it
            # comes too late for a new notice above it.
            too_late = taken | given_up or self._first_new.get(event.number, number) < number
            if number <= (0 if entry.returned else notice.number) or (number not in self.resent and too_late):
                return m.BY_RECEIPT(receipt=event.receipt) if event.receipt else m.BY_THE_BUREAU
        return None

    def _new_above(self, notice: Notice, concerned: list[Assignment]) -> Phrase | None:
        concerned += self._called_by(notice)
        above = [event.notice.number for one in concerned for event in one.new_events if event.notice]
        return next((m.BY_NOTICE_ABOVE(number=number) for number in above if number not in self.resent), None)


def _standing(stages: list[Stage]) -> list[Stage]:
    """Without the returns, and what they have undone. A new serial outlasts a return."""
    kept: list[Stage] = []
    settled = 0
    for stage in stages:
        if stage.event.kind == RETURNED:
            kept[settled:] = [
                one for one in kept[settled:] if stage.recorded and one.event.serial in one.taken
            ]
        else:
            kept.append(stage)
            settled = len(kept) if stage.event.kind in (*RECORDING, WITHDRAWN) else settled
    return kept


def _is_after(stage: Stage, entry: Entry) -> bool:
    return (stage.event.at, stage.event.notice or 0) > (entry.at, entry.notice)
