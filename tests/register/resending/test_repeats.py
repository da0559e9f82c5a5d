"""Rule 2: a repeat is never applied, and is rejected if it can also be read as a new notice."""

import pytest
from sqlalchemy import update

from intake.store.tables import accepted_notices
from tests.register.test_resending import BAD, REPLACE, conform, days_ago, power, record_first, serials
from tests.samples import UNDER_ARTICLE_12, agreed, codes, file, modify, notice, said, sound

SUPPRESS, CONFORM = REPLACE[0], conform(plan_adm_ref_id="A")


def rename(old, new):
    return notice("ADMINID", plan="GE84", old_adm_ref_id=old, adm_ref_id=new)


@pytest.fixture
def lite(lite):
    """With station A recorded."""
    lite.record(sound(adm_ref_id="A"))
    return lite


def test_days_for_a_resend_are_counted_to_its_date_of_receipt(lite):
    lite.submit(file(*REPLACE, BAD), received=days_ago(200))
    assert codes(lite.submit(file(*REPLACE), received=days_ago(100))) == ["no-change"] * 2


def test_repeat_is_rejected_if_its_station_has_another_serial_by_now(lite):
    lite.send(rename("A", "B"), BAD)
    later = lite.accept(rename("B", "C"))
    report = lite.send(rename("A", "B"))
    assert codes(report) == ["wrong-state"]
    assert later["receipt"] in said(report)


def test_repeat_is_rejected_if_another_station_has_had_its_serial_since(lite):
    lite.send(SUPPRESS, BAD)
    lite.accept(
        sound(adm_ref_id="A", freq_assgn="99"),
        notice("SUPPRESS", plan="GE84", adm_ref_id="A", d_adm_ntc="2026-04-01"),
    )
    assert codes(lite.send(SUPPRESS)) == ["wrong-state"]


def test_same_serial_in_another_plan_is_no_change_to_a_repeat(lite):
    lite.send(power("33"), BAD)
    lite.accept(sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    assert codes(lite.accept(power("36", **UNDER_ARTICLE_12), power("33"))) == ["no-change"]


def test_recording_a_move_is_no_change_to_the_notice_that_proposed_it(lite):
    lite.send(move := modify(old_freq_assgn="98.2", freq_assgn="99"), BAD)
    record_first(lite)
    assert codes(lite.accept(move)) == ["no-change"]


@pytest.mark.parametrize("later", [power("33", freq_assgn="99"), SUPPRESS], ids=["move", "SUPPRESS"])
def test_notice_that_is_applied_again_does_not_explain_a_change_of_names(lite, later):
    lite.send(power("33"), BAD)
    lite.accept(later)
    assert codes(lite.send(power("33"), later)) == ["wrong-state"] * 2


@pytest.mark.parametrize("first", ["33", "30"], ids=["a change", "no change"])
def test_file_that_tells_the_whole_story_in_order_is_accepted(lite, first):
    lite.send(power(first), BAD)
    lite.accept(power("36"), power("40"))
    assert codes(lite.accept(power(first), power("36"), power("40"))) == ["no-change"]
    assert serials(lite) == [("A", 40)]


def test_repeated_conform_is_rejected_without_the_notice_that_changed_its_source_next(lite):
    lite.send(CONFORM, power("45"), BAD)
    assert codes(lite.send(CONFORM)) == ["wrong-state"]


def test_repeated_conform_follows_its_source_to_a_new_serial(lite):
    lite.send(CONFORM, rename("A", "B"), BAD)
    later = lite.accept(modify(adm_ref_id="B", erp_h_dbw="45"))
    conformed, _ = lite.send(CONFORM, rename("A", "B"))["notices"]
    assert conformed["status"] == "rejected"
    assert later["receipt"] in conformed["findings"][0]["message"]


def test_part_b_for_its_source_is_a_change_to_a_repeated_conform(lite):
    lite.send(power("33"), CONFORM, BAD)
    lite.operator.publish()
    lite.accept(notice("PARTB", adm_ref_id="A"))
    assert codes(lite.send(power("33"), CONFORM)) == ["no-change", "wrong-state"]


@pytest.mark.parametrize(("where", "expected"), [({}, "wrong-state"), (UNDER_ARTICLE_12, "no-change")])
def test_conform_from_the_first_schema_finds_its_source_in_its_own_plan(lite, where, expected):
    lite.record(sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    lite.send(CONFORM, BAD)
    with lite.database.writing() as connection:
        connection.execute(update(accepted_notices).values(source=None))
    lite.accept(power("45", **where))
    assert codes(lite.send(CONFORM)) == [expected]


def test_part_b_is_a_change_to_a_repeated_coordination(lite):
    coordination = notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="A")
    lite.accept(power("33"))
    lite.send(coordination, BAD)
    lite.operator.publish()
    lite.accept(notice("PARTB", adm_ref_id="A"))
    assert codes(lite.send(coordination)) == ["wrong-state"]
