"""A corrected notice does not undo a notice that came later in its file."""

import pytest

from tests.register.test_resending import (
    BAD,
    CORRECTED,
    LISTING,
    REPLACE,
    RETURNED,
    SWAP,
    conform,
    give_back,
    power,
    record_first,
    serials,
)
from tests.samples import UNDER_ARTICLE_12, codes, modify, notice, sound

MISTYPED_MODIFY = modify(adm_ref_id="mistyped", freq_assgn="105")
MISTYPED_CONFORM, CONFORM = conform(plan_adm_ref_id="mistyped"), conform(plan_adm_ref_id="A")
SUPPRESS = REPLACE[0]


def test_corrected_conform_does_not_copy_what_a_later_part_b_has_recorded(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(power("33"))
    lite.operator.publish()
    lite.send(MISTYPED_CONFORM, part_b := notice("PARTB", adm_ref_id="A"))
    assert codes(lite.send(CONFORM, part_b)) == ["wrong-state", "no-change"]


@pytest.mark.parametrize(
    ("recorded", "expected"), [(False, ["no-change"]), (True, ["wrong-state", "no-change"])]
)
def test_corrected_conform_is_applied_until_the_later_modify_is_recorded(lite, recorded, expected):
    lite.record(sound(adm_ref_id="A"))
    lite.send(MISTYPED_CONFORM, power("33"))
    if recorded:
        record_first(lite)
    assert codes(lite.send(CONFORM, power("33"))) == expected


def test_corrected_conform_is_applied_although_a_later_list_is_recorded(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(power("33"))
    lite.send(MISTYPED_CONFORM, LISTING)
    record_first(lite)
    assert codes(lite.accept(CONFORM, LISTING)) == ["no-change"]


@pytest.mark.parametrize(
    "later",
    [SWAP, (SUPPRESS, modify(old_adm_ref_id="B", adm_ref_id="A", freq_assgn="99", erp_h_dbw="33"))],
    ids=["ADMINID", "MODIFY"],
)
def test_corrected_conform_does_not_copy_the_station_that_took_its_serial(lite, later):
    lite.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    lite.send(MISTYPED_CONFORM, *later)
    assert codes(lite.send(CONFORM, *later)) == ["wrong-state"] + ["no-change"] * len(later)


def test_corrected_conform_does_not_copy_the_station_that_replaced_its_source(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.send(MISTYPED_CONFORM, *REPLACE)
    record_first(lite)
    assert codes(lite.send(CONFORM, *REPLACE)) == ["wrong-state", "no-change", "no-change"]


def test_corrected_conform_can_update_a_station_beside_a_repeat(lite):
    lite.record(sound(adm_ref_id="A"), sound(adm_ref_id="U", **UNDER_ARTICLE_12))
    lite.send(conform(plan_adm_ref_id="mistyped", old_adm_ref_id="U"), CORRECTED)
    assert codes(lite.accept(conform(plan_adm_ref_id="A", old_adm_ref_id="U"), CORRECTED)) == ["no-change"]


def test_corrected_add_is_applied_if_its_serial_was_freed_in_another_plan(lite):
    lite.record(sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    lite.send(BAD, later := notice("SUPPRESS", adm_ref_id="A"))
    assert codes(lite.accept(sound(adm_ref_id="A"), later)) == ["no-change"]


def test_corrected_add_is_told_that_a_later_notice_has_taken_its_serial(lite):
    lite.send(BAD, later := sound(adm_ref_id="A"))
    assert codes(lite.send(sound(adm_ref_id="A", freq_assgn="101"), later))[0] == "already-exists"


def test_add_is_applied_before_a_suppress_that_is_no_repeat(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.accept(SUPPRESS)
    lite.send(CORRECTED, sound(freq_assgn="102", polar="X"))
    assert codes(lite.accept(CORRECTED, sound(adm_ref_id="A"), SUPPRESS)) == ["no-change"]


def test_corrected_notice_and_the_returned_one_after_it_are_applied_in_order(lite):
    lite.record(sound(adm_ref_id="A"))
    lite.send(MISTYPED_MODIFY, power("36"))
    give_back(lite)
    assert codes(lite.accept(power("33"), power("36"))) == [RETURNED]
    assert serials(lite) == [("A", 36)]


def test_notice_from_rejected_txt_is_applied_once_the_later_one_is_returned(lite):
    lite.record(sound(adm_ref_id="A"))
    receipt = lite.send(MISTYPED_MODIFY, power("36"))["receipt"]
    give_back(lite)
    lite.accept(modify(f"was={receipt}/1/1", adm_ref_id="A", erp_h_dbw="33"))
    assert serials(lite) == [("A", 33)]


def test_conform_from_rejected_txt_is_rejected_if_a_later_notice_was_about_its_source(lite):
    lite.record(sound(adm_ref_id="A"))
    receipt = lite.send(MISTYPED_CONFORM, power("36"))["receipt"]
    from_rejected_txt = CONFORM.replace("<NOTICE>\n", f"<NOTICE>\nwas={receipt}/1/1\n")
    assert codes(lite.send(from_rejected_txt)) == ["wrong-state"]
