"""Limits how long verified files wait behind mail whose signature, or gateway's pass, proves nothing.

Only the time spent on such mail counts. So neither a long queue of honest mail nor an outage changes the
order.
"""

import logging
from collections import defaultdict

from intake import limits
from intake.store import queue
from intake.store.db.database import Database
from intake.store.rows import NOT_YET_VERIFIED, Submission

log = logging.getLogger(__name__)


class Patience:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._wasted: defaultdict[str, float] = defaultdict(float)  # seconds, by administration

    def note(self, submission: Submission, seconds: float) -> None:
        """Call it after each attempt, while the administration's main line is still locked."""
        if (
            not (adm := submission.adm)
            or submission.in_side_line
            or submission.believed not in NOT_YET_VERIFIED
        ):
            return
        with self.database.reading() as connection:
            state, waiting = (
                queue.get(connection, submission.receipt).state,
                queue.last_verified(connection, adm),
            )
        if waiting is None:
            self._wasted.pop(adm, None)
        elif state not in (queue.DONE, queue.QUEUED):
            self._wasted[adm] += seconds
            if self._wasted[adm] > limits.SECONDS_BEHIND_UNVERIFIED:
                self._let_the_verified_pass(adm, waiting)

    def _let_the_verified_pass(self, adm: str, last_verified: int) -> None:
        with self.database.writing() as connection:
            count = queue.move_unverified_to_the_side_line(connection, adm, before=last_verified)
        log.warning("verified files of %s overtake %d mails that are not yet verified", adm, count)
        del self._wasted[adm]
