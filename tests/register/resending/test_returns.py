"""After the Bureau returns a version, the notices that made it can be applied once more."""

import pytest

from intake.register.decisions.selection import Selection
from tests.register.resending.test_repeats import rename
from tests.register.test_resending import (
    BAD,
    CORRECTED,
    REPLACE,
    RETURNED,
    give_back,
    power,
    record_first,
    serials,
)
from tests.samples import codes, modify, said, sound


def give_back_each(bureau, report):
    for one in report["notices"]:
        bureau.decide(one["assgn_id"], "No", record=False)


def test_return_reopens_no_file_about_another_station(lite):
    lite.accept(sound())
    give_back_each(lite, lite.accept(CORRECTED))
    assert lite.send(sound())["status"] == "duplicate"


def test_return_makes_no_repeat_of_a_notice_in_another_file(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(*REPLACE)
    give_back_each(lite, lite.accept(CORRECTED))
    assert codes(lite.accept(REPLACE[0])) == []
    assert lite.register() == []


def test_stations_that_are_returned_one_by_one_can_all_come_again(lite):
    give_back_each(lite, lite.accept(sound(), CORRECTED))
    assert codes(lite.accept(sound(), CORRECTED)) == [RETURNED] * 2


def test_return_reopens_neither_a_replaced_proposal_nor_a_new_serial(lite):
    lite.record(sound(adm_ref_id="A"))
    replaced, new_serial = power("33"), rename("A", "B")
    lite.send_each(replaced, power("36"), new_serial)
    give_back(lite)
    assert [lite.send(one)["status"] for one in (replaced, new_serial)] == ["duplicate"] * 2


def test_return_does_not_reach_back_past_a_recording(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.send(power("33"), BAD)
    record_first(lite)
    lite.accept(power("36"))
    give_back(lite)
    assert codes(lite.accept(power("33"))) == ["no-change"]


def test_recording_of_another_station_does_not_keep_a_returned_notice_out(lite):
    lite.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    lite.accept(power("33"))
    record_first(lite)
    give_back_each(lite, lite.accept(returned := modify(adm_ref_id="B", freq_assgn="99", erp_h_dbw="33")))
    assert codes(lite.accept(returned)) == [RETURNED]


@pytest.mark.parametrize(
    ("order", "expected"), [(("33", "36"), [RETURNED, RETURNED]), (("36", "33"), [RETURNED, "wrong-state"])]
)
def test_returned_files_can_come_again_only_in_their_old_order(lite, order, expected):
    lite.record(sound(adm_ref_id="A"))
    for dbw in "33", "36":
        lite.send(power(dbw), BAD)
    give_back(lite)
    assert codes(lite.send_each(*map(power, order))) == expected
    assert serials(lite) == [("A", 36)]


def test_new_serial_ends_with_the_station_that_a_return_has_ended(lite):
    story = sound(adm_ref_id="A"), rename("A", "B")
    lite.send_each(*story)
    give_back(lite)
    assert codes(lite.send_each(*story)) == [RETURNED] * 2
    assert serials(lite) == [("B", 30)]


def test_returned_notice_is_applied_before_a_repeat_that_outlasted_the_return(lite):
    lite.record(sound(adm_ref_id="A"))
    notices = modify(erp_h_dbw="33"), rename("A", "B")
    lite.accept(*notices)
    give_back(lite)
    assert codes(lite.accept(*notices)) == [RETURNED, "no-change"]
    assert serials(lite) == [("B", 33)]


def test_returned_notice_is_applied_after_a_change_that_its_file_shows_first(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(power("45"))
    give_back(lite)
    lite.accept(power("33"))
    assert codes(lite.accept(power("33"), power("45"))) == ["no-change", RETURNED]
    assert serials(lite) == [("A", 45)]


def test_change_to_the_former_owner_of_its_serial_does_not_stop_a_returned_notice(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(rename("A", "B"))
    give_back_each(lite, lite.accept(returned := sound(adm_ref_id="A")))
    lite.accept(modify(adm_ref_id="B", erp_h_dbw="33"))
    assert codes(lite.accept(returned)) == [RETURNED]


def test_returned_notice_does_not_undo_a_change_to_the_new_owner_of_its_serial(lite):
    lite.accept(returned := sound(adm_ref_id="A"))
    give_back(lite)
    lite.send(successor := sound(adm_ref_id="A", erp_h_dbw="33"), BAD)
    later = lite.accept(power("30"))
    report = lite.send(returned, successor)
    assert codes(report) == ["wrong-state"] * 2
    assert said(report).count(later["receipt"]) == 2


def test_return_does_not_reach_a_notice_that_asked_for_the_recorded_version(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.send(power("30"), BAD)
    lite.accept(power("33"))
    give_back(lite)
    assert codes(lite.accept(power("30"))) == ["no-change"]


def test_change_counts_again_once_its_return_is_undone(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.send(power("30"), BAD)
    later = lite.accept(power("33"))
    give_back(lite)
    lite.operator.undo(Selection(receipt=later["receipt"]), "A mistake")
    report = lite.send(power("30"))
    assert codes(report) == ["wrong-state"]
    assert later["receipt"] in said(report)


def test_undone_return_leaves_its_file_a_duplicate(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(power("33"))
    give_back(bureau)
    bureau.operator.undo(Selection(decision=2), "A slip")
    assert bureau.send(power("33"))["status"] == "duplicate"
    bureau.accept(power("36"))
    assert codes(bureau.accept(power("33"), d_sent="2026-03-03")) == []  # it is no repeat either


def test_corrected_notice_does_not_overwrite_one_whose_return_was_undone(bureau):
    bureau.record(sound(adm_ref_id="A"))
    receipt = bureau.send(modify(adm_ref_id="X", erp_h_dbw="33"), power("36"))["receipt"]
    give_back(bureau)
    bureau.operator.undo(Selection(receipt=receipt), "A slip")
    assert codes(bureau.send(power("33"), power("36"))) == ["wrong-state"] * 2
    assert bureau.only()["pending"]["erp_h_dbw"] == 36
