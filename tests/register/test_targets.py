import pytest

from tests.samples import (
    HERE,
    IN_SERVICE,
    THERE,
    UNDER_ARTICLE_12,
    agreed,
    codes,
    modify,
    notice,
    said,
    sound,
    television,
)


def changed(bureau):
    return [found["assgn_id"] for found in bureau.register() if found["pending"]]


def test_serial_wins_over_a_place_that_disagrees(bureau):
    bureau.record(sound(adm_ref_id="A", assgn_id="084000001"), sound(freq_assgn="99"))
    assert codes(bureau.accept(modify(adm_ref_id="A", old_freq_assgn="99", freq_assgn="104"))) == [
        "matched-loosely"
    ]
    assert changed(bureau) == ["084000001"]
    assert codes(bureau.accept(modify(adm_ref_id="A", geo_coords=THERE))) == []


def test_only_a_modify_may_give_a_first_serial(bureau):
    bureau.record(sound(), sound(adm_ref_id="B", freq_assgn="99"))
    report = bureau.send_each(
        modify(old_adm_ref_id="Z"),
        notice("SUPPRESS", plan="GE84", adm_ref_id="Z", freq_assgn="98.2", geo_coords=HERE),
        modify(adm_ref_id="Z", freq_assgn="99"),
        modify(adm_ref_id="Z"),
    )
    assert codes(report) == ["target-not-found"] * 3 + ["matched-loosely"]
    assert [(found["adm_ref_id"], found["pending"]) for found in bureau.register()] == [
        ("Z", None),
        ("B", None),
    ]


def test_place_matches_either_live_version_but_no_older_one(bureau):
    bureau.record(sound())
    bureau.accept(modify(old_freq_assgn="98.2", freq_assgn="99"))
    bureau.accept(modify(old_freq_assgn="99", freq_assgn="100"))
    bureau.accept(modify(old_freq_assgn="98.2", freq_assgn="101"))
    assert codes(bureau.send(modify(old_freq_assgn="99", freq_assgn="102"))) == ["target-not-found"]


def test_number_picks_among_matches_but_finds_nothing(bureau):
    bureau.record(
        sound(adm_ref_id="DAY", assgn_id="084000001"), sound(adm_ref_id="NIGHT", assgn_id="084000002")
    )
    report = bureau.send_each(
        modify(erp_h_dbw="31"),
        modify(adm_ref_id="DAY", assgn_id="084000002"),
        modify(geo_coords=THERE, assgn_id="084000001"),
        modify(erp_h_dbw="31", assgn_id="084000002"),
    )
    assert codes(report) == ["target-ambiguous", "target-conflict", "target-not-found"]
    assert "DAY" in said(report)
    assert "NIGHT" in said(report)
    assert changed(bureau) == ["084000002"]


def test_other_notice_type_is_a_conflict(bureau):
    bureau.record(television(adm_ref_id="A"))
    assert codes(bureau.send(notice("SUPPRESS", plan="ST61", adm_ref_id="A"))) == ["target-conflict"]


def test_without_a_plan_modify_and_suppress_mean_article_12(bureau):
    bureau.record(sound(adm_ref_id="A"))
    report = bureau.send_each(modify(adm_ref_id="A", **UNDER_ARTICLE_12), notice("SUPPRESS", adm_ref_id="A"))
    assert codes(report) == ["target-not-found"] * 2
    assert said(report).count("in Article 12") == said(report).count("GE84") == 2


def test_without_a_plan_short_actions_look_everywhere(bureau):
    bureau.record(sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    bureau.accept(sound(adm_ref_id="A"))
    report = bureau.accept(
        notice("COORDINATION", agreed("F"), adm_ref_id="A"),
        notice("ADMINID", old_adm_ref_id="A", adm_ref_id="B"),
    )
    article_12, planned = bureau.register()
    assert codes(report) == ["matched-loosely"] * 2
    assert article_12["adm_ref_id"] == "B"
    assert planned["adm_ref_id"] == "A"
    assert planned["pending"]["coordination"] == ["F"]


def test_one_serial_in_two_plans_is_ambiguous(bureau):
    bureau.accept(sound(adm_ref_id="A"), sound(adm_ref_id="A", plan="ST61"))
    assert codes(bureau.send(notice("PARTB", adm_ref_id="A"))) == ["target-ambiguous"]


def test_near_misses_are_the_closest_of_ones_own(bureau):
    far = [sound(geo_coords=f"+45{minute:02}00+0060845") for minute in range(20)]
    bureau.record(
        *far, sound(assgn_id="084000001"), sound(adm_ref_id="Écho", freq_assgn="99", geo_coords=THERE)
    )
    bureau.record(sound(assgn_id="084000999", adm_ref_id="ÉCHO"), adm="F")
    report = bureau.send(
        modify(geo_coords="+461231+0060845"),
        modify(freq_assgn="98.3"),
        notice("SUPPRESS", plan="GE84", adm_ref_id="ÉCHO"),
    )
    one_second_off, other_frequency, other_case = said(report).splitlines()
    assert "assignments: 084000001" in one_second_off
    assert "assignments: 084000001" in other_frequency
    assert "Écho" in other_case
    assert "084000999" not in said(report)


def test_nobody_reaches_the_assignments_of_another(bureau):
    bureau.record(sound(adm_ref_id="A", assgn_id="084000001"))
    before = bureau.register()
    report = bureau.send_each(
        modify(adm_ref_id="A", assgn_id="084000001"), notice("SUPPRESS", plan="GE84", adm_ref_id="A"), adm="F"
    )
    assert codes(report) == ["target-not-found"] * 2
    assert "PIC DU LAC" not in said(report)
    assert bureau.register() == before
    bureau.accept(sound(adm_ref_id="A"), adm="F")


def test_advice_fits_the_action(bureau):
    bureau.record(
        sound(adm_ref_id="A"), sound(adm_ref_id="B"), sound(**UNDER_ARTICLE_12), sound(freq_assgn="101")
    )
    by_serial = notice("SUPPRESS", plan="GE84", adm_ref_id="B")
    by_place = notice("SUPPRESS", plan="GE84", freq_assgn="101", geo_coords=HERE)
    first = bureau.accept(by_serial, by_place, sound(adm_ref_id="C"), modify(adm_ref_id="A", freq_assgn="99"))
    assert said(bureau.send(by_serial, by_place)).count(f"{first['receipt']} has already suppressed") == 2
    assert "ADD" not in said(bureau.send(notice("SUPPRESS", plan="GE84", adm_ref_id="Z")))
    taken = said(bureau.send(modify(old_adm_ref_id="C", adm_ref_id="A")))
    assert "MODIFY" not in taken
    assert f"recorded on 98.2 MHz at {HERE}, pending on 99 MHz" in taken
    assert "t_old_freq_assgn" in said(bureau.send(notice("CONFORM", plan_adm_ref_id="A", **IN_SERVICE)))


@pytest.mark.parametrize(
    ("stored", "written"),
    [
        ("0042", "42"),
        ("42", "042"),
        ("FM-0042", "fm-42"),
        ("007-2", "7-2"),
        ("000", "0"),
        ("0042", "42.0"),
        ("FM-1", '"FM-1"'),
    ],
)
def test_serial_with_other_leading_zeros_is_a_near_miss(bureau, stored, written):
    bureau.record(sound(adm_ref_id=stored))
    report = bureau.send(notice("SUPPRESS", plan="GE84", adm_ref_id=written))
    assert codes(report)[-1] == "target-not-found"
    assert f'serial "{stored}"' in said(report)
