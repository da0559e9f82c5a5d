"""Released in intake.register.resends and intake.register.turns."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from intake.notices.keys import ARTICLE_12, PLANS
from intake.notices.model import Notice
from intake.register.assignment import RETURNED, Assignment, Name, Place
from intake.register.resending import returns
from intake.register.resending.order import OrderRules
from intake.register.resending.record import Entry
from intake.register.storage.ledger import Ledger


def note_changes(connection: Connection, changed: Sequence[Assignment]) -> None:
    returns.mark_returned(connection, [one for one in changed if one.new_events[-1].kind == RETURNED])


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
