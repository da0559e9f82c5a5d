from datetime import date, timedelta

import pytest

from intake import clock
from intake.errors import IntakeError
from intake.notices.digest import digest
from intake.notices.reader import read_file
from tests.samples import (
    GOOD,
    HERE,
    IN_SERVICE,
    UNDER_ARTICLE_12,
    agreed,
    codes,
    file,
    modify,
    notice,
    said,
    sound,
)

BAD, CORRECTED = sound(freq_assgn="101", polar="X"), sound(freq_assgn="101")
RETURNED = "unusual-value"  # the warning on a returned notice that is applied once more
REPLACE = notice("SUPPRESS", plan="GE84", adm_ref_id="A"), sound(adm_ref_id="A", erp_h_dbw="33")
SWAP = [notice("ADMINID", plan="GE84", old_adm_ref_id=old, adm_ref_id=new) for old, new in ("AT", "BA", "TB")]


@pytest.mark.parametrize("notices", [REPLACE, SWAP], ids=["suppress then add", "swap"])
def test_resent_notices_are_not_applied_twice(bureau, notices):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    first, before = bureau.send(*notices, BAD), bureau.register()
    assert bureau.send(*notices, BAD)["status"] == "partly-accepted"
    last = bureau.submit(file(*notices, CORRECTED).replace(b"=", b" = "))
    assert said(last).count(first["receipt"]) == len(notices)
    assert bureau.register()[:-1] == before
    assert [one["assgn_id"] for one in last["notices"][:-1]] == [
        one["assgn_id"] for one in first["notices"][:-1]
    ]


def test_repeat_after_a_later_change_has_two_readings(bureau):
    bureau.record(sound(adm_ref_id="A"))
    wanted = modify(adm_ref_id="A", erp_h_dbw="33")
    bureau.send(wanted, BAD)
    later = bureau.accept(modify(adm_ref_id="A", erp_h_dbw="35"))
    report = bureau.send(wanted, CORRECTED)
    assert codes(report) == ["wrong-state"]
    assert later["receipt"] in said(report)
    assert serials(bureau)[0] == ("A", 35)


def test_a_twin_that_is_applied_anew_does_not_vouch_for_a_repeat(bureau):
    bureau.send(REPLACE[1], BAD)
    bureau.accept(REPLACE[0], sound(adm_ref_id="A", freq_assgn="99"))
    assert codes(bureau.send(REPLACE[1], REPLACE[0])) == ["wrong-state"] * 2


def test_old_notices_in_a_new_order_are_not_swallowed(bureau):
    bureau.record(sound(adm_ref_id="A"))
    first, second = (modify(adm_ref_id="A", erp_h_dbw=power) for power in (33, 36))
    bureau.send(first, second, BAD)
    assert codes(bureau.send(second, first)) == ["no-change", "wrong-state"]


@pytest.mark.parametrize(("days", "expected"), [(180, ["wrong-state"]), (181, [])])
def test_a_notice_is_a_repeat_for_180_days(bureau, days, expected):
    bureau.record(sound(adm_ref_id="A"))
    bureau.submit(file(REPLACE[0], BAD), received=clock.now().date() - timedelta(days))
    bureau.accept(REPLACE[1])
    assert codes(bureau.send(REPLACE[0])) == expected


def test_report_gives_the_last_day_for_a_resend_and_what_comes_next(lite):
    lite.start("mailer").submit(file(sound(), BAD), received=date(2026, 1, 1))
    assert "until 2026-06-30" in lite.reply().body()
    assert "send PARTB" in lite.reply().body()


@pytest.mark.parametrize(
    "rejected",
    [
        modify(adm_ref_id="A", erp_h_dbw="high"),
        modify(erp_h_dbw="high"),
        notice("SUPPRESS", "t_adm_refid=A", plan="GE84"),
        notice("PARTB", old_adm_ref_id="A", notice_type="T03"),
        notice("PARTB", adm_ref_id="A"),
    ],
    ids=["serial", "place", "misspelt key", "unsupported type", "by the register"],
)
def test_what_depends_on_a_rejected_notice_waits(bureau, rejected):
    bureau.record(sound(adm_ref_id="A"))
    report = bureau.send(rejected, *REPLACE, CORRECTED)
    assert codes(report)[1:] == ["wrong-state"] * 2
    assert "Correct notice 1" in said(report)
    assert serials(bureau) == [("A", None), (None, 30)]


def test_a_corrected_notice_does_not_undo_the_one_that_follows_it(bureau):
    bureau.accept(sound(adm_ref_id="A"))
    listing = notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="A")
    bureau.send(modify(adm_ref_id="A", erp_h_dbw="high"), listing)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"), listing)
    assert bureau.only()["pending"]["coordination"] == ["F"]


def serials(bureau):
    return [
        (found["adm_ref_id"], found["pending"] and found["pending"]["erp_h_dbw"])
        for found in bureau.register()
    ]


def test_a_corrected_notice_does_not_undo_a_swap_below_it(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    bureau.send(modify(erp_h_dbw="high"), *SWAP)
    bureau.accept(modify(erp_h_dbw="33"), *SWAP)
    assert serials(bureau) == [("B", 33), ("A", None)]


@pytest.mark.parametrize("below", [REPLACE, SWAP], ids=["suppress then add", "swap"])
def test_a_corrected_notice_never_hits_what_took_its_serial_afterwards(bureau, below):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    bureau.send(modify(adm_ref_id="mistyped", freq_assgn="105"), *below)
    before = bureau.register()
    report = bureau.send(modify(adm_ref_id="A", erp_h_dbw="35"), *below)
    assert codes(report) == ["wrong-state"] + ["no-change"] * len(below)
    assert bureau.register() == before


def test_a_corrected_add_does_not_revive_what_a_notice_below_it_has_suppressed(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(sound(polar="X"), REPLACE[0])
    assert codes(bureau.send(sound(), REPLACE[0])) == ["wrong-state", "no-change"]
    assert bureau.register() == []


def test_twin_of_an_accepted_notice_is_not_swallowed(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(REPLACE[0], sound(adm_ref_id="A", erp_h_dbw="high"), REPLACE[0])
    assert codes(bureau.send(*REPLACE, REPLACE[0])) == ["no-change", "wrong-state"]


def test_a_return_does_not_run_a_swap_again(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    number = bureau.accept(*SWAP, modify(adm_ref_id="B", erp_h_dbw="45"))["notices"][-1]["assgn_id"]
    bureau.decide(number, "No", record=False)
    bureau.accept(*SWAP, modify(adm_ref_id="B", erp_h_dbw="33"))
    assert serials(bureau) == [("B", 33), ("A", None)]


def test_returned_notice_does_not_undo_what_came_after_the_return(bureau):
    bureau.record(sound(adm_ref_id="A"))
    data = file(modify(adm_ref_id="A", erp_h_dbw="45"))
    bureau.decide(bureau.submit(data)["notices"][0]["assgn_id"], "No", record=False)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    assert codes(bureau.submit(data)) == ["wrong-state"]


def give_back(bureau):
    bureau.decide(bureau.register()[0]["assgn_id"], "No", record=False)


def test_a_return_does_not_revive_what_the_sender_withdrew(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(modify(adm_ref_id="A", erp_h_dbw="45"), BAD)
    bureau.accept(modify(adm_ref_id="A"), modify(adm_ref_id="A", erp_h_dbw="35"))
    give_back(bureau)
    assert codes(bureau.send(modify(adm_ref_id="A", erp_h_dbw="45"))) == ["wrong-state"]


def test_returned_file_does_not_revive_its_suppressed_successor(bureau):
    bureau.accept(REPLACE[1])
    give_back(bureau)
    bureau.accept(sound(adm_ref_id="A"), REPLACE[0])
    assert codes(bureau.send(REPLACE[1])) == ["wrong-state"]


def test_every_file_that_built_a_returned_assignment_can_come_again(bureau):
    story = (
        sound(adm_ref_id="A"),
        modify(adm_ref_id="A", erp_h_dbw="33"),
        notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="A"),
    )
    bureau.send_each(*story)
    before = bureau.only()["pending"]
    give_back(bureau)
    assert "returned it" in said(bureau.send(REPLACE[0]))
    assert codes(bureau.send_each(*story)) == [RETURNED] * 3
    assert bureau.only()["pending"] == before


def test_returned_notice_that_gave_only_a_serial_is_applied_again(bureau):
    bureau.record(sound())
    bureau.accept(modify(erp_h_dbw="40"))
    bureau.send(named := modify(adm_ref_id="A", erp_h_dbw="40"), BAD)
    give_back(bureau)
    assert codes(bureau.accept(named)) == [RETURNED]
    assert serials(bureau) == [("A", 40)]


def test_part_b_for_a_returned_proposal_is_refused(bureau):
    bureau.decide(bureau.accept(sound(adm_ref_id="A"))["notices"][0]["assgn_id"], None, record=True)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="45"))
    give_back(bureau)
    assert codes(bureau.send(notice("PARTB", adm_ref_id="A"))) == ["wrong-state"]


def test_corrected_serial_does_not_overwrite_the_notice_below(bureau):
    bureau.record(sound(adm_ref_id="A"))
    below = modify(erp_h_dbw="45")
    bureau.send(modify(adm_ref_id="AA", freq_assgn="99"), below)
    assert codes(bureau.send(modify(adm_ref_id="A", freq_assgn="99"), below)) == ["wrong-state", "no-change"]


def test_a_return_after_a_year_still_protects_the_rest_of_the_file(bureau):
    bureau.record(sound(adm_ref_id="A"))
    data = file(*REPLACE, CORRECTED)
    first = bureau.submit(data, received=clock.now().date() - timedelta(365))
    bureau.decide(first["notices"][2]["assgn_id"], "No", record=False)
    assert codes(bureau.submit(data)) == ["no-change", "no-change", RETURNED]


def test_late_file_yields_even_to_a_notice_that_changed_nothing(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    bureau.accept(modify(adm_ref_id="A"))
    late = file(
        modify(adm_ref_id="A", erp_h_dbw="45"), modify(adm_ref_id="B", freq_assgn="99", erp_h_dbw="45")
    )
    assert codes(bureau.submit(late, received=date(2026, 1, 5))) == ["wrong-state"]
    assert serials(bureau) == [("A", None), ("B", 45)]


def test_a_return_reopens_the_corrected_file_too(bureau):
    number = bureau.send(sound(), BAD)["notices"][0]["assgn_id"]
    bureau.accept(sound(), CORRECTED)
    bureau.decide(number, "No", record=False)
    assert codes(bureau.accept(sound(), CORRECTED)) == [RETURNED, "no-change"]
    assert len(bureau.register()) == 2


def test_a_new_date_on_the_notice_applies_it_anew(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(*REPLACE, BAD)
    bureau.accept(notice("SUPPRESS", plan="GE84", adm_ref_id="A", d_adm_ntc="2026-04-01"))
    assert bureau.register() == []


def test_file_accepted_in_full_is_a_duplicate(bureau):
    first = bureau.submit(GOOD)
    again = bureau.submit(GOOD.replace(b"\n", b"\r\n"))
    assert (again["status"], again["duplicate_of"]) == ("duplicate", first["receipt"])
    assert "t_d_sent" in said(again)
    assert bureau.submit(GOOD.replace(b"03-02", b"03-03"))["status"] == "accepted"


def test_rejected_file_is_judged_afresh(bureau):
    data = file(modify(erp_h_dbw="33"))
    assert bureau.submit(data)["status"] == "rejected"
    bureau.record(sound())
    assert bureau.submit(data)["status"] == "accepted"


def test_name_used_twice_in_a_day_is_a_warning(bureau):
    bureau.submit(file(BAD), "march.txt", dry_run=True)
    assert codes(bureau.submit(GOOD, "march.txt")) == []
    assert codes(bureau.submit(file(CORRECTED), "march.txt")) == ["file-name-reused"]


def test_a_return_lets_the_file_be_sent_again_safely(bureau):
    bureau.record(sound(adm_ref_id="A"))
    data = file(*REPLACE, CORRECTED)
    bureau.decide(bureau.submit(data)["notices"][2]["assgn_id"], "Too near the border", record=False)
    kept = bureau.only()
    assert codes(bureau.submit(data)) == ["no-change", "no-change", RETURNED]
    assert bureau.register()[0] == kept
    assert len(bureau.register()) == 2
    assert bureau.submit(data)["status"] == "duplicate"


def test_a_returned_file_is_a_duplicate_again_after_its_last_day(bureau, monkeypatch):
    data = file(sound(), CORRECTED)
    bureau.decide(bureau.submit(data)["notices"][1]["assgn_id"], "No", record=False)
    last_day = clock.now() + timedelta(180)
    monkeypatch.setattr(clock, "now", lambda: last_day)
    assert codes(bureau.submit(data, dry_run=True)) == ["no-change", RETURNED]
    monkeypatch.setattr(clock, "now", lambda: last_day + timedelta(1))
    assert bureau.submit(data)["status"] == "duplicate"


def test_recording_and_returning(bureau):
    number = bureau.accept(sound(adm_ref_id="A"))["notices"][0]["assgn_id"]
    with pytest.raises(IntakeError, match="changed since"):
        bureau.decide(number, None, record=True, seen=0)
    bureau.decide(number, None, record=True, seen=1)
    with pytest.raises(IntakeError, match="no pending version"):
        bureau.decide(number, None, record=True)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"), email_addr="desk@sui.example")
    with pytest.raises(IntakeError, match="needs a reason"):
        bureau.decide(number, " ", record=False)
    assert bureau.decide(number, "Too strong", record=False) == "desk@sui.example"
    assert bureau.only()["recorded"]["erp_h_dbw"] == 30
    assert bureau.only()["pending"] is None
    assert [(step["event"], step["by"]) for step in bureau.history(number)[1::2]] == [
        ("RECORD", "tester"),
        ("RETURN", "tester"),
    ]


def test_the_stored_digest_of_a_notice_never_changes():
    data = file(sound(agreed("F"), remarks="Mât", d_inuse="2026-09-01"))
    assert digest(read_file(data, "a.txt").notices[0]) == "e93fb136c6b0423ea186bc1bc4e59a41"


LISTING = notice("COORDINATION", agreed("D"), adm_ref_id="A")  # in any Plan, or under Article 12


def power(dbw, **values):
    return modify(adm_ref_id="A", erp_h_dbw=dbw, **values)


def conform(**values):
    return notice("CONFORM", plan="GE84", adm_ref_id="U", **IN_SERVICE | values)


def days_ago(days):
    return clock.now().date() - timedelta(days)


def record_first(bureau):
    bureau.decide(bureau.register()[0]["assgn_id"], None, record=True)


def test_repeat_that_a_new_pending_version_would_redirect_is_not_swallowed(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    bureau.send(power("33"), LISTING, BAD)
    assert codes(bureau.send(LISTING, BAD))[0] == "no-change"
    bureau.accept(power("33", **UNDER_ARTICLE_12))
    assert codes(bureau.send(LISTING)) == ["wrong-state"]


def test_change_to_a_match_that_cannot_win_leaves_a_repeat_a_repeat(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    bureau.send(power("33", **UNDER_ARTICLE_12), LISTING, BAD)
    bureau.accept(power("33"))
    assert codes(bureau.send(LISTING)) == ["no-change"]


def test_late_notice_is_not_redirected_by_a_later_withdrawal(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    bureau.submit(file(power("33"), power("33", **UNDER_ARTICLE_12)), received=days_ago(20))
    bureau.accept(power("30", **UNDER_ARTICLE_12))
    assert codes(bureau.submit(file(LISTING), received=days_ago(10))) == ["wrong-state"]


@pytest.mark.parametrize(
    "late", [conform(plan_adm_ref_id="A"), sound(adm_ref_id="B")], ids=["source", "place"]
)
def test_late_file_yields_to_a_later_proposal_that_an_operator_has_recorded(bureau, late):
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(power("45", freq_assgn="102"))
    record_first(bureau)
    assert codes(bureau.submit(file(late), received=days_ago(10))) == ["wrong-state"]


def test_station_waits_for_a_rejected_notice_that_gives_its_place_and_a_new_serial(bureau):
    bureau.record(sound(adm_ref_id="A"))
    source = {"plan_freq_assgn": "98.2", "plan_geo_coords": HERE}
    assert codes(bureau.send(conform(op_agcy="0001", **source), REPLACE[0])) == ["bad-value", "wrong-state"]
    bureau.accept(conform(**source), REPLACE[0])
    assert serials(bureau) == [("U", 30)]


def test_repeat_is_not_passed_over_when_a_new_notice_needs_its_effect(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.send(power("33"), BAD)
    bureau.accept(power("36"))
    bureau.operator.publish()
    assert bureau.send(power("33"), notice("PARTB", adm_ref_id="A"), power("36"))["status"] == "rejected"
    assert bureau.only()["recorded"]["erp_h_dbw"] == 30


@pytest.mark.parametrize(("recorded", "expected"), [(False, [RETURNED]), (True, ["wrong-state"])])
def test_returned_conform_can_come_again_above_a_proposal_for_its_source(bureau, recorded, expected):
    bureau.record(sound(adm_ref_id="A"))
    notices = conform(plan_adm_ref_id="A"), power("45")
    bureau.decide(bureau.accept(*notices)["notices"][0]["assgn_id"], "No", record=False)
    if recorded:
        record_first(bureau)
    assert codes(bureau.send(*notices)) == [*expected, "no-change"]


def test_recording_a_source_matters_only_to_a_conform_that_comes_without_the_proposal(bureau):
    bureau.record(sound(adm_ref_id="A"))
    notices = power("33"), conform(plan_adm_ref_id="A")
    bureau.send(*notices, BAD)
    record_first(bureau)
    assert codes(bureau.send(notices[1])) == ["wrong-state"]
    assert codes(bureau.accept(*notices, CORRECTED)) == ["no-change"] * 2


@pytest.mark.parametrize(("position", "expected"), [(1, ["wrong-state"]), (2, [])])
def test_was_line_is_about_one_file_of_its_receipt(bureau, position, expected):
    bureau.record(sound(adm_ref_id="A"))
    receipt = bureau.send(modify(adm_ref_id="mistyped", freq_assgn="105"), power("36"))["receipt"]
    assert (
        codes(bureau.send(modify(f"was={receipt}/{position}/1", adm_ref_id="A", erp_h_dbw="33"))) == expected
    )


def test_corrected_add_does_not_take_a_serial_that_a_returned_notice_below_it_has_freed(bureau):
    bureau.record(sound(adm_ref_id="A"))
    renaming = modify(old_adm_ref_id="A", adm_ref_id="B", erp_h_dbw="33")
    bureau.send(sound(adm_ref_id="?" * 21, freq_assgn="104"), renaming)
    bureau.decide(bureau.only()["assgn_id"], "Too strong", record=False)
    assert codes(bureau.send(sound(adm_ref_id="A", freq_assgn="104"), renaming))[0] == "wrong-state"
