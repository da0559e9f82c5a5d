"""A report's JSON says what each notice has changed."""

import pytest

from tests.register.test_undo import STATION, SUPPRESS, power
from tests.samples import HERE, THERE, agreed, diagram, file, heights, modify, notice, sound


def changes(verdict):
    return {one["key"]: (one["old"], one["new"]) for one in verdict["changes"]}


@pytest.mark.parametrize("dry_run", [False, True])
def test_changes_have_the_names_and_values_of_the_register(lite, dry_run):
    lite.record(sound(diagram(value=0), adm_ref_id="A", erp_h_dbw="27.4", call_sign="HB1"))
    new = modify(agreed("F"), old_adm_ref_id="A", adm_ref_id="B", freq_assgn="99", geo_coords=THERE)
    (verdict,) = lite.submit(file(new), dry_run=dry_run)["notices"]
    assert changes(verdict) == {
        "erp_h_dbw": (27.4, 30),
        "call_sign": ("HB1", None),
        "freq_assgn": (98.2, 99),
        "geo_coords": (HERE, THERE),
        "attn_h": ([0] * 36, None),
        "coordination": ([], ["F"]),
        "adm_ref_id": ("A", "B"),
    }
    assert verdict["assignment"] == {"adm_ref_id": "A", "frequency": 98.2, "geo_coords": HERE}


@pytest.mark.parametrize(
    ("second", "effect", "changed", "replaces"),
    [
        (power(36), "modified", {"erp_h_dbw": (33, 36)}, True),
        (power(30), "reverted", {"erp_h_dbw": (33, 30)}, True),
        (SUPPRESS, "suppressed", {}, True),
        (notice("PARTB", adm_ref_id="A"), "recorded", {}, False),
        (power(33, remarks="New mast"), "remarked", {"remarks": ([], ["New mast"])}, False),
        (
            notice("COORDINATION", agreed("F"), plan="GE84", adm_ref_id="A"),
            "coordinated",
            {"coordination": ([], ["F"])},
            False,
        ),
    ],
)
def test_changes_are_from_the_newest_version(lite, second, effect, changed, replaces):
    lite.record(STATION)
    assert lite.accept(power(33))["notices"][0]["replaces_pending"] is False
    lite.operator.publish()
    (verdict,) = lite.accept(second)["notices"]
    assert verdict["effect"] == effect
    assert changes(verdict) == changed
    assert verdict["replaces_pending"] == replaces


def test_notice_that_changes_no_existing_assignment_has_no_changes(lite):
    verdicts = lite.accept(sound(), modify())["notices"]
    assert [(one["effect"], "changes" in one) for one in verdicts] == [("added", False), (None, False)]


def test_report_names_the_azimuths_at_which_a_pattern_has_changed(lite):
    lite.record(STATION)
    lower = heights()
    for azimuth in 0, 120, 130, 140:
        lower = lower.replace(f"azm{azimuth}=300", f"azm{azimuth}=250")
    lite.accept(power(30, antenna=lower))
    assert "ANT_HGT: other values at 0°, 120° … 140°" in lite.last_report()
