"""Refuses a notice that would be applied out of its turn, when its identifiers may mean something else.

That is rule 1 (it depends on a rejected notice), rule 4 (its file is late), and a mended notice that would
now come after one that stands below it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from sqlalchemy import select

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.notices.write.rejected_file import Origin
from intake.register import identifiers, targets, timeline
from intake.register.assignment import RECORDED, RECORDING, Assignment, Name, Place, show_bureau_number
from intake.register.ledger import Ledger
from intake.register.resending.record import Entry
from intake.store.db.bulk import among
from intake.store.tables import accepted_notices, assignments, submissions

_RENAMING = ("ADMINID", "CONFORM")
_OVERWRITING = ("MODIFY", "CONFORM", "PARTB", "WITHDRAW")


class Turns:
    def __init__(self) -> None:
        self._rejected: dict[Name | Assignment | None, int] = {}  # what each names or may mean, to its number
        self._overtaken: dict[int | tuple[str | None, Name | None] | None, Phrase] = {}
        self._recorded_later: set[int] = set()
        self._done_below: defaultdict[int | None, list[tuple[Notice, Entry]]] = defaultdict(list)
        self._origins: Mapping[int, list[Origin]] = {}
        self._done_then: defaultdict[int | None, list[Origin]] = defaultdict(list)

    def note_rejected(self, notice: Notice, ledger: Ledger) -> None:
        names = identifiers.named(notice)
        # A serial outranks a place, unless it may be the new one.
        serials = [name for name in names if isinstance(name, str) and notice.action not in _RENAMING]
        # The same station may go by its serial in one notice, and by its place in the next.
        meant = [one for name in serials or names for one in ledger.called(name) if notice.action != "ADD"]
        for named in (*names, *meant):
            self._rejected.setdefault(named, notice.number)

    def note_later_receipts(self, ledger: Ledger, submission_id: int) -> None:
        connection = ledger.connection
        received = connection.execute(
            select(submissions.c.received_at).where(submissions.c.id == submission_id)
        )
        day = received.scalar_one().date()
        since = (
            select(*assignments.c["number", "plan"], *submissions.c["id", "receipt", "received_at"])
            .join_from(submissions, accepted_notices, accepted_notices.c.receipt == submissions.c.receipt)
            .join(assignments, assignments.c.number == accepted_notices.c.number)
            .where(submissions.c.adm == ledger.adm, submissions.c.received_at >= clock.midnight(day))
            .where((submissions.c.id > submission_id) | (submissions.c.received_at >= clock.day_after(day)))
        )
        later = connection.execute(since).all()
        plans, receipts = {row.number: row.plan for row in later}, {row.receipt for row in later}
        for row in later:
            self._overtaken[row.number] = m.OVERTAKEN(
                receipt=row.receipt, assignment=show_bureau_number(row.number)
            )
        for number, stages in timeline.load(connection, plans).items():
            overtaken = self._overtaken[number]
            for stage in _caused_by(receipts, stages):
                if stage.event.kind in RECORDING:
                    self._recorded_later.add(number)
                for name in stage.taken | stage.given_up:
                    self._overtaken[plans[number], name] = self._overtaken[None, name] = overtaken

    def note_resent(self, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        for notice in notices:
            if (entry := resent.get(notice.number)) and not entry.returned:
                self._done_below[entry.number].append((notice, entry))

    def note_origins(self, ledger: Ledger, origins: Mapping[int, list[Origin]]) -> None:
        """The notices that stood below those of a rejected.txt are not in this file, and still count."""
        self._origins = origins
        receipts = {(origin.receipt,) for own in origins.values() for origin in own}
        if receipts:
            query = select(*accepted_notices.c["number", "receipt", "position", "notice"]).where(
                among(ledger.connection, [accepted_notices.c.receipt], receipts),
                accepted_notices.c.adm == ledger.adm,
                ~accepted_notices.c.returned,
            )
            for row in ledger.connection.execute(query):
                self._done_then[row.number].append(
                    Origin(receipt=row.receipt, position=row.position, notice=row.notice)
                )

    def check_names(self, notice: Notice) -> None:
        """Before any search, whose failure would only be a symptom."""
        if self._rejected or self._overtaken:
            for sought, plans in targets.searches(notice):
                self._wait_for(sought.name)
                for plan in plans:
                    self.check_vanished(plan, sought.name)
            self._wait_for(notice.values.get("t_adm_ref_id"))

    def check_target(self, notice: Notice, target: Assignment, serial: Name | None) -> None:
        """`serial`, or a place, is the name by which the target was found."""
        self.check_overtaken(target)
        self._check_use(notice, target, serial)
        for other, entry in self._below(notice, target):
            if other.action in _OVERWRITING or serial in identifiers.given(other):
                raise _out_of_turn(other, entry, target)

    def check_source(self, notice: Notice, target: Assignment, serial: Name | None) -> None:
        """A CONFORM copies what is recorded, which a later proposal does not touch."""
        self._check_use(notice, target, serial)
        if target.number in self._recorded_later:
            raise FindingError(self._overtaken[target.number])
        for other, entry in self._below(notice, target):
            recorded = other.action == "PARTB" or target.oldest.revision >= entry.revision
            renamed = other.action != "MODIFY" or other.values.get("t_old_adm_ref_id", serial) != serial
            if (recorded and other.action in _OVERWRITING) or (
                renamed and serial in identifiers.given(other)
            ):
                raise _out_of_turn(other, entry, target)

    def check_overtaken(self, one: Assignment) -> None:
        if overtaken := self._overtaken.get(one.number):
            raise FindingError(overtaken)

    def _below(self, notice: Notice, target: Assignment) -> Iterator[tuple[Notice, Entry]]:
        """The repeats that stand below this notice, and were applied to the same assignment."""
        done = self._done_below.get(target.number, ())
        return ((other, entry) for other, entry in done if other.number > notice.number)

    def _check_use(self, notice: Notice, target: Assignment, serial: Name | None) -> None:
        self._wait_for(target)
        self._wait_for(serial)
        pairs = product(self._done_then.get(target.number, ()), self._origins.get(notice.number, ()))
        for done, stood in pairs:
            in_one_file = (done.receipt, done.position) == (stood.receipt, stood.position)
            if in_one_file and done.notice > stood.notice:
                raise FindingError(
                    m.MENDED_OUT_OF_TURN(
                        number=done.notice, receipt=done.receipt, assignment=target.describe()
                    )
                )

    def check_vanished(self, plan: str | None, identifier: Name | None) -> None:
        """A later receipt may have taken the name, or given it up."""
        if overtaken := self._overtaken.get((plan, identifier)):
            raise FindingError(overtaken)

    def check_new(self, new: Assignment, place: Place) -> None:
        self.check_vanished(new.plan, new.serial)
        self.check_vanished(new.plan, place)

    def _wait_for(self, named: Name | Assignment | None) -> None:
        if number := self._rejected.get(named):
            raise FindingError(m.WAITS(number=number))


def _caused_by(receipts: set[str], stages: list[timeline.Stage]) -> Iterator[timeline.Stage]:
    """With an operator's recording of what they proposed."""
    theirs = {stage.event.revision for stage in stages if stage.event.receipt in receipts}
    for stage in stages:
        if stage.event.revision in theirs or (stage.event.kind == RECORDED and stage.event.version in theirs):
            yield stage


def _out_of_turn(other: Notice, entry: Entry, target: Assignment) -> FindingError:
    receipt = entry.first_receipt or entry.receipt
    return FindingError(m.OUT_OF_TURN(number=other.number, receipt=receipt, assignment=target.describe()))
