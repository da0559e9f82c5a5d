"""Shares out what is slow or large, so that no administration can keep the others waiting."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from intake import limits
from intake.web.portal.refusals import BUSY, RefusalError


class Turns:
    """Nobody waits for a turn, since waiting would itself take a thread."""

    def __init__(self, *, each: int, total: int) -> None:
        self._each, self._total = each, total
        self._taken: Counter[str] = Counter()
        self._guard = threading.Lock()

    def take(self, adm: str) -> bool:
        with self._guard:
            is_free = self._taken[adm] < self._each and self._taken.total() < self._total
            self._taken[adm] += is_free
        return is_free

    def give_back(self, adm: str) -> None:
        with self._guard:
            self._taken[adm] -= 1

    @contextmanager
    def needed_by(self, adm: str) -> Iterator[None]:
        if not self.take(adm):
            raise RefusalError(503, BUSY)
        try:
            yield
        finally:
            self.give_back(adm)


waiting = Turns(each=limits.PORTAL_WAITS // 2, total=limits.PORTAL_WAITS)  # for a report
working = Turns(each=limits.PORTAL_JOBS // 2, total=limits.PORTAL_JOBS)  # on a page or a download
downloading = Turns(each=limits.PORTAL_DOWNLOADS // 5, total=limits.PORTAL_DOWNLOADS)  # each has a file
