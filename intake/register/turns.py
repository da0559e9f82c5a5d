"""Guards notices that are applied out of their turn, when their identifiers may have come to mean another."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import select

from intake.notices import messages as m
from intake.notices.findings import FindingError
from intake.notices.model import Notice
from intake.register.assignment import Assignment, Place, show_bureau_number
from intake.register.ledger import Ledger
from intake.register.resends import Entry
from intake.store.tables import assignments, events, submissions, versions


class _Change(NamedTuple):
    number: int
    plan: str
    serial: str | None
    receipt: str


class Turns:
    """A released file comes after later receipts. A mended notice comes after those below it."""

    def __init__(self) -> None:
        # Under each number, serial and place that an assignment changed by a later receipt has ever had.
        self._overtaken: dict[int | str | Place | None, list[_Change]] = defaultdict(list)
        self._done_below: dict[int | None, list[tuple[Notice, str]]] = defaultdict(list)

    def note_later_receipts(self, ledger: Ledger, submission_id: int) -> None:
        later = (
            select(*assignments.c["number", "plan", "serial"], submissions.c.receipt)
            .select_from(events.join(assignments).join(submissions))
            .where(events.c.submission_id > submission_id, assignments.c.adm == ledger.adm)
        )
        connection, numbers = ledger.connection, later.with_only_columns(assignments.c.number).correlate(None)
        changes = {
            row.number: _Change._make(row) for row in connection.execute(later.order_by(events.c.revision))
        }
        serials = select(*events.c["number", "serial"]).where(
            events.c.number.in_(numbers), events.c.serial.is_not(None)
        )
        places = select(*versions.c["number", "frequency", "latitude", "longitude"]).where(
            versions.c.number.in_(numbers)
        )
        for number, change in changes.items():
            self._overtaken[number].append(change)
        for number, serial in connection.execute(serials.distinct()):
            self._overtaken[serial].append(changes[number])
        for number, frequency, latitude, longitude in connection.execute(places.distinct()):
            self._overtaken[frequency, latitude, longitude].append(changes[number])

    def note_resent(self, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        for notice in notices:
            if entry := resent.get(notice.number):
                self._done_below[entry.number].append((notice, entry.receipt))

    def check_target(self, notice: Notice, target: Assignment, serial: str | None) -> None:
        """`serial` is the one by which the target was found, if it was."""
        self._refuse(self._overtaken.get(target.number, []))
        for other, receipt in self._done_below.get(target.number, ()):
            if other.number > notice.number and (other.adds or (serial and serial == _new_serial(other))):
                raise FindingError(
                    m.OUT_OF_TURN(number=other.number, receipt=receipt, assignment=target.describe())
                )

    def check_vanished(self, plan: str | None, identifier: str | Place | None) -> None:
        """For a target that is not found: a later receipt may have suppressed, renamed or moved it."""
        self._refuse([one for one in self._overtaken.get(identifier, ()) if plan in (None, one.plan)])

    def check_new(self, new: Assignment, place: Place) -> None:
        """A late ADD must not bring back what a later receipt has suppressed."""
        there = [one for one in self._overtaken.get(place, ()) if not (new.serial and one.serial)]
        self._refuse([one for one in (*self._overtaken.get(new.serial, ()), *there) if one.plan == new.plan])

    def _refuse(self, changes: list[_Change]) -> None:
        if changes:
            change = changes[0]
            raise FindingError(
                m.OVERTAKEN(receipt=change.receipt, assignment=show_bureau_number(change.number))
            )


def _new_serial(notice: Notice) -> str | None:
    serial: str | None = notice.values.get("t_adm_ref_id")
    return (
        serial
        if notice.action == "ADMINID" or notice.values.get("t_old_adm_ref_id", serial) != serial
        else None
    )
