"""Rule 2: a repeat is never applied. But after a later change, it may be meant as a new notice."""

from collections.abc import Iterator, Mapping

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
        self._last_place = {resends.digest(notice): notice.number for notice in notices if resent}

    def check(self, notice: Notice, entry: Entry) -> None:
        """The file must tell the whole story since: each later change has to stand below the repeat."""
        for digest, cause in self._changes_since(notice, entry):
            # What a return has undone is applied once more, and so comes after whatever is above it.
            if self._last_place.get(digest or "", -1) <= (0 if entry.returned else notice.number):
                raise FindingError(m.TWO_READINGS(receipt=entry.first_receipt or entry.receipt, cause=cause))

    def _changes_since(self, notice: Notice, entry: Entry) -> Iterator[tuple[str | None, object]]:
        """Each change's digest, and words for it."""
        own, source = self.ledger.known[entry.number], self.ledger.known.get(entry.source or 0)
        stages = [stage for stage in self._standing(own) if stage.event.revision > entry.revision]
        stages = [stage for stage in stages if stage.event.kind != RECORDED]
        # Recording the source does count: it changes what a CONFORM would copy.
        stages += [stage for stage in self._standing(source) if _is_after(stage, entry)]
        touched = [own, *filter(None, [source])]
        for name, one in self._led_to(notice):
            if one not in (own, source):
                holding = [
                    stage
                    for stage in self._past.get(one.number or 0, ())
                    if name in stage.taken | stage.given_up
                ]
                stages += [stage for stage in holding[-1:] if _is_after(stage, entry)]
                touched += [one] * (not holding or name in holding[-1].given_up)
        for stage in stages:
            event = stage.event
            yield event.digest, m.BY_RECEIPT(receipt=event.receipt) if event.receipt else m.BY_THE_BUREAU
        for above in (event.notice for one in touched for event in one.new_events if not entry.returned):
            if above and above.number not in self.resent:
                yield None, m.BY_NOTICE_ABOVE(number=above.number)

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
