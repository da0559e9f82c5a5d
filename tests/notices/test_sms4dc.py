import re

import pytest

from intake.language import LANGUAGES
from intake.notices.reader import read_file
from intake.notices.sms4dc import tv_channels
from intake.notices.sms4dc_keys import INSTEAD_OF
from tests import samples
from tests.notices.checking import check, check_beside_good, values
from tests.samples import codes, diagram, file, findings, said
from tests.sms4dc import AT_HERE, sound, tb, television

SHAPED = diagram("H", 0).replace("azm90=0", "azm90=6")


@pytest.mark.parametrize(
    ("later", "twin"),
    [
        (sound(), samples.sound()),
        (sound("t_notice_type=T01", is_resub="FALSE", ant_dir="ND"), samples.sound()),
        (sound(SHAPED, ant_dir="D"), samples.sound(SHAPED)),
        (sound(diagram("H", 0), SHAPED.replace("_H", "_V"), ant_dir="ND"), samples.sound(diagram("H", 0))),
        (sound("t_remarks=a", "t_remarks=b"), samples.sound("t_remarks=a", "t_remarks=b")),
        (television(), samples.television()),
        (television(freq_assgn="503.25", color="PAL"), samples.television()),
        (television(oset_v_12=None, oset_v_khz="-10.4"), samples.television()),
        (television(oset_v_khz="-10.417"), samples.television()),
        (television(freq_assgn="177.5", tran_sys="B"), samples.television(freq_vcarr="175.25", tran_sys="B")),
        (
            television(freq_assgn="177", tran_sys="M", oset_v_12=None, oset_v_khz="98.3", color="N"),
            samples.television(freq_vcarr="175.25", tran_sys="M", offset="75", color="NTSC"),
        ),
    ],
)
def test_says_what_its_twin_says(later, twin):
    assert values(file(later)) == values(file(twin))


@pytest.mark.parametrize(
    ("written", "carrier"),
    [("176", 176), ("178.75", 176), ("216", 216), ("218.75", 216), ("60.5", 60.5), ("474", 471.25)],
)
def test_system_l_has_its_own_channels(written, carrier):
    (read,) = values(file(television(freq_assgn=written, tran_sys="L")))
    assert read["t_freq_vcarr"] == carrier * 1_000_000
    assert read["t_freq_vcarr"] in tv_channels.readings(round(float(written) * 1_000_000))  # as a target


FAULTS = {
    "no fragment": (
        tb(5, "SUPPRESS", fragment=None, trg_adm_ref_id="A"),
        "missing-key",
        "t_fragment",
        "GE84",
    ),
    "other fragment": (sound(fragment="GE06D"), "bad-value", "t_fragment", "NTFD_RR"),
    "wrong fragment": (television(fragment="GE84"), "bad-value", "t_fragment", "NTFD_RR"),
    "no name": (sound(site_name=None), "missing-key", "t_site_name", "t_site_name="),
    "long name": (sound(site_name="X" * 31), "bad-value", "t_site_name", "30"),
    "misspelt": (sound(site_name=None, sitename="X"), "unknown-key", "t_sitename", "t_site_name"),
    "old name": (sound(site_name=None, stn_name="X"), "unknown-key", "t_stn_name", "t_site_name"),
    "old site": (sound(lat=None, long=None, geo_coords="x"), "unknown-key", "t_geo_coords", "t_lat/t_long"),
    "old plan": (sound(plan="GE84"), "unknown-key", "t_plan", "t_fragment"),
    "no longitude": (sound(long=None), "missing-key", "t_long", "+0060845"),
    "short longitude": (sound(long="+060845"), "bad-value", "t_long", "±DDDMMSS"),
    "60 minutes": (sound(lat="+466000"), "bad-value", "t_lat", "59"),
    "no frequency": (television(freq_assgn=None), "missing-key", "t_freq_assgn", "471.25"),
    "neither": (television(freq_assgn="503.3"), "bad-value", "t_freq_assgn", "carrier"),
    "L in band I": (television(freq_assgn="53", tran_sys="L"), "bad-value", "t_freq_assgn", "55.75, 60.5"),
    "L3's centre": (television(freq_assgn="57.75", tran_sys="L"), "bad-value", "t_freq_assgn", "CR/63"),
    "empty fragment": (sound(fragment=""), "missing-key", "t_fragment", "GE84"),
    "mistyped TB": (tb("05", "WITHDRAW"), "unsupported-notice-type", "t_notice_type", "TB1, TB3"),
    "no offset": (television(oset_v_12=None), "missing-key", "t_oset_v_12", "t_oset_v_12=0"),
    "two offsets": (television(oset_v_khz="10.4"), "bad-value", "t_oset_v_khz", "t_oset_v_12"),
    "offset on sound": (sound(oset_v_12="0"), "forbidden-key", "t_oset_v_12", "t_oset_v_12"),
    "digital offset": (television(oset_v_12=None, offset="167"), "unknown-key", "t_offset", "digital"),
    "digital system": (television(tran_sys="T1", color=None), "bad-value", "t_tran_sys", "digital"),
    "no diagram": (sound(ant_dir="D"), "missing-key", "t_ant_dir", "ANT_DIAGR_H"),
    "not flat": (sound(SHAPED, ant_dir="ND"), "bad-value", "t_ant_dir", "ANT_DIAGR_H"),
    "no provision": (sound(fragment="NTFD_RR", d_inuse="2026-09-01"), "missing-key", "t_prov", "RR11.2"),
    "two types": (sound("t_notice_type=T02"), "duplicate-key", "t_notice_type", "Keep one"),
    "TB2": (tb(2, "CONFORM"), "unsupported-notice-type", "t_notice_type", "t_plan_adm_ref_id"),
    "other action": (tb(1, "SUPPRESS", trg_adm_ref_id="A"), "bad-value", "t_action", "ADMINID"),
    "no action": (tb(5, None, trg_adm_ref_id="A"), "missing-key", "t_action", "WITHDRAW"),
    "no new serial": (tb(1, "ADMINID", trg_adm_ref_id="A"), "missing-key", "t_adm_ref_id", "t_adm_ref_id="),
    "no target": (tb(5, "WITHDRAW"), "missing-key", "t_trg_adm_ref_id", "t_trg_lat/t_trg_long"),
    "half a target": (tb(3, "PARTB", **AT_HERE), "missing-key", "t_trg_freq_assgn", "t_trg_adm_ref_id"),
    "two targets": (
        tb(5, "SUPPRESS", adm_ref_id="A", trg_adm_ref_id="B"),
        "bad-value",
        "t_trg_adm_ref_id",
        "one",
    ),
    "two plans": (tb(3, "PARTB", plan="ST61", trg_adm_ref_id="A"), "bad-value", "t_plan", "t_fragment"),
    "no plan": (tb(3, "PARTB", fragment="NTFD_RR", trg_adm_ref_id="A"), "bad-value", "t_fragment", "GE84"),
    "no list": (tb(4, "COORDINATION", trg_adm_ref_id="A"), "missing-key", "COORDINATION", "t_adm"),
    "withdraw in CR/63": (samples.notice("WITHDRAW", adm_ref_id="A"), "bad-value", "t_action", "TB5"),
}


@pytest.mark.parametrize(("notice", "code", "key", "words"), FAULTS.values(), ids=FAULTS)
def test_one_fault_is_one_finding_in_the_senders_words(notice, code, key, words):
    (finding,) = check_beside_good(notice)["notices"][0]["findings"]
    assert (finding["code"], finding["key"]) == (code, key)
    assert words in finding["message"]
    if code != "missing-key":
        assert finding["text"].startswith(f"{key}=")


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_advice_names_a_key_that_the_sender_cannot_use(language):
    notices = [notice for notice, *_ in FAULTS.values() if "TB2" not in notice]
    for notice, read in zip(notices, read_file(file(*notices), "a").notices, strict=True):
        named = set(re.findall(r"t_\w+", " ".join(finding.message(language) for finding in read.findings)))
        assert named & INSTEAD_OF.keys() <= set(re.findall(r"t_\w+", notice))


def test_a_site_is_two_keys():
    assert [one["key"] for one in check(file(sound(lat=None, long=None)))["notices"][0]["findings"]] == [
        "t_lat",
        "t_long",
    ]
    (slip,) = check(file(sound(long="-0060845")))["notices"][0]["findings"]
    assert slip["text"] == "t_long=-0060845"
    assert slip["message"].endswith("t_lat=+461230, t_long=+0060845?")


def test_what_holds_for_the_whole_file_is_said_once():
    report = check(
        file(sound(is_resub="FALSE"), samples.sound(adm_ref_id="B"), television(freq_stabl="NORMAL"))
    )
    counts = [(one["code"], one["count"]) for one in findings(report)]
    assert counts == [("nonstandard-form", 2), ("ignored", 2), ("nonstandard-form", 1)]
    assert "t_is_resub, t_freq_stabl" in said(report)
    assert "carrier is 503.25 MHz" in said(report)
    assert check(file(sound()), strict=True)["status"] == "rejected"


def test_withdraw_is_never_told_to_suppress():
    faulty = [
        tb(5, "WITHDRAW"),
        tb(5, "WITHDRAW", trg_adm_ref_id="A", site_name="X"),
        sound(action="WITHDRAW"),
    ]
    report = check(file(*faulty))
    assert {"missing-key", "ignored", "bad-value"} <= set(codes(report))
    assert "SUPPRESS" not in said(report)


@pytest.mark.parametrize(
    "target", [{"trg_lat": "0"}, {"trg_long": "0", "trg_lat": "0", "trg_freq_assgn": "x"}]
)
def test_target_keys_on_an_add_are_ignored_unchecked(target):
    (notice,) = check(samples.file(sound(**target)))["notices"]
    assert [(one["code"], one["key"]) for one in notice["findings"]] == [
        ("ignored", f"t_{key}") for key in target
    ]
