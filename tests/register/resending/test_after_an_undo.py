"""An undone step overrules nothing, and an undo overtakes what was written without knowing of it."""

import pytest

from intake.store import queue
from tests.register.test_resending import conform, days_ago, serials
from tests.register.test_undo import NUMBER, STATION, SUPPRESS, power, published, undo
from tests.samples import THERE, codes, file, modify, notice, said, sound

ANOTHER_A = sound(adm_ref_id="A", freq_assgn="104", geo_coords=THERE)
PARTB = notice("PARTB", adm_ref_id="A")


@pytest.mark.parametrize(("state", "command"), [(queue.HELD, "release"), (queue.FAILED, "retry")])
def test_waiting_suppress_does_not_end_the_station_that_an_undo_brought_back(bureau, state, command):
    bureau.record(STATION)
    wrong = bureau.accept(SUPPRESS, ANOTHER_A)["receipt"]
    waiting = bureau.hold(SUPPRESS, state=state)
    undo(bureau, receipt=wrong)
    getattr(bureau.operator, command)(waiting)
    (report,) = bureau.reports(waiting)
    assert codes(report) == ["wrong-state"]
    assert "the Bureau undid a step" in said(report)
    assert bureau.only()["assgn_id"] == NUMBER


def test_held_add_does_not_take_the_serial_that_an_undo_has_freed(lite):
    wrong = lite.accept(sound(adm_ref_id="A"))["receipt"]
    held = lite.hold(ANOTHER_A)
    undo(lite, receipt=wrong)
    assert codes(lite.release(held)) == ["wrong-state"]


def test_held_conform_does_not_copy_the_version_that_an_undo_brought_back(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.decide(NUMBER, None, record=True)
    held = lite.hold(conform(plan_adm_ref_id="A"))
    undo(lite, NUMBER)
    assert codes(lite.release(held)) == ["wrong-state"]


def test_undo_does_not_overtake_a_notice_about_another_assignment(lite):
    lite.record(STATION)
    lite.accept(power(33))
    held = lite.hold(sound(adm_ref_id="B", freq_assgn="104"))
    undo(lite, NUMBER)
    assert lite.release(held)["status"] == "accepted"


def test_undo_does_not_overtake_a_file_that_came_after_it(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    undo(bureau, NUMBER)
    assert bureau.release(bureau.hold(power(36)))["status"] == "accepted"


def test_undone_receipt_can_be_entered_again_with_its_true_date(bureau):
    bureau.record(STATION, sound(adm_ref_id="B", freq_assgn="91"))
    unchanged = {"adm_ref_id": "B", "freq_assgn": "91"}
    undo(bureau, receipt=bureau.accept(power(36), modify(**unchanged))["receipt"])
    report = bureau.submit(file(power(33), modify(erp_h_dbw="33", **unchanged)), received=days_ago(5))
    assert report["status"] == "accepted"
    assert sorted(serials(bureau)) == [("A", 33), ("B", 33)]


def test_part_of_a_receipt_that_still_stands_makes_an_older_file_late(lite):
    lite.record(STATION, sound(adm_ref_id="B", freq_assgn="91"))
    other = {"adm_ref_id": "B", "freq_assgn": "91"}
    lite.accept(power(36), modify(erp_h_dbw="36", **other))
    undo(lite, NUMBER)
    lite.submit(file(power(33), modify(erp_h_dbw="33", **other)), received=days_ago(5))
    assert sorted(serials(lite)) == [("A", 33), ("B", 36)]


def test_undone_notice_does_not_block_the_corrected_one_before_it(lite):
    lite.record(STATION)
    lite.send(modify(adm_ref_id="?" * 21, old_geo_coords=THERE, erp_h_dbw="31"), power(36))
    corrected = lite.last_report("rejected").replace("=" + "?" * 21, "=A").replace("t_old_geo_coords", "x")
    undo(lite, NUMBER)
    assert lite.submit(corrected.encode())["status"] == "accepted"


def test_duplicate_is_told_that_its_file_was_undone(bureau):
    bureau.record(STATION)
    bureau.accept(power(33))
    undo(bureau, NUMBER)
    report = bureau.send(power(33))
    assert report["status"] == "duplicate"
    assert "the Bureau has undone 1 of its notices" in said(report)


def test_duplicate_is_not_told_of_a_later_change_that_was_undone(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.accept(power(36))
    undo(lite, NUMBER)
    assert "changed by" not in said(lite.send(power(33)))


def test_duplicate_is_told_that_the_values_which_it_found_are_gone(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.accept(again := power(33, d_adm_ntc="2026-03-03"))
    undo(lite, NUMBER)
    assert "changed by: the Bureau." in said(lite.send(again))


def test_part_b_records_only_the_version_that_the_latest_part_a_showed(bureau):
    bureau.record(STATION)
    for dbw in (33, 36):
        bureau.accept(power(dbw))
        published(bureau)
    undo(bureau, NUMBER)
    assert codes(bureau.send(PARTB)) == ["wrong-state"]
    assert published(bureau) == [("A", "MODIFY", 33)]
    bureau.accept(PARTB)
    assert bureau.only()["recorded"]["erp_h_dbw"] == 33


def test_undone_version_that_was_never_published_does_not_block_part_b(lite):
    lite.record(STATION)
    lite.accept(power(33))
    published(lite)
    lite.accept(power(36))
    undo(lite, NUMBER)
    lite.accept(PARTB)
    assert lite.only()["recorded"]["erp_h_dbw"] == 33


def test_returned_modify_does_not_change_the_station_that_an_undo_brought_back(lite):
    lite.record(STATION)
    lite.accept(SUPPRESS)
    number = lite.accept(ANOTHER_A)["notices"][0]["assgn_id"]
    lite.accept(returned := power(33, freq_assgn="104", geo_coords=THERE))
    lite.decide(number, "No", record=False)
    undo(lite, NUMBER)
    assert codes(lite.send(returned)) == ["wrong-state"]


def test_returned_conform_does_not_copy_the_version_that_an_undo_brought_back(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.decide(NUMBER, None, record=True)
    number = lite.accept(returned := conform(plan_adm_ref_id="A"))["notices"][0]["assgn_id"]
    lite.decide(number, "No", record=False)
    undo(lite, NUMBER)
    assert codes(lite.send(returned)) == ["wrong-state"]


@pytest.mark.parametrize("others", [[], [sound(polar="X", freq_assgn="104")]], ids=["in full", "in part"])
def test_return_reopens_a_no_change_whose_recording_was_undone(lite, others):
    lite.record(STATION)
    lite.accept(power(33))
    lite.decide(NUMBER, None, record=True)
    lite.send(power(33), *others, d_sent="2026-03-03")
    undo(lite, NUMBER)
    lite.decide(NUMBER, "No", record=False)
    lite.send(power(33), *others, d_sent="2026-03-03")
    assert serials(lite) == [("A", 33)]


def test_duplicate_part_b_is_told_that_its_recording_was_undone(lite):
    lite.record(STATION)
    lite.accept(power(33))
    lite.decide(NUMBER, None, record=True)
    lite.accept(PARTB)
    undo(lite, NUMBER)
    assert "changed by: the Bureau." in said(lite.send(PARTB))
