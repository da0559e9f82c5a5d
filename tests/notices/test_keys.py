import pytest

from intake.notices.keys import ACTIONS, NOTICE_KEYS
from tests.notices.checking import check, check_beside_good, values
from tests.samples import (
    HERE,
    IN_SERVICE,
    UNDER_ARTICLE_12,
    agreed,
    block,
    codes,
    diagram,
    file,
    findings,
    heights,
    modify,
    notice,
    said,
    sound,
    television,
)

SMALLEST = {
    "ADD": sound,
    "MODIFY": modify,
    "SUPPRESS": lambda *more: notice("SUPPRESS", *more, adm_ref_id="A"),
    "CONFORM": lambda *more: notice("CONFORM", *more, plan_adm_ref_id="A", **IN_SERVICE),
    "COORDINATION": lambda *more: notice("COORDINATION", agreed("F"), *more, old_adm_ref_id="A"),
    "ADMINID": lambda *more: notice("ADMINID", *more, old_adm_ref_id="A", adm_ref_id="B"),
    "PARTB": lambda *more: notice("PARTB", *more, freq_assgn="98.2", old_geo_coords=HERE),
}

ERRORS = {
    "misspelt": (sound("t_cal_sign=X"), "unknown-key", "t_call_sign"),
    "misspelt and needed": (sound("t_stn_nam=X", stn_name=None), "unknown-key", "t_stn_name"),
    "like no key": (sound("t_qqqq=X"), "unknown-key", "drop the t_"),
    "later name": (sound("t_site_name=X", stn_name=None), "unknown-key", "t_stn_name"),
    "later target": (notice("PARTB", trg_adm_ref_id="A"), "unknown-key", "t_old_adm_ref_id"),
    "later target on SUPPRESS": (notice("SUPPRESS", trg_adm_ref_id="A"), "unknown-key", "write t_adm_ref_id"),
    "list without tags": (sound("t_adm=F", "t_adm=D"), "unknown-key", "Move it to <COORDINATION>"),
    "every azimuth misspelt": (sound(antenna=heights().replace("@", "_")), "unknown-key", "t_eff_hgt@azm0"),
    "heights without tags": (sound(antenna=heights()[10:-11]), "unknown-key", "Move it to <ANT_HGT>"),
    "wrong pattern key": (
        sound(antenna=heights().replace("eff_hgt", "attn")),
        "unknown-key",
        "t_eff_hgt@azm0",
    ),
    "in a sub-section": (
        sound(block("COORD", "t_polar=H"), polar=None),
        "unknown-key",
        "Move it to <NOTICE>",
    ),
    "twice": (sound("T_Polar=H"), "duplicate-key", "line 15 and again on line 58"),
    "azimuth twice": (
        sound(antenna=heights().replace("</", "t_eff_hgt@azm10=1\n</")),
        "duplicate-key",
        "azm10",
    ),
    "no type": (sound(notice_type=None), "missing-key", "t_notice_type"),
    "no action": (sound(action=None), "missing-key", "t_action"),
    "no power": (sound(polar="M"), "missing-key", "t_erp_v_dbw"),
    "no provision": (sound(**UNDER_ARTICLE_12 | {"prov": None}), "missing-key", "Article 12"),
    "no heights": (sound(antenna=""), "missing-key", "<ANT_HGT>"),
    "no azimuth": (sound(diagram().replace("t_attn@azm70=1\n", "")), "missing-key", "azimuths: 70."),
    "empty diagram": (sound(block("ANT_DIAGR_H")), "missing-key", "0, 10, 20"),
    "no offset": (television(offset=None), "missing-key", "t_offset"),
    "half a place": (notice("SUPPRESS", geo_coords=HERE), "missing-key", "t_freq_assgn"),
    "only the new serial": (notice("ADMINID", adm_ref_id="B"), "missing-key", "t_old_adm_ref_id"),
    "no source": (
        notice("CONFORM", plan_freq_assgn="98.2", **IN_SERVICE),
        "missing-key",
        "t_plan_geo_coords",
    ),
    "half a target": (SMALLEST["CONFORM"]("t_old_freq_assgn=98.2"), "missing-key", "t_old_geo_coords"),
    "empty list": (notice("COORDINATION", agreed(), adm_ref_id="A"), "missing-key", "t_adm"),
    "other type": (sound(offset="0"), "forbidden-key", "T02"),
    "other frequency": (television(freq_vcarr=None, freq_assgn="503.25"), "forbidden-key", "t_freq_vcarr"),
    "power on a short one": (SMALLEST["PARTB"]("t_erp_h_dbw=nonsense"), "forbidden-key", "MODIFY"),
    "list on ADMINID": (SMALLEST["ADMINID"](agreed("F")), "forbidden-key", "<COORDINATION>"),
    "place on a new CONFORM": (SMALLEST["CONFORM"](f"t_geo_coords={HERE}"), "forbidden-key", "t_geo_coords"),
    "unknown action": (sound(action="DELETE"), "bad-value", "SUPPRESS"),
    "other service": (
        notice("ADD", "junk", "t_x = 1", "t_y=", notice_type="T12"),
        "unsupported-notice-type",
        "T01",
    ),
}

IGNORED = {
    "number on ADD": (sound(assgn_id="x"), "t_assgn_id"),
    "old key on ADD": (sound(old_freq_assgn="x"), "t_old_freq_assgn"),
    "old serial on SUPPRESS": (SMALLEST["SUPPRESS"]("t_old_adm_ref_id=B"), "t_old_adm_ref_id"),
    "heights on SUPPRESS": (SMALLEST["SUPPRESS"](heights("x")), "ANT_HGT"),
    "number on PARTB": (SMALLEST["PARTB"]("t_assgn_id=026000001"), "t_assgn_id"),
    "power not radiated": (sound(erp_v_dbw="x"), "t_erp_v_dbw"),
    "diagram not radiated": (sound(diagram("V")), "ANT_DIAGR_V"),
    "other azimuth": (sound(antenna=heights().replace("</", "t_eff_hgt@azm55=x\n</")), "t_eff_hgt@azm55"),
}


@pytest.mark.parametrize("action", ACTIONS)
def test_each_action_has_a_standard_form(action):
    data = file(SMALLEST[action]("t_remarks=x", "t_d_adm_ntc=2026-01-05"))
    assert findings(check(data, strict=True)) == []
    assert values(data)[0]["t_action"] == action


@pytest.mark.parametrize(("faulty", "code", "words"), ERRORS.values(), ids=ERRORS)
def test_one_fault_is_one_error_with_its_cure(faulty, code, words):
    report = check_beside_good(faulty)
    assert codes(report) == [code]
    assert words in said(report)
    assert report["status"] == "partly-accepted"


@pytest.mark.parametrize(("sent", "key"), IGNORED.values(), ids=IGNORED)
def test_ignored_keys_are_named_and_not_read(sent, key):
    (finding,) = findings(check(file(sent)))
    assert (finding["code"], finding["key"]) == ("ignored", key)
    assert key not in values(file(sent))[0]


def test_a_new_frequency_on_a_short_action_is_not_taken_in_silence():
    report = check(file(SMALLEST["PARTB"]("t_old_freq_assgn=99")))
    assert codes(report) == ["ignored"]
    assert "t_freq_assgn" in said(report)


@pytest.mark.parametrize("key", NOTICE_KEYS.values(), ids=NOTICE_KEYS)
def test_the_example_that_a_cure_offers_is_standard(key):
    warnings = []
    assert key.read(key.example, warnings.append) is not None
    assert warnings == []


@pytest.mark.parametrize(
    ("head", "code"),
    [
        ({"adm": None}, "missing-key"),
        ({"d_sent": None}, "missing-key"),
        ({"d_sent": "soon"}, "bad-value"),
        ({"adm": "SUI\nt_adm=SUI"}, "duplicate-key"),
        ({"remarks": "x"}, "unknown-key"),
        ({"count": "one"}, "bad-value"),
    ],
)
def test_fault_in_head_or_tail_rejects_the_file(head, code):
    report = check(file(sound(), **head))
    assert (report["status"], codes(report)) == ("rejected", [code])


@pytest.mark.parametrize("address", ["desk", "a@b.example, c@d.example", "Check@localhost", "a%b@c.example"])
def test_unusable_reply_address_is_ignored(address):
    report = check(file(sound(), email_addr=address))
    assert (report["status"], codes(report)) == ("accepted", ["ignored"])
