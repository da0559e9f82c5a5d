"""However many assignments share a place, matching stays right, and takes no longer."""

import sys

import pytest

from intake import limits
from tests.samples import HERE, UNDER_ARTICLE_12, agreed, codes, file, modify, notice, said, sound

AT_HERE = {"freq_assgn": "98.2", "geo_coords": HERE}
MANY = limits.CROWD + 10
LAST = f"0840000{MANY - 1}"
FAULTY = sound(polar="X", freq_assgn="104")


@pytest.fixture
def crowded(bureau):
    bureau.record(*[sound(adm_ref_id=f"S{number}", assgn_id=f"0840000{number:02}") for number in range(MANY)])
    return bureau


def test_search_by_place_is_ambiguous_and_counts_them_all(crowded):
    assert f"and {MANY - 20} more" in said(crowded.send(notice("SUPPRESS", plan="GE84", **AT_HERE)))


def test_bureau_number_picks_any_of_them(crowded):
    crowded.accept(notice("SUPPRESS", plan="GE84", assgn_id=LAST, **AT_HERE))
    assert LAST not in [one["assgn_id"] for one in crowded.register()]


def test_assignment_in_another_plan_is_found_beside_them(crowded):
    crowded.accept(sound(**UNDER_ARTICLE_12), notice("SUPPRESS", **AT_HERE))
    assert len(crowded.register()) == MANY


def test_coordination_does_not_choose_among_a_part_of_them(crowded):
    crowded.accept(*[modify(adm_ref_id=f"S{number}", erp_h_dbw="33") for number in (0, MANY - 1)])
    assert codes(crowded.send(notice("COORDINATION", agreed("F"), **AT_HERE))) == ["target-ambiguous"]


def test_each_of_them_waits_for_a_rejected_notice_that_names_their_place(crowded):
    by_serial = [notice("SUPPRESS", plan="GE84", adm_ref_id=f"S{number}") for number in (0, MANY - 1)]
    report = crowded.send(notice("SUPPRESS", plan="GE84", **AT_HERE), *by_serial)
    assert codes(report) == ["target-ambiguous", "wrong-state", "wrong-state"]


def renamings(count):
    return [
        notice("ADMINID", plan="GE84", old_adm_ref_id=number, adm_ref_id=number + 1)
        for number in range(count)
    ]


def crowd(count):
    return [sound(adm_ref_id=number) for number in range(count)]


CROWDING = {
    "by place": lambda count: [crowd(count) + [notice("SUPPRESS", plan="GE84", **AT_HERE)] * count],
    "without a serial": lambda count: [crowd(count) + [sound(erp_h_dbw="33")] * count],
    "one serial": lambda count: [
        [sound(adm_ref_id="A"), notice("SUPPRESS", plan="GE84", adm_ref_id="A")] * count
    ],
    "resent": lambda count: [[*crowd(1), *renamings(count), FAULTY]] * 2,
}


def calls_to_apply(bureau, files, adm):
    """Function calls are counted, since time depends on the machine."""
    calls = 0

    def note(frame, event, argument):
        nonlocal calls
        calls += 1

    sys.setprofile(note)
    try:
        for notices in files:
            bureau.submit(file(*notices, adm=adm))
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("make", CROWDING.values(), ids=CROWDING)
def test_work_grows_no_faster_than_the_file(lite, make):
    lite.accept(sound(), adm="I")
    few, many = calls_to_apply(lite, make(300), "SUI"), calls_to_apply(lite, make(900), "F")
    assert many < 3.6 * few
