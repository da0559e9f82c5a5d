"""Shows that a lock's holder is alive while it works, since one that falls silent loses the lock."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

SECONDS = 5


class _Sign:
    def __init__(self, give: Callable[[], object]) -> None:
        self.give: Callable[[], object] | None = give
        self.since, self.guard = time.monotonic(), threading.Lock()

    def show(self) -> None:
        try:
            with suppress(Exception):  # the holder will meet the same error
                if self.give:
                    self.give()
        finally:
            self.guard.release()


_signs: set[_Sign] = set()


@contextmanager
def keeping(give_a_sign: Callable[[], object]) -> Iterator[None]:
    """It is called from another thread, every few seconds, and never once the block has ended."""
    _start()
    _signs.add(sign := _Sign(give_a_sign))
    try:
        yield
    finally:
        _signs.discard(sign)
        with sign.guard:
            sign.give = None


@cache
def _start() -> None:
    threading.Thread(target=_keep, name="keeper", daemon=True).start()


def _keep() -> None:
    while True:
        time.sleep(SECONDS / 2)
        for sign in _signs.copy():
            # In a thread of its own, for it waits while its connection is busy.
            if time.monotonic() - sign.since > SECONDS / 2 and sign.guard.acquire(blocking=False):
                threading.Thread(target=sign.show, daemon=True).start()
