"""Released in intake.register.resends and intake.register.turns."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection, select, update

from intake import clock
from intake.notices.keys import ARTICLE_12, PLANS
from intake.notices.model import Notice
from intake.register.assignment import Assignment, Name, Place
from intake.register.resending import record
from intake.register.resending.order import OrderRules
from intake.register.resending.record import Entry
from intake.register.storage.ledger import Ledger
from intake.store.tables import accepted_notices as accepted
from intake.store.tables import submissions


def note_changes(connection: Connection, changed: Sequence[Assignment]) -> None:
    """Nothing is left to note: the saved events say which notices were returned."""


def earlier(connection: Connection, adm: str, notices: Sequence[Notice]) -> dict[int, Entry]:
    """`returned` was released as True or False."""
    found = record.earlier(connection, adm, notices)
    return {number: one._replace(returned=bool(one.returned)) for number, one in found.items()}  # type: ignore[arg-type]


def remember_file(connection: Connection, adm: str, submission_id: int, position: int) -> None:
    """Starts the days during which the notices of this file count as repeats."""
    receipt = select(submissions.c.receipt).where(submissions.c.id == submission_id).scalar_subquery()
    its = accepted.c.adm == adm, accepted.c.receipt == receipt, accepted.c.position == position
    connection.execute(update(accepted).where(*its).values(last_day=record.last_day(clock.now().date())))


class Turns:
    def __init__(self) -> None:
        self._rules = OrderRules()

    def note_later_receipts(self, ledger: Ledger, submission_id: int) -> None:
        self._rules.late_file.load(ledger, submission_id)

    def note_resent(self, notices: list[Notice], resent: Mapping[int, Entry]) -> None:
        self._rules.corrections.note_repeats(notices, resent)

    def check_target(self, notice: Notice, target: Assignment, serial: Name | None) -> None:
        self._rules.check_target(notice, target, serial)

    def check_vanished(self, plan: str | None, identifier: Name | None) -> None:
        for one in [plan] if plan else (ARTICLE_12, *PLANS):
            self._rules.late_file.check_name(one, identifier)

    def check_new(self, new: Assignment, place: Place) -> None:
        for name in new.serial, place:
            self._rules.late_file.check_name(new.plan, name)
