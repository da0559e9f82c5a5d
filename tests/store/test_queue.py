"""The queue's own guarantees, on which "once" and "in order" rest."""

from datetime import timedelta

import pytest
from sqlalchemy import update

from intake import clock
from intake.store import held_mail, queue, tables
from intake.store.rows import Proof


def enqueue(connection, **arrival):
    usual = {"channel": queue.DISK, "data": b"x", "name": "a.txt", "adm": "SUI", "believed": None}
    (receipt,) = queue.enqueue(connection, [queue.Arrival(**usual | arrival)])
    return queue.get(connection, receipt)


def test_each_file_of_a_submission_is_done_only_once(bureau):
    with bureau.database.writing() as connection:
        submission = enqueue(connection)
        done = [
            queue.advance(connection, submission.id, position, files_done=position + 1)
            for position in (0, 0, 2, 1)
        ]
    assert done == [True, False, False, True]


def test_receipts_restart_at_new_year_and_never_go_back(bureau):
    year = clock.now().year
    with bureau.database.writing() as connection:
        following = []
        for last in f"{year - 1}-000042", f"{year + 1}-000042":
            submission = enqueue(connection)
            connection.execute(
                update(tables.submissions)
                .where(tables.submissions.c.id == submission.id)
                .values(receipt=last)
            )
            following.append(enqueue(connection).receipt)
    assert following == [f"{year}-000001", f"{year + 1}-000043"]


def test_submission_is_not_claimed_before_its_time_nor_overtaken(bureau):
    with bureau.database.writing() as connection:
        first = enqueue(connection, delay=timedelta(hours=1))
        enqueue(connection)
        assert queue.claim(connection, "SUI") is None
        assert queue.due_administrations(connection) == []
        queue.change(connection, first.id, not_before=clock.now())
        assert queue.claim(connection, "SUI").receipt == first.receipt


def test_delivery_gets_its_first_receipt_again_even_within_one_batch(lite):
    arrival = queue.Arrival(channel=queue.MAIL, data=b"x", name="", adm="SUI", believed=None, delivery="same")
    with lite.database.writing() as connection:
        receipts = queue.enqueue(connection, [arrival] * 2) + queue.enqueue(connection, [arrival])
    assert receipts == [row.receipt for row in lite.queue()] * 3


def test_there_is_work_only_while_a_queued_submission_is_due(lite):
    with lite.database.writing() as connection:
        enqueue(connection, delay=timedelta(hours=1))
        due = enqueue(connection, adm="F")
        assert queue.has_work(connection)
        queue.change(connection, due.id, state=queue.DONE)
        assert not queue.has_work(connection)


def test_verified_senders_can_be_served_apart_from_the_others(lite):
    with lite.database.writing() as connection:
        enqueue(connection)
        enqueue(connection, adm="F", believed=Proof.LOGIN)
        assert queue.due_administrations(connection) == ["SUI", "F"]
        assert queue.due_administrations(connection, verified_only=True) == ["F"]


def test_attempt_is_refunded_to_one_submission_and_only_if_it_was_counted(lite):
    with lite.database.writing() as connection:
        for adm in "SUI", "F":
            enqueue(connection, adm=adm)
            claimed = queue.claim(connection, adm)
        for _ in range(2):
            queue.refund_attempt(connection, claimed.id)
    assert [row.attempts for row in lite.queue()] == [1, 0]


def test_file_with_an_earlier_date_of_receipt_has_waited_only_since_it_was_entered(lite):
    now = clock.now()
    with lite.database.writing() as connection:
        submission = enqueue(connection, received_at=now - timedelta(days=10))
    assert submission.received_at == now - timedelta(days=10)
    assert submission.queued_at >= now


def test_signature_is_a_repeat_only_in_another_submission(lite):
    with lite.database.writing() as connection:
        first, second, third = (enqueue(connection) for _ in range(3))
        uses = (first, "a"), (first, "a"), (second, "b"), (third, "a")
        earlier = [queue.first_use(connection, submission.id, [digest]) for submission, digest in uses]
    assert earlier == [None, None, None, first.receipt]


def test_older_held_mail_is_only_the_same_administrations_real_mail(lite):
    with lite.database.writing() as connection:
        older, _, _, own, _ = (
            enqueue(connection, **arrival) for arrival in ({}, {"adm": "F"}, {"dry_run": True}, {}, {})
        )
        connection.execute(update(tables.submissions).values(state=queue.HELD))
        assert queue.held_before(connection, own) == [older.receipt]


@pytest.mark.parametrize(
    ("wanted", "names"),
    [
        ({"adm": "f"}, ["b.txt"]),
        ({"state": "held"}, ["c.txt"]),
        ({"channel": "ftp"}, ["b.txt"]),
        ({"text": "A.TXT"}, ["a.txt"]),
        ({"text": "desk@"}, ["c.txt"]),
        ({"text": "-000002"}, ["b.txt"]),
    ],
)
def test_search_finds_only_what_is_asked_for(lite, wanted, names):
    with lite.database.writing() as connection:
        enqueue(connection)
        enqueue(connection, name="b.txt", adm="F", channel=queue.FTP)
        enqueue(connection, name="c.txt", sender="desk@sui.example", channel=queue.POSTMASTER)
        assert [row.name for row in queue.search(connection, **wanted)] == names


def test_oldest_submissions_are_listed_by_state(lite):
    with lite.database.writing() as connection:
        held, first, _ = (enqueue(connection) for _ in range(3))
        queue.change(connection, held.id, state=queue.HELD)
        assert queue.oldest(connection, queue.QUEUED, 1) == [first]


def test_uploads_are_found_by_name_and_by_date(lite):
    now = clock.now()
    with lite.database.writing() as connection:
        enqueue(connection, channel=queue.FTP, name="old.txt", received_at=now - timedelta(days=2))
        enqueue(connection, channel=queue.FTP, name="new.txt")
        named = queue.uploads(connection, "SUI", False, name="old.txt")
        recent = queue.uploads(connection, "SUI", False, since=now - timedelta(days=1))
    assert [row.name for row in named] == ["old.txt"]
    assert [row.name for row in recent] == ["new.txt"]


def test_side_line_takes_only_unverified_mail_that_keeps_its_own_verified_file_waiting(bureau):
    with bureau.database.writing() as connection:
        queue.change(connection, enqueue(connection).id, state=queue.HELD)
        enqueue(connection, adm="F")
        enqueue(connection, believed=Proof.LOGIN)
        in_the_way = [enqueue(connection).id, enqueue(connection, believed=Proof.GATEWAY).id]
        verified = enqueue(connection, believed=Proof.LOGIN)
        enqueue(connection)
        enqueue(connection, adm="F", believed=Proof.LOGIN)
        assert queue.last_verified(connection, "SUI") == verified.id
        assert queue.move_unverified_to_the_side_line(connection, "SUI", before=verified.id) == 2
    assert [row.id for row in bureau.queue() if row.in_side_line] == in_the_way


def test_unlisting_hides_one_name_in_one_folder_of_one_administration(lite):
    with lite.database.writing() as connection:
        for difference in {}, {"name": "b.txt"}, {"dry_run": True}, {"adm": "F"}:
            enqueue(connection, channel=queue.FTP, **difference)
        queue.unlist(connection, adm="SUI", name="a.txt", dry_run=False)
    assert [row.listed for row in lite.queue()] == [False, True, True, True]


def test_only_mail_for_the_postmaster_has_a_note_on_arrival(lite):
    with lite.database.writing() as connection:
        assert enqueue(connection).note is None
        assert "for the postmaster" in enqueue(connection, channel=queue.POSTMASTER, adm=None).note


def test_only_mail_that_still_waits_for_its_request_is_queued_again(lite):
    with lite.database.writing() as connection:
        waiting, discarded = enqueue(connection, channel=queue.MAIL), enqueue(connection, channel=queue.MAIL)
        queue.change(connection, waiting.id, state=queue.HELD, held_at=clock.now())
        queue.discard(connection, discarded.id, note="Not wanted")
        held_mail.queue_again(connection, discarded.id)
        held_mail.queue_again(connection, waiting.id)
    assert [row.state for row in lite.queue()] == ["queued", "discarded"]
