"""Takes submissions from the queue: administrations side by side, each in its order of receipt."""

import gc
import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import timedelta
from functools import partial

from intake import clock, logs
from intake.pipeline.process import process
from intake.replies.composer import Composer
from intake.runtime.installation import Installation
from intake.runtime.loop import keep_working
from intake.store import outbox, queue
from intake.store.db import locks
from intake.store.db import notify as wakeups
from intake.store.db.database import is_blocked, is_outage, reason
from intake.store.rows import Submission, SubmissionChanges
from intake.unpack import sandbox

log = logging.getLogger(__name__)

ATTEMPTS, OUTAGES_FORGIVEN = 3, 2
_RETRY_DELAY, _LONGEST_RETRY = timedelta(seconds=1), 10
_LOOK_AGAIN_SECONDS = 0.1
_SMALL_BYTES = 100_000  # such a submission is fetched with its claim
_SECONDS_BETWEEN_COLLECTIONS, _YOUNG_BETWEEN_FULL_COLLECTIONS = 0.25, 100
# Threads that join in, one by one, while those at work have each been on one submission for this long.
SPARE_THREADS, _SLOW_SECONDS = 2, 1.0


class Worker:
    def __init__(self, installation: Installation) -> None:
        self.installation, self.database = installation, installation.database
        self._owed: set[int] = set()  # submissions whose attempt an outage cut short
        self._outages: Counter[int] = Counter()  # that each submission has met
        self._in_hand: dict[int, float] = {}  # when each was started
        self._collected = 0.0
        self._stop = threading.Event()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        sandbox.start_one()
        steps: list[Callable[[], bool]] = [self._rounds]
        steps += [partial(self._relieve, busy=count + 1) for count in range(SPARE_THREADS)]
        with ThreadPoolExecutor(len(steps), "worker") as pool:
            threads = [pool.submit(keep_working, self.database, wakeups.QUEUE, step, stop) for step in steps]
            try:
                next(as_completed(threads)).result()
            except BaseException:
                stop.set()
                raise

    def _relieve(self, busy: int) -> bool:
        """One slow submission must not keep the other administrations waiting."""
        while not self._stop.wait(_SLOW_SECONDS / 4):
            slow = time.monotonic() - _SLOW_SECONDS
            while sum(started < slow for started in list(self._in_hand.values())) >= busy:
                # The last thread is kept for senders who are proven, so that forgers cannot fill them all.
                if not self.step(proven_only=busy == SPARE_THREADS):
                    break
        return True

    def step(self, *, proven_only: bool = False) -> bool:
        """One submission of each administration that has any, so that no long queue starves a short one."""
        return bool(self._round(self._due(proven_only=proven_only)))

    def _rounds(self) -> bool:
        """As `step`, but who else is waiting is looked up only every so often."""
        due, until = self._due(proven_only=False), time.monotonic() + _LOOK_AGAIN_SECONDS
        if len(due) == 1:
            return self.serve(due[0], until=until)
        first = served = self._round(due)
        while served and time.monotonic() < until:
            served = self._round(served)
        return bool(first)

    def _due(self, *, proven_only: bool) -> list[str | None]:
        self.installation.vitals.beat("worker")
        with self.database.reading() as connection:
            return queue.due_administrations(connection, proven_only=proven_only)

    def _round(self, due: list[str | None]) -> list[str | None]:
        """Returns those that were served."""
        return [adm for adm in due if not self._stop.is_set() and self.serve(adm)]

    def work_through(self, receipt: str) -> Submission:
        """Until this submission has left the queue, by our hand or another worker's, behind any before it."""
        while True:
            with self.database.reading() as connection:
                submission = queue.get(connection, receipt)
            if submission.state != queue.QUEUED:
                return submission
            if not self.serve(submission.adm):
                time.sleep(0.05)

    def serve(self, adm: str | None, until: float = 0) -> bool:
        """Deals with the administration's oldest submission, unless another worker is doing so.

        It goes on to the next ones while `until`, on the monotonic clock, is still ahead.
        """
        with locks.try_lock(self.database, f"queue-{adm or ''}") as ours:
            served = more = ours and self._take_oldest(adm)
            while more and time.monotonic() < until and not self._stop.is_set():
                more = self._take_oldest(adm)
            return served

    def _take_oldest(self, adm: str | None) -> bool:
        self.installation.vitals.beat("worker")
        self._refund()
        with self.database.writing(durable=False) as connection:  # a power cut is not the file's doing
            if not (submission := queue.claim(connection, adm)):
                return False
            is_small = submission.size < _SMALL_BYTES and not submission.kept
            data = queue.content(connection, submission.id) if is_small else None
        with logs.about(submission.receipt):
            self._attempt(submission, data)
        self._collect()
        return True

    def _collect(self) -> None:
        """The collector is set to run seldom, and a template's cycles can keep a whole file alive."""
        if time.monotonic() - self._collected >= _SECONDS_BETWEEN_COLLECTIONS:
            self._collected = time.monotonic()
            gc.collect(2 if gc.get_count()[2] >= _YOUNG_BETWEEN_FULL_COLLECTIONS else 1)

    def _attempt(self, submission: Submission, data: bytes | None) -> None:
        if submission.attempts > ATTEMPTS:
            self._park(submission.receipt, submission.note or "the worker died while processing it")
            return
        self._in_hand[submission.id] = time.monotonic()
        try:
            process(self.installation, submission, data)
        except Exception as error:
            if is_outage(error) and not self._follows(submission, error):
                self._wait_out(submission, error)
            else:
                log.exception("could not be processed")
                self._put_off(submission.receipt, reason(error))
        finally:
            self._in_hand.pop(submission.id, None)

    def _follows(self, submission: Submission, error: Exception) -> bool:
        """A file can be what times out or crashes the database, and must not be tried for ever."""
        self._outages[submission.id] += 1
        return not is_blocked(error) and self._outages[submission.id] > OUTAGES_FORGIVEN

    def _wait_out(self, submission: Submission, error: Exception) -> None:
        """If the database takes this much, the other administrations may well get through."""
        log.error("the database is unavailable for this submission (%s)", reason(error))
        if is_blocked(error):
            self.installation.vitals.could_not_store = clock.now()
        self._owed.add(submission.id)
        self._refund()
        again = clock.now() + _RETRY_DELAY * min(self._outages[submission.id], _LONGEST_RETRY)
        with self.database.writing() as connection:
            queue.change(connection, submission.id, not_before=again)

    def _refund(self) -> None:
        """An outage is not the file's fault. While the database refuses this too, it stays owed."""
        for submission_id in list(self._owed):
            with self.database.writing() as connection:
                queue.refund_attempt(connection, submission_id)
            self._owed.discard(submission_id)

    def _put_off(self, receipt: str, error: str) -> None:
        with self.database.writing() as connection:
            current = queue.get(connection, receipt)
            again = clock.now() + _RETRY_DELAY * (current.attempts if current.attempts < ATTEMPTS else 0)
            queue.advance(connection, current.id, current.files_done, note=error, not_before=again)

    def _park(self, receipt: str, error: str) -> None:
        """The fault is ours, so the operator is told and the sender is not."""
        settings = self.installation.settings
        log.error("failed %d times, and is set aside: %s", ATTEMPTS, error)
        with self.database.writing() as connection:
            current = queue.get(connection, receipt)
            parked = SubmissionChanges(state=queue.FAILED, note=error, attempts=ATTEMPTS)
            if queue.advance(connection, current.id, current.files_done, **parked):
                composer = Composer(settings, overrides=False)  # a broken template may be the very fault
                letter = composer.note(
                    "failed", "en", receipt, submission=current, attempts=ATTEMPTS, error=error
                )
                outbox.post(connection, letter, settings.operator, None, current.id)
