"""Takes submissions from the queue: administrations side by side, each in its order of receipt."""

import logging
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from datetime import timedelta
from functools import partial

from sqlalchemy import Connection

from intake import clock, logs
from intake.pipeline.patience import Patience
from intake.pipeline.process import process
from intake.replies.composer import Composer
from intake.runtime.installation import Installation
from intake.runtime.loop import keep_working
from intake.senders import hold
from intake.store import outbox, queue
from intake.store.db import locks, notify
from intake.store.db.failures import is_blocked, is_outage, reason
from intake.store.rows import Submission, SubmissionChanges
from intake.unpack import sandbox

log = logging.getLogger(__name__)

ATTEMPTS, OUTAGES_FORGIVEN = 3, 2
_RETRY_DELAY, _LONGEST_RETRY = timedelta(seconds=1), 10
_LOOK_AGAIN_SECONDS = 0.1
_HELD_MAIL_SECONDS = 1
# A spare thread starts to work when every working thread has spent this long on one submission.
SPARE_THREADS = 2
_SLOW_SECONDS = 1.0
_SMALL_BYTES = 100_000  # such a submission is fetched with its claim, which saves a transaction

_Claim = Callable[[Connection], Submission | None]


class Worker:
    def __init__(self, installation: Installation) -> None:
        self.installation, self.database = installation, installation.database
        self._owed: set[int] = set()  # submissions whose attempt an outage cut short
        self._outages: Counter[int] = Counter()  # that each submission has met
        self._in_hand: dict[int, float] = {}  # when each was started
        self._patience = Patience(self.database)
        self._next_look_at_held_mail = 0.0
        self._stop = threading.Event()

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        sandbox.start_one()
        steps: list[Callable[[], bool]] = [self._rounds]
        steps += [partial(self._relieve, busy=count + 1) for count in range(SPARE_THREADS)]
        with ThreadPoolExecutor(len(steps), "worker") as pool:
            threads = [pool.submit(keep_working, self.database, notify.QUEUE, step, stop) for step in steps]
            try:
                next(as_completed(threads)).result()
            except BaseException:
                stop.set()
                raise

    def _relieve(self, busy: int) -> bool:
        """Serves other administrations while `busy` threads are each on a slow submission."""
        while not self._stop.wait(_SLOW_SECONDS / 4):
            slow = time.monotonic() - _SLOW_SECONDS
            while sum(started < slow for started in list(self._in_hand.values())) >= busy:
                # The last thread is kept for senders who are verified, so that forgers cannot fill them all.
                if not self.step(verified_only=busy == SPARE_THREADS):
                    break
        return True

    def step(self, *, verified_only: bool = False) -> bool:
        """Processes one submission of each administration, so that a long queue cannot starve a short one."""
        return bool(self._round(self._due(verified_only=verified_only)))

    def _rounds(self) -> bool:
        """Works as `step` does, but looks for other waiting administrations only ten times a second."""
        due, until = self._due(verified_only=False), time.monotonic() + _LOOK_AGAIN_SECONDS
        if len(due) == 1:
            return self.serve(due[0], until=until)
        first = served = self._round(due)
        while served and time.monotonic() < until:
            served = self._round(served)
        return bool(first)

    def _due(self, *, verified_only: bool) -> list[str | None]:
        self.installation.health.beat("worker")
        if time.monotonic() >= self._next_look_at_held_mail:
            self._next_look_at_held_mail = time.monotonic() + _HELD_MAIL_SECONDS
            hold.queue_those_due_for_a_request(self.installation)
        with self.database.reading() as connection:
            return queue.due_administrations(connection, verified_only=verified_only)

    def _round(self, due: list[str | None]) -> list[str | None]:
        """Serves each administration once, and returns those that had a submission."""
        return [adm for adm in due if not self._stop.is_set() and self.serve(adm)]

    def work_through(self, receipt: str) -> Submission:
        """Processes the queue in order until this submission has left it. Another worker may do the work."""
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
        if self._serve_line(f"queue-{adm or ''}", partial(queue.claim, adm=adm), until):
            return True
        return adm is not None and self._serve_line(
            f"side-{adm}", partial(queue.claim_from_the_side_line, adm=adm), until
        )

    def _serve_line(self, lock: str, claim: _Claim, until: float) -> bool:
        with locks.try_lock(self.database, lock) as ours:
            served = more = ours and self._take_oldest(claim)
            while more and time.monotonic() < until and not self._stop.is_set():
                more = self._take_oldest(claim)
            return served

    def _take_oldest(self, claim: _Claim) -> bool:
        self.installation.health.beat("worker")
        self._refund()
        with self.database.writing(durable=False) as connection:  # a power cut is not the file's doing
            if not (submission := claim(connection)):
                return False
            is_small = submission.size < _SMALL_BYTES and not submission.kept
            data = queue.content(connection, submission.id) if is_small else None
        started = time.monotonic()
        with logs.about(submission.receipt):
            self._attempt(submission, data)
        self._patience.note(submission, time.monotonic() - started)
        return True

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
                self._postpone(submission.receipt, reason(error))
        finally:
            self._in_hand.pop(submission.id, None)

    def _follows(self, submission: Submission, error: Exception) -> bool:
        """Counts a database failure, and says whether this submission is its likely cause.

        A file that times out or crashes the database must not be tried for ever.
        """
        self._outages[submission.id] += 1
        return not is_blocked(error) and self._outages[submission.id] > OUTAGES_FORGIVEN

    def _wait_out(self, submission: Submission, error: Exception) -> None:
        """Postpones the submission after a database failure, so that other administrations get their turn."""
        log.error("the database is unavailable for this submission (%s)", reason(error))
        if is_blocked(error):
            self.installation.health.could_not_store = clock.now()
        self._owed.add(submission.id)
        self._refund()
        again = clock.now() + _RETRY_DELAY * min(self._outages[submission.id], _LONGEST_RETRY)
        with self.database.writing() as connection:
            queue.change(connection, submission.id, not_before=again)

    def _refund(self) -> None:
        """Gives back the attempts that an outage cut short. If the database refuses, we try again later."""
        for submission_id in list(self._owed):
            with self.database.writing() as connection:
                queue.refund_attempt(connection, submission_id)
            self._owed.discard(submission_id)

    def _postpone(self, receipt: str, error: str) -> None:
        with self.database.writing() as connection:
            current = queue.get(connection, receipt)
            again = clock.now() + _RETRY_DELAY * (current.attempts if current.attempts < ATTEMPTS else 0)
            queue.advance(connection, current.id, current.files_done, note=error, not_before=again)

    def _park(self, receipt: str, error: str) -> None:
        """Marks the submission as failed. The fault is ours, so we tell the operator and not the sender."""
        settings = self.installation.settings
        log.error("failed %d times, and is set aside: %s", ATTEMPTS, error)
        with self.database.writing() as connection:
            current = queue.get(connection, receipt)
            parked = SubmissionChanges(state=queue.FAILED, note=error, attempts=ATTEMPTS)
            if queue.advance(connection, current.id, current.files_done, **parked):
                composer = Composer(settings, overrides=False)  # a broken template may be the very fault
                reply = composer.note(
                    "failed", "en", receipt, submission=current, attempts=ATTEMPTS, error=error
                )
                outbox.post(connection, reply, settings.operator, None, current.id)
