"""Refuses a notice that would be applied out of its turn, when its identifiers may mean something else.

That is rule 1 (it depends on a rejected notice), rule 4 (its file is late), and a mended notice that would
now come after one that stands below it.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product

from sqlalchemy import select

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.mending import Origin
from intake.notices.model import Notice
from intake.register import identifiers, targets, timeline
from intake.register.assignment import Assignment, Name, Place, show_bureau_number
from intake.register.ledger import Ledger
from intake.register.resends import Entry
from intake.store.bulk import among
from intake.store.rows import EventKind
from intake.store.tables import accepted_notices, assignments, submissions


class Turns:
    def __init__(self) -> None:
        self._rejected: dict[Name | Assignment | None, int] = {}  # what each names or may mean, to its number
        self._overtaken: dict[int | tuple[str | None, Name | None] | None, Phrase] = {}
        self._recorded_later: set[int] = set()
        self._done_below: defaultdict[int | None, list[tuple[Notice, str]]] = defaultdict(list)
        self._origins: Mapping[int, list[Origin]] = {}
        self._done_then: defaultdict[int | None, list[Origin]] = defaultdict(list)

    def note_rejected(self, notice: Notice, ledger: Ledger) -> None:
        names = identifiers.named(notice)
        serials = [name for name in names if isinstance(name, str)]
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
            for stage in (stage for stage in stages if stage.event.receipt in receipts):
                if stage.event.kind == EventKind.PARTB:
                    self._recorded_later.add(number)
                for name in stage.taken | stage.given_up:
                    self._overtaken[plans[number], name] = self._overtaken[None, name] = self._overtaken[
                        number
                    ]

    def note_resent(self, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        for notice in notices:
            if (entry := resent.get(notice.number)) and not entry.returned:
                self._done_below[entry.number].append((notice, entry.first_receipt or entry.receipt))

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
        if overtaken := self._overtaken.get(target.number):
            raise FindingError(overtaken)
        self.check_source(notice, target, serial)

    def check_source(self, notice: Notice, target: Assignment, serial: Name | None) -> None:
        """A CONFORM copies what is recorded, which a later proposal does not touch."""
        self._wait_for(target)
        self._wait_for(serial)
        if target.number in self._recorded_later:
            raise FindingError(self._overtaken[target.number])
        for other, receipt in self._done_below.get(target.number, ()):
            overwrites = other.action in ("MODIFY", "CONFORM", "PARTB", "WITHDRAW")
            if other.number > notice.number and (overwrites or serial in identifiers.given(other)):
                raise FindingError(
                    m.OUT_OF_TURN(number=other.number, receipt=receipt, assignment=target.describe())
                )
        for done, stood in product(
            self._done_then.get(target.number, ()), self._origins.get(notice.number, ())
        ):
            if (done.receipt, done.position) == (
                stood.receipt,
                stood.position,
            ) and done.notice > stood.notice:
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
