"""What counts against the quota for unverified mail, and what is freed."""

from datetime import timedelta

from intake import clock, limits
from intake.store import queue, unverified_mail
from intake.store.rows import Proof
from intake.store.unverified_mail import Usage
from tests.store.test_queue import enqueue


def store(connection, state, **arrival):
    submission = enqueue(connection, channel=queue.MAIL, **arrival)
    queue.change(connection, submission.id, state=state)
    return submission


def test_usage_counts_only_the_administrations_own_unverified_mail(lite):
    with lite.database.writing() as connection:
        for state in queue.QUEUED, queue.HELD, queue.FAILED, queue.DONE, queue.DISCARDED:
            for whose in {}, {"adm": "F"}, {"adm": None}, {"believed": Proof.LOGIN}:
                store(connection, state, data=bytes(100), **whose)
        store(connection, queue.DISCARDED, received_at=clock.now() - timedelta(days=1))
        assert unverified_mail.usage(connection, "SUI") == Usage(bytes=300, mails=3, discarded_today=1)


def test_cutting_one_mail_to_its_start_leaves_all_others_whole(lite, monkeypatch):
    monkeypatch.setattr(limits, "UNWANTED_KEPT", 1)
    data = bytes(limits.UNWANTED_BYTES + 1)
    with lite.database.writing() as connection:
        stored = (
            store(connection, queue.DISCARDED, data=data),  # as by an operator
            store(connection, queue.QUEUED, data=data, whole_size=2 * len(data)),  # a bounce, not yet read
            store(connection, queue.DISCARDED, data=data),
        )
        unverified_mail.keep_only_the_start(connection, stored[-1].id)
        sizes = [len(queue.content(connection, one.id)) for one in stored]
    assert sizes == [len(data), len(data), limits.UNWANTED_BYTES]
