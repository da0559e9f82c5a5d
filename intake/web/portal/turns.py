"""Shares out what is slow or large, so that no administration can keep the others waiting.

An upload needs no turn. Each connection has a thread of its own, so waiting for a turn holds up nobody else.
"""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from intake import limits
from intake.web.portal.refusals import BUSY, RefusalError


class Turns:
    """One administration can have half of them."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._taken: Counter[str] = Counter()
        self._given_back = threading.Condition()

    def take(self, adm: str, seconds: float = 0) -> bool:
        def is_free() -> bool:
            return self._taken[adm] < self._total // 2 and self._taken.total() < self._total

        with self._given_back:
            if not self._given_back.wait_for(is_free, seconds):
                return False
            self._taken[adm] += 1
            return True

    def give_back(self, adm: str) -> None:
        with self._given_back:
            self._taken[adm] -= 1
            self._given_back.notify_all()

    @contextmanager
    def needed_by(self, adm: str) -> Iterator[None]:
        if not self.take(adm, limits.PORTAL_TURN_SECONDS):
            raise RefusalError(503, BUSY)
        try:
            yield
        finally:
            self.give_back(adm)


waiting = Turns(limits.PORTAL_WAITS)  # for a report
working = Turns(limits.PORTAL_JOBS)  # on a page or a report
downloading = Turns(limits.PORTAL_DOWNLOADS)  # while a register or a publication is written
