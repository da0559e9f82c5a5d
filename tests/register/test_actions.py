from datetime import date

from tests.samples import (
    HERE,
    IN_SERVICE,
    THERE,
    UNDER_ARTICLE_12,
    agreed,
    codes,
    diagram,
    file,
    modify,
    notice,
    said,
    sound,
    statuses,
    television,
)


def conform(*more, **values):
    return notice("CONFORM", *more, **{"plan_adm_ref_id": "P"} | IN_SERVICE | values)


def test_add_stores_every_value(bureau):
    report = bureau.accept(
        television(
            agreed("I", "F", "F"),
            diagram("H", 2.5),
            adm_ref_id="A",
            remarks="Mât",
            d_inuse="2026-09-01",
            op_hh_to="24:00",
        )
    )
    found = bureau.only()
    assert found["assgn_id"] == report["notices"][0]["assgn_id"]
    assert len(found["assgn_id"]) == 9
    assert [found[name] for name in ("adm", "plan", "notice_type", "adm_ref_id", "recorded")] == [
        "SUI",
        "ST61",
        "T02",
        "A",
        None,
    ]
    assert {name: value for name, value in found["pending"].items() if value is not None} == {
        **{"ctry": "SUI", "stn_name": "PIC DU LAC", "freq_vcarr": 503.25, "geo_coords": HERE, "offset": -8},
        **{"tran_sys": "G", "color": "PAL", "polar": "H", "erp_h_dbw": 30, "pwr_ratio": 13, "hgt_agl": 45},
        **{
            "site_alt": 1200,
            "eff_hgtmax": 300,
            "op_hh_to": "24:00",
            "d_inuse": "2026-09-01",
            "remarks": ["Mât"],
        },
        **{"coordination": ["F", "I"], "eff_hgt": [300] * 36, "attn_h": [2.5] * 36},
    }


def test_add_cannot_take_a_serial_or_a_place(bureau):
    bureau.accept(sound(adm_ref_id="A"), sound(freq_assgn="99"))
    report = bureau.send_each(
        sound(adm_ref_id="A", freq_assgn="100"),
        sound(erp_h_dbw="31"),
        sound(adm_ref_id="B", freq_assgn="99"),
        sound(adm_ref_id="a"),
        sound(adm_ref_id="A", **UNDER_ARTICLE_12),
    )
    assert codes(report) == ["already-exists"] * 3
    assert statuses(report)[3:] == ["accepted"] * 2


def test_asking_for_what_is_there_changes_nothing(bureau):
    bureau.accept(sound(adm_ref_id="A"))
    report = bureau.accept(
        sound(adm_ref_id="A", freq_assgn="98.200"), sound(), modify(d_adm_ntc="2026-01-01")
    )
    assert codes(report) == ["no-change"] * 3
    assert len(bureau.history(bureau.only()["assgn_id"])) == 1


def test_modify_is_whole_and_leaves_the_recorded_version(bureau):
    bureau.record(sound(agreed("F"), diagram(), adm_ref_id="A", call_sign="HBX"))
    bureau.accept(modify(old_freq_assgn="98.2", freq_assgn="99"))
    found = bureau.only()
    assert (found["adm_ref_id"], found["recorded"]["call_sign"]) == ("A", "HBX")
    assert [found["pending"][name] for name in ("call_sign", "coordination", "attn_h")] == [None, [], None]
    assert bureau.history(found["assgn_id"])[1]["changes"] == [
        "t_call_sign: HBX → (none)",
        "t_freq_assgn: 98.2 → 99",
        "ANT_DIAGR_H: removed",
        "COORDINATION: F → (none)",
    ]


def test_modify_back_to_the_recorded_version_withdraws(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"), modify(adm_ref_id="A"))
    found = bureau.only()
    assert found["pending"] is None
    assert [step["version"]["erp_h_dbw"] for step in bureau.history(found["assgn_id"])] == [30, 33, 30]


def test_modify_cannot_move_onto_another(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(freq_assgn="99"), sound(adm_ref_id="C", freq_assgn="100"))
    before = bureau.register()
    report = bureau.send_each(
        modify(adm_ref_id="A", freq_assgn="99"), modify(old_adm_ref_id="A", adm_ref_id="C")
    )
    assert codes(report) == ["already-exists"] * 2
    assert bureau.register() == before


def test_suppress_ends_both_versions_and_keeps_the_history(bureau):
    bureau.record(sound(adm_ref_id="A", assgn_id="084000101"))
    bureau.accept(
        modify(adm_ref_id="A", erp_h_dbw="33"),
        notice("SUPPRESS", plan="GE84", adm_ref_id="A", remarks="Closed"),
        sound(adm_ref_id="A"),
    )
    assert bureau.only()["assgn_id"] != "084000101"
    steps = bureau.history("084000101")
    assert [step["event"] for step in steps] == ["IMPORT", "MODIFY", "SUPPRESS"]
    assert steps[2]["note"] == "Closed"


def test_suppress_insists_on_what_is_in_force(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(modify(adm_ref_id="A", freq_assgn="99"))
    report = bureau.send_each(
        notice("SUPPRESS", plan="GE84", adm_ref_id="A", geo_coords=THERE),
        notice("SUPPRESS", plan="GE84", freq_assgn="99", geo_coords=HERE),
    )
    assert codes(report) == ["target-conflict", "wrong-state"]
    assert len(bureau.register()) == 1


def test_conform_copies_the_recorded_version(bureau):
    bureau.record(sound(agreed("F"), diagram(), adm_ref_id="P", remarks="Of the Plan"))
    bureau.accept(modify(adm_ref_id="P", erp_h_dbw="33"))
    assert bureau.submit(file(conform()), received=date(2026, 1, 5))["status"] == "accepted"
    source, copy = bureau.register()
    own = {"d_inuse": "2026-01-05", "coordination": [], "remarks": [], **IN_SERVICE}
    assert copy["plan"] is None
    assert copy["adm_ref_id"] is None
    assert copy["pending"] == (source["recorded"] | own)


def test_conform_with_an_old_key_modifies(bureau):
    bureau.record(
        sound(adm_ref_id="P", d_inuse="2001-01-01"),
        sound(adm_ref_id="R", freq_assgn="99", **UNDER_ARTICLE_12),
    )
    bureau.accept(conform(old_adm_ref_id="R", adm_ref_id="S"))
    target = bureau.register()[1]
    assert (target["adm_ref_id"], target["recorded"]["freq_assgn"]) == ("S", 99)
    assert target["pending"]["freq_assgn"] == 98.2
    assert target["pending"]["d_inuse"] == "2001-01-01"


def test_conform_needs_a_recorded_source_and_a_free_place(bureau):
    bureau.record(sound(adm_ref_id="P"), sound(**UNDER_ARTICLE_12))
    bureau.accept(sound(adm_ref_id="Q", freq_assgn="99"), modify(adm_ref_id="P", freq_assgn="100"))
    by_pending_place = conform(plan_adm_ref_id=None, plan_freq_assgn="100", plan_geo_coords=HERE)
    report = bureau.send_each(conform(plan_adm_ref_id="Q"), by_pending_place, conform())
    assert codes(report) == ["wrong-state", "wrong-state", "already-exists"]


def test_coordination_replaces_the_pending_list(bureau):
    bureau.record(sound(agreed("F"), adm_ref_id="A"))
    new_list = notice("COORDINATION", agreed("D", "I"), plan="GE84", adm_ref_id="A")
    assert codes(bureau.send(new_list)) == ["wrong-state"]
    report = bureau.accept(modify(agreed("F", "D"), adm_ref_id="A"), new_list, new_list)
    assert codes(report) == ["unusual-value", "no-change"]
    assert "list: F." in said(report)
    assert [bureau.only()[version]["coordination"] for version in ("recorded", "pending")] == [
        ["F"],
        ["D", "I"],
    ]


def test_serials_can_be_swapped_in_one_file(bureau):
    bureau.record(sound(adm_ref_id="A"), sound(adm_ref_id="B", freq_assgn="99"))
    steps = [("A", "T"), ("B", "A"), ("T", "B"), ("B", "B"), ("A", "B")]
    report = bureau.send(
        *(notice("ADMINID", plan="GE84", old_adm_ref_id=old, adm_ref_id=new) for old, new in steps)
    )
    assert codes(report) == ["no-change", "already-exists"]
    assert [(found["adm_ref_id"], found["pending"]) for found in bureau.register()] == [
        ("B", None),
        ("A", None),
    ]


def test_part_b_follows_part_a(bureau):
    part_b = notice("PARTB", adm_ref_id="A")
    assert codes(bureau.send(sound(agreed("F"), adm_ref_id="A"), part_b)) == ["wrong-state"]
    bureau.operator.publish()
    assert codes(bureau.send(modify(adm_ref_id="A", erp_h_dbw="33"), part_b)) == [
        "unusual-value",
        "wrong-state",
    ]
    bureau.operator.publish()
    bureau.accept(notice("COORDINATION", agreed("D"), plan="GE84", adm_ref_id="A"))
    bureau.accept(notice("PARTB", agreed("I"), adm_ref_id="A"))
    found = bureau.only()
    assert found["pending"] is None
    assert found["recorded"]["erp_h_dbw"] == 33
    assert found["recorded"]["coordination"] == ["I"]
    assert codes(bureau.send(part_b)) == ["wrong-state"]


def test_dry_run_sees_its_own_effects_and_leaves_none(bureau):
    data = file(sound(adm_ref_id="A"), modify(adm_ref_id="A", erp_h_dbw="33"), sound(adm_ref_id="A"))
    report = bureau.submit(data, dry_run=True)
    assert report["dry_run"]
    assert statuses(report) == ["accepted", "accepted", "rejected"]
    assert "added by notice 1" in said(report)
    assert {one["assgn_id"] for one in report["notices"]} == {None}
    assert bureau.register() == []
    assert codes(bureau.submit(data)) == ["already-exists"]


def test_part_b_warns_of_a_dropped_administration_and_is_no_change_once_an_operator_has_recorded(bureau):
    bureau.accept(sound(agreed("F"), adm_ref_id="A"), sound(adm_ref_id="B"))
    bureau.operator.publish()
    bureau.decide(bureau.register()[1]["assgn_id"], None, record=True)
    report = bureau.accept(notice("PARTB", agreed("I"), adm_ref_id="A"), notice("PARTB", adm_ref_id="B"))
    assert codes(report) == ["unusual-value", "no-change"]
    assert codes(bureau.send(notice("PARTB", agreed("I"), adm_ref_id="B"))) == ["wrong-state"]


def test_new_remarks_are_kept_and_make_no_new_version_to_publish(bureau):
    bureau.record(sound(adm_ref_id="R", remarks="Old"))
    bureau.accept(sound(adm_ref_id="P"))
    bureau.operator.publish()
    report = bureau.accept(modify(adm_ref_id="R", remarks="New"), modify(adm_ref_id="P", remarks="New"))
    recorded, pending = bureau.register()
    assert codes(report) == ["no-change"] * 2
    assert bureau.operator.preview().entries == []
    assert recorded["pending"] is None
    assert bureau.history(recorded["assgn_id"])[-1]["note"] == "New"
    assert pending["pending"]["remarks"] == ["New"]
    assert bureau.accept(notice("PARTB", adm_ref_id="P"))


def test_remarks_are_kept_beside_a_new_serial(bureau):
    bureau.accept(sound(adm_ref_id="A", remarks="Old"))
    bureau.operator.publish()
    bureau.accept(modify(old_adm_ref_id="A", adm_ref_id="B", remarks="New"))
    assert bureau.only()["pending"]["remarks"] == ["New"]
    assert bureau.operator.preview().entries == []
    bureau.accept(notice("PARTB", adm_ref_id="B"))


def test_conform_keeps_the_targets_date_if_the_source_has_none(bureau):
    bureau.record(sound(adm_ref_id="P"), sound(adm_ref_id="R", erp_h_dbw="20", **UNDER_ARTICLE_12))
    bureau.accept(conform(old_adm_ref_id="R"))
    assert bureau.register()[1]["pending"]["d_inuse"] == UNDER_ARTICLE_12["d_inuse"]


def test_history_starts_from_what_was_in_force(bureau):
    bureau.record(sound(adm_ref_id="A"))
    number = bureau.accept(modify(adm_ref_id="A", erp_h_dbw="45"))["notices"][0]["assgn_id"]
    bureau.decide(number, "Too strong", record=False)
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    assert bureau.history(number)[-1]["changes"] == ["t_erp_h_dbw: 30 → 33"]
