"""Rule 2: a repeat is never applied. But after a later change, it may be meant as a new notice."""

from collections.abc import Iterator, Mapping

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.register import resends, targets, timeline
from intake.register.assignment import RECORDED, RECORDING, RETURNED, Assignment
from intake.register.ledger import Ledger
from intake.register.resends import Entry
from intake.register.timeline import Stage


class Repeats:
    def __init__(self, ledger: Ledger, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        self.ledger, self.resent = ledger, resent
        ledger.fetch(number for entry in resent.values() for number in (entry.number, entry.source) if number)
        self._past = timeline.load(
            ledger.connection, [number for number in ledger.known if number and resent]
        )
        self._lowest = {resends.digest(notice): notice.number for notice in notices if resent}

    def check(self, notice: Notice, entry: Entry) -> None:
        own, source = self.ledger.known[entry.number], self.ledger.known.get(entry.source or 0)
        stages = [
            s for s in self._standing(own) if s.event.revision > entry.revision and s.event.kind != RECORDED
        ]
        # Recording the source does count: it changes what a CONFORM would copy.
        stages += [stage for stage in self._standing(source) if _is_after(stage, entry)]
        touched = [own, source] if source else [own]
        for name, one in self._led_to(notice):
            if one not in (own, source):
                past = [s for s in self._past.get(one.number or 0, ()) if name in s.taken | s.given_up]
                if not past or name in past[-1].given_up:  # so it took the name in this very file
                    touched.append(one)
                elif _is_after(past[-1], entry):
                    stages.append(past[-1])
        # What a return has undone is applied once more, and so may follow whatever is above it.
        if cause := self._untold(stages, below=0 if entry.returned else notice.number) or (
            None if entry.returned else self._new_above(touched)
        ):
            raise FindingError(m.TWO_READINGS(receipt=entry.first_receipt or entry.receipt, cause=cause))

    def _untold(self, stages: list[Stage], below: int) -> Phrase | None:
        """The file must tell the whole story since, in order: each later change stands below the repeat."""
        for stage in stages:
            number = self._lowest.get(stage.event.digest, 0)
            # One that is applied anew does not land where it did, if it changed what that is called.
            if number <= below or (number not in self.resent and stage.taken | stage.given_up):
                return m.BY_RECEIPT(receipt=stage.event.receipt) if stage.event.receipt else m.BY_THE_BUREAU
        return None

    def _new_above(self, touched: list[Assignment]) -> Phrase | None:
        above = [event.notice.number for one in touched for event in one.new_events if event.notice]
        return next((m.BY_NOTICE_ABOVE(number=number) for number in above if number not in self.resent), None)

    def _led_to(self, notice: Notice) -> Iterator[tuple[object, Assignment]]:
        for sought, plans in targets.searches(notice):
            yield from ((sought.name, one) for one in self.ledger.called(sought.name) if one.plan in plans)

    def _standing(self, one: Assignment | None) -> list[Stage]:
        """Without the returns, and what they have undone."""
        kept: list[Stage] = []
        recorded = 0
        for stage in self._past.get(one.number or 0, ()) if one else ():
            if stage.event.kind != RETURNED:
                kept.append(stage)
                recorded = len(kept) if stage.event.kind in RECORDING else recorded
            else:
                renamings = [
                    one for one in kept[recorded:] if stage.recorded and one.event.serial in one.taken
                ]
                kept[recorded:] = renamings
        return kept


def _is_after(stage: Stage, entry: Entry) -> bool:
    return (stage.event.at, stage.event.notice or 0) > (entry.at, entry.notice)
