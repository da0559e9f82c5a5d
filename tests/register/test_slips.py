"""The slips that an export of the register invites."""

import re

import pytest

from intake import clock
from intake.exports import standard_file
from tests.samples import THERE, agreed, codes, file, modify, notice, said, sound

OTHER = {"stn_name": "OTHER", "freq_assgn": "104", "geo_coords": THERE}


def exported(bureau):
    with bureau.database.reading() as connection:
        return b"".join(standard_file.export_file(connection, "SUI", print))


def test_edited_export_makes_no_second_station(bureau):
    bureau.record(sound(assgn_id="084000001"))
    assert codes(bureau.submit(exported(bureau))) == ["no-change", "ignored"]
    for number in b"084000001", b"84000001":
        edited = exported(bureau).replace(b"=98.2", b"=101").replace(b"084000001", number)
        assert "already-exists" in codes(bureau.submit(edited))
        assert len(bureau.register()) == 1


@pytest.mark.parametrize(("plan", "adm"), [("ST61", "SUI"), ("GE84", "F")])
def test_number_from_another_plan_or_administration_is_only_ignored(bureau, plan, adm):
    bureau.record(sound(assgn_id="084000001", plan=plan), adm=adm)
    assert codes(bureau.accept(sound(assgn_id="084000001", freq_assgn="101"))) == ["ignored"]


def test_export_sent_as_modify_warns_of_each_proposal_that_it_withdraws(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B"))
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    report = bureau.submit(exported(bureau).replace(b"=ADD", b"=MODIFY"))
    assert codes(report) == ["unusual-value", "no-change"]
    assert "withdraws the pending one" in said(report)


def test_modify_that_drops_an_administration_from_a_pending_list_is_a_warning(bureau):
    bureau.record(sound(agreed("D", "F")))
    assert codes(bureau.accept(modify(agreed("D", "I"), erp_h_dbw="33"))) == []
    assert "coordination list: I." in said(bureau.accept(modify(agreed("D"), erp_h_dbw="34")))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, ["target-conflict"]),
        ({"old_adm_ref_id": "2", "adm_ref_id": None}, ["target-conflict"]),
        ({"old_freq_assgn": "98.2"}, ["target-conflict"]),
        ({"old_freq_assgn": "104"}, []),
        ({"old_geo_coords": THERE}, []),
        ({"stn_name": "THIRD"}, []),
        ({"stn_name": "OTHER"}, []),
        ({"freq_assgn": "99"}, []),
    ],
)
def test_modify_with_all_of_a_neighbours_values_has_a_mistyped_serial(bureau, values, expected):
    bureau.record(sound(adm_ref_id="1"), sound(adm_ref_id="2", **OTHER))
    assert codes(bureau.send(modify(**{"adm_ref_id": "2", "erp_h_dbw": "33"} | values))) == expected


@pytest.mark.parametrize("edit", [b"", b"was="], ids=["as it is", "without its was= lines"])
def test_whole_file_after_rejected_txt_does_not_undo_a_later_change(bureau, edit):
    bureau.record(sound())
    bureau.send(sound(**OTHER), modify(erp_h_dbw="33", polar="X"))
    corrected = bureau.last_report("rejected").encode().replace(b"t_polar=X", b"t_polar=H")
    assert bureau.submit(corrected.replace(edit, b"note=") if edit else corrected)["status"] == "accepted"
    bureau.accept(modify(erp_h_dbw="36"))
    assert codes(bureau.send(sound(**OTHER), modify(erp_h_dbw="33"))) == ["no-change", "wrong-state"]


@pytest.mark.parametrize(("listed", "expected"), [([], "no-change"), ([agreed("F")], "wrong-state")])
def test_part_b_is_no_change_to_a_repeat_unless_it_brings_a_list(bureau, listed, expected):
    first = bureau.accept(sound(adm_ref_id="A"), sound(**OTHER))
    bureau.operator.publish()
    bureau.accept(notice("PARTB", *listed, adm_ref_id="A"))
    bureau.decide(first["notices"][1]["assgn_id"], "Too strong", record=False)
    assert codes(bureau.send(sound(adm_ref_id="A"), sound(erp_h_dbw="27", **OTHER))) == [expected]


def test_returned_notice_that_comes_unchanged_cites_the_return(bureau):
    first = bureau.accept(sound())
    bureau.decide(first["notices"][0]["assgn_id"], "Too strong", record=False)
    assert f"returned this notice (receipt {first['receipt']}) on {clock.now().date()}" in said(
        bureau.accept(sound())
    )


def test_duplicate_names_who_has_changed_its_assignments_since(bureau):
    data = file(sound(), modify(erp_h_dbw="31"))
    number = bureau.submit(data)["notices"][0]["assgn_id"]
    bureau.decide(number, None, record=True)
    assert "changed by" not in said(bureau.submit(data))
    later = bureau.accept(modify(erp_h_dbw="33"))["receipt"]
    assert f"changed by: receipt {later}." in said(bureau.submit(data))


def test_cut_report_lists_warnings_and_changes_and_counts_the_rest(lite):
    stations = [{"adm_ref_id": number, "stn_name": f"S{number}"} for number in range(150)]
    lite.start("mailer").record(*(sound(**station) for station in stations))
    stations[130]["erp_h_dbw"], stations[140]["hgt_agl"] = "33", "900"
    lite.accept(*(modify(**station) for station in stations))
    assert re.findall(r"MODIFY (S\d+)", lite.reply().body()) == ["S140", "S130"]
    assert "not listed here: 148. Of all accepted notices, 2 change" in lite.reply().body("html")


def test_publication_is_told_to_the_contact_and_to_each_files_own_address(lite):
    lite.start("mailer").accept(sound(), email_addr="fm@firm.example")
    lite.accept(sound(**OTHER))
    lite.operator.publish()
    told = {lite.reply(number).to[0]: "OTHER" in lite.reply(number).body() for number in (4, 5)}
    assert told == {"notices@sui.example": True, "fm@firm.example": False}
    assert len(lite.outbox()) == 5
