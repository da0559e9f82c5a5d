import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.rig.network import until
from intake.errors import IntakeError
from intake.pipeline.process import process
from intake.pipeline.worker import ATTEMPTS, Worker
from intake.store import queue
from intake.store.db import locks, notify
from tests.samples import GOOD, file, modify, notice, sound
from tests.unpack.wrappings import zipped


def claim(bureau, adm="SUI"):
    with bureau.database.writing() as connection:
        return queue.claim(connection, adm)


def test_many_workers_keep_each_administration_in_order(bureau):
    for number in range(10):
        for adm in "SUI", "F", "D":
            link = modify(old_adm_ref_id=number - 1, adm_ref_id=number) if number else sound(adm_ref_id=0)
            bureau.operator.submit(f"{number}.txt", file(link, sound(freq_assgn=100 + number / 10), adm=adm))

    def drain(_):
        worker = Worker(bureau.installation)
        until(lambda: not worker.step() and all(row.state == "done" for row in bureau.queue()), every=0)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(drain, range(4)))
    assert {report["status"] for row in bureau.queue() for report in bureau.reports(row.receipt)} == {
        "accepted"
    }
    assert len(bureau.register()) == 33


def test_busy_administration_holds_up_no_other(bureau):
    for adm in "SUI", "F":
        bureau.operator.submit("a.txt", file(sound(), adm=adm))
    with locks.try_lock(bureau.database, "queue-SUI"):
        assert [Worker(bureau.installation).step() for _ in range(2)] == [True, False]
    assert [row.state for row in bureau.queue()] == ["queued", "done"]


def test_two_workers_that_both_think_a_file_theirs_apply_it_once(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.operator.submit(
        "a.txt",
        file(
            notice("SUPPRESS", plan="GE84", adm_ref_id="A"), sound(adm_ref_id="A"), email_addr="a@b.example"
        ),
    )
    claimed = claim(bureau)
    with ThreadPoolExecutor() as pool:
        list(pool.map(process, [bureau.installation] * 2, [claimed] * 2))
    assert len(bureau.outbox()) == 1
    assert bureau.only()["assgn_id"].endswith("2")


def test_file_discarded_while_in_hand_is_not_applied(bureau):
    (receipt,) = bureau.operator.submit("a.txt", GOOD)
    claimed = claim(bureau)
    bureau.operator.discard(receipt)
    process(bureau.installation, claimed)
    assert bureau.register() == []
    with pytest.raises(IntakeError, match="is discarded"):
        bureau.operator.release(receipt)


def test_file_that_kills_three_workers_is_parked_and_steps_aside(bureau):
    bureau.configure(operator_address="desk@bureau.example").enrol()
    bureau.operator.submit("a.txt", GOOD)
    for _ in range(ATTEMPTS):
        claim(bureau)  # all that a worker leaves behind when it dies
    bureau.accept(sound(freq_assgn="101"))
    assert [row.state for row in bureau.queue()] == ["failed", "done"]
    assert [(one.kind, one.recipient) for one in bureau.outbox()] == [
        ("failed", "desk@bureau.example"),
        ("report", "notices@sui.example"),
    ]


def test_failure_undoes_its_whole_file_and_a_retry_resumes_there(bureau, tmp_path):
    template = tmp_path / "own/mail/report.html"
    template.parent.mkdir(parents=True)
    template.write_text("{{ 1 // (report.file != '2.txt') }}")
    bureau.configure(templates_dir=tmp_path / "own").enrol()
    archive = zipped(*((f"{number}.txt", file(sound(adm_ref_id=number))) for number in (1, 2, 3)))
    (receipt,) = bureau.operator.submit("a.zip", archive)
    assert len(bureau.reports(receipt)) == 1 == len(bureau.register())
    assert bureau.queue()[0].state == "failed"
    assert "ZeroDivisionError" in bureau.queue()[0].note
    assert [one.recipient for one in bureau.outbox()] == ["notices@sui.example", "postmaster@localhost"]
    bureau.configure(templates_dir=None).operator.retry(receipt)
    assert [report["status"] for report in bureau.reports(receipt)] == ["accepted"] * 3
    assert [found["adm_ref_id"] for found in bureau.register()] == ["1", "2", "3"]


def test_archive_from_a_disk_is_queued_for_each_administration_in_it(bureau):
    archive = zipped(("a", GOOD), ("b", file(sound(), adm="F")), ("c", file(sound(), adm=None)))
    reports = [bureau.reports(receipt) for receipt in bureau.operator.submit("a.zip", archive)]
    assert [[(one["file"], one["adm"], one["status"]) for one in some] for some in reports] == [
        [("a", "SUI", "accepted")],
        [("b", "F", "accepted")],
        [("c", None, "rejected")],
    ]


def test_a_commit_wakes_a_waiting_worker(bureau):
    listener = notify.Listener(bureau.database, notify.QUEUE)
    for _ in range(2):
        listener.wait(0)
    waiting = threading.Thread(target=listener.wait, args=[600], daemon=True)
    waiting.start()
    bureau.operator.submit("a.txt", GOOD)
    waiting.join(30)
    assert not waiting.is_alive()
    listener.close()
