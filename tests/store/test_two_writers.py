"""PostgreSQL lets two transactions write at once, so the second must wait for what the first has decided."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from sqlalchemy import text

from benchmarks.rig.network import until
from intake.errors import IntakeError
from intake.register.decisions.selection import Selection
from intake.register.decisions.undo import Undoing
from intake.store import queue
from tests.samples import sound
from tests.smtp.test_admission import judge
from tests.store.test_queue import enqueue

pytestmark = pytest.mark.parametrize("migrated_url", ["postgresql"], indirect=True)

WAITING = text(
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'"
)


def overlap(bureau, first, second):
    """Starts `second` before `first` has committed, and returns what `second` returns."""

    def run_second():
        with bureau.database.writing() as connection:
            return second(connection)

    def is_waiting():
        with bureau.database.reading() as connection:
            return connection.scalar(WAITING)

    with ThreadPoolExecutor() as pool:
        with bureau.database.writing() as connection:
            first(connection)
            running = pool.submit(run_second)
            until(lambda: running.done() or is_waiting())
        return running.result()


def test_two_arrivals_get_receipts_in_turn(bureau):
    assert overlap(bureau, enqueue, enqueue).receipt.endswith("-000002")


def test_arrival_gets_no_receipt_that_is_being_skipped(bureau):
    assert overlap(bureau, partial(queue.skip_receipts, count=10), enqueue).receipt.endswith("-000011")


def test_submission_is_not_claimed_while_it_is_being_discarded(bureau):
    with bureau.database.writing() as connection:
        submission = enqueue(connection)
    discard = partial(queue.discard, submission_id=submission.id, note="Not wanted")
    assert overlap(bureau, discard, partial(queue.claim, adm="SUI")) is None


def test_second_decision_on_a_submission_sees_the_first(bureau):
    with bureau.database.writing() as connection:
        submission = enqueue(connection)
    discard = partial(queue.discard, submission_id=submission.id, note="Not wanted")
    assert (
        overlap(bureau, discard, partial(queue.get, receipt=submission.receipt, lock=True)).state
        == "discarded"
    )


def test_two_listeners_cannot_both_take_the_last_of_a_quota(bureau):
    bureau.configure(held_bytes=50_000).enrol()

    def admit(connection):
        queue.enqueue(connection, judge(bureau, connection, 1))

    (refusal,) = overlap(bureau, admit, partial(judge, bureau, count=1))
    assert refusal[:3] == "452"


def test_submission_is_not_claimed_while_it_is_being_moved_to_the_side_line(bureau):
    with bureau.database.writing() as connection:
        submission = enqueue(connection)
    move = partial(queue.move_unverified_to_the_side_line, adm="SUI", before=submission.id + 1)
    assert overlap(bureau, move, partial(queue.claim, adm="SUI")) is None


def test_second_undo_of_a_receipt_sees_the_first(bureau):
    selection = Selection(receipt=bureau.accept(sound())["receipt"])

    def undo(connection):
        Undoing(connection, selection, actor="tester", reason="A mistake")

    with pytest.raises(IntakeError, match="no step that can be undone"):
        overlap(bureau, undo, undo)
