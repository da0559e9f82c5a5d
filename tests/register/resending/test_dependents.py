"""Rule 1: a notice that depends on a rejected notice is rejected too."""

import pytest

from tests.register.test_resending import conform
from tests.samples import codes, modify, notice, said, sound

CASES = {
    "its target was not added": (
        sound(freq_assgn="101", polar="X"),
        modify(freq_assgn="101", erp_h_dbw="33"),
    ),
    "it takes the same serial": (
        sound(adm_ref_id="B", freq_assgn="101", polar="X"),
        notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="B"),
    ),
    "it gives a first serial at the same place": (
        sound(freq_assgn="99", polar="X"),
        modify(adm_ref_id="B", freq_assgn="99"),
    ),
    "it names by its place a station that was named by its serial": (
        modify(adm_ref_id="A", freq_assgn="101", polar="X"),
        modify(erp_h_dbw="33"),
    ),
    "it copies the same station": (modify(polar="X"), conform(plan_adm_ref_id="A")),
}


@pytest.mark.parametrize("case", CASES)
def test_notice_is_rejected_with_the_one_that_it_depends_on(lite, case):
    lite.record(sound(adm_ref_id="A"), sound(freq_assgn="99"))
    report = lite.send(*CASES[case])
    assert codes(report) == ["bad-value", "wrong-state"]
    assert "Correct notice 1" in said(report)
