"""Who is told of a publication or a decision, and of what."""

import re

import pytest

from benchmarks.rig.deployment import PASSWORD
from intake.register.decisions.selection import Selection
from tests.samples import agreed, modify, notice, sound
from tests.web.portal.visitor import Visitor

BASEL = {"stn_name": "BASEL", "adm_ref_id": "B", "geo_coords": "+473400+0074100"}
BERN = {"stn_name": "BERN", "adm_ref_id": "C", "geo_coords": "+465800+0073100"}
CHUR = {"stn_name": "CHUR", "adm_ref_id": "D", "geo_coords": "+465100+0093200"}


def mail_of(bureau, act):
    """Returns the text of what the act sends, by address."""
    before = len(bureau.outbox())
    act()
    sent = bureau.outbox()[before:]
    texts = {one.recipient: bureau.text_of(one) for one in sent}
    assert len(texts) == len(sent)
    return texts


def stations(text):
    return re.findall("BASEL|BERN|CHUR", text)


@pytest.fixture
def issued(bureau):
    bureau.configure(near_km=100, portal_url="https://portal.example/")
    for symbol in "SUI", "F", "J", "AUT":
        bureau.enrol(symbol, password=PASSWORD)
    bureau.edit("AUT", enabled=False)
    bureau.accept(
        sound(**BERN),
        sound(agreed("F"), remarks="Secret", **CHUR),
        sound(**BASEL),
        email_addr="eva@firm.example",
    )
    return mail_of(bureau, bureau.operator.publish)


def test_every_enabled_administration_is_told_once_of_what_concerns_it(issued):
    assert {address: stations(text) for address, text in issued.items()} == {
        "eva@firm.example": ["BERN", "CHUR", "BASEL"],
        "notices@sui.example": ["BERN", "CHUR", "BASEL"],
        "notices@f.example": ["CHUR", "BASEL", "BERN"],
        "notices@j.example": [],
    }
    assert [address for address, text in issued.items() if "courtesy" not in text] == ["eva@firm.example"]
    assert "https://portal.example/publications/1" in issued["notices@j.example"]
    assert "Secret" not in str(issued)


def test_portal_has_the_same_views_and_a_search(bureau, issued):
    bureau.accept(modify(**BERN | {"stn_name": "NOT PUBLISHED"}))
    visitor = Visitor(bureau, "F")
    queries = "", "view=own", "view=naming", "view=near", "view=near&text=bérn", "text=98,2", "text=99"
    assert [stations(visitor.get(f"/publications/1?{query}").text) for query in queries] == [
        ["BERN", "CHUR", "BASEL"],
        [],
        ["CHUR"],
        ["BASEL", "BERN"],
        ["BERN"],
        ["BERN", "CHUR", "BASEL"],
        [],
    ]
    assert "Administrations that have agreed: F" in visitor.get("/publications/1").text
    assert visitor.get("/publications/2").status_code == 404


def test_area_in_which_it_has_a_station_counts_too(lite):
    lite.enrol("USA")
    lite.record(sound(ctry="ALS", geo_coords="+643000-1652400"), adm="USA")
    lite.accept(sound(ctry="RUS", stn_name="UELEN", geo_coords="+660900-1694800"), adm="RUS")
    assert "UELEN" in mail_of(lite, lite.operator.publish)["notices@usa.example"]


def test_long_list_is_cut_and_counted(lite):
    lite.enrol("F")
    lite.accept(*(sound(**BASEL | {"adm_ref_id": number}) for number in range(103)))
    told = mail_of(lite, lite.operator.publish)["notices@f.example"]
    assert len(stations(told)) == 100
    assert "(103)" in told
    assert "itself: 3." in told


def test_published_modify_shows_only_old_values_that_were_public(lite):
    def changes_in(number):
        page = visitor.get(f"/publications/{number}").text
        return re.findall(r"Changes from the (\w+)|(\w+) → <b>(\w+)", page)

    lite.enrol("F", password=PASSWORD)
    visitor = Visitor(lite, "F")
    lite.record(sound(adm_ref_id="A", remarks="Secret"))
    for power in 31, 32:
        lite.accept(modify(adm_ref_id="A", erp_h_dbw=power))
    lite.operator.publish()
    assert changes_in(1) == [("recorded", "", ""), ("", "30", "32")]
    lite.accept(notice("COORDINATION", agreed("I"), plan="GE84", old_adm_ref_id="A"))
    lite.accept(modify(adm_ref_id="A", erp_h_dbw=33))
    lite.operator.publish()
    assert [one[1:] for one in changes_in(2) if one[1]] == [("30", "33"), ("32", "33")]
    assert "30 → 33" in visitor.get("/publications/2.html").text
    assert "Secret" not in visitor.get("/publications/2.csv").text


def test_part_a_is_compared_with_the_part_b_of_the_same_publication(lite):
    lite.record(sound())
    lite.decide(lite.accept(modify(erp_h_dbw=20))["notices"][0]["assgn_id"], None, record=True)
    lite.accept(modify(erp_h_dbw=28))
    shown = {one.part: one.changes_from_recorded for one in lite.operator.publish().entries}
    assert shown == {"A": (("t_erp_h_dbw", 20, 28),), "B": (("t_erp_h_dbw", 30, 20),)}


def test_decision_goes_to_the_contact_and_to_each_file_s_own_address(lite):
    lite.enrol("SUI", "old@sui.example")
    for station, address in (
        (BASEL, "eva@firm.example"),
        (BERN, "Max@firm.example"),
        (CHUR, "old@sui.example"),
    ):
        lite.accept(sound(**station), email_addr=address)
    lite.edit(emails=["notices@sui.example"])
    chosen = dict.fromkeys(one["assgn_id"] for one in lite.register())
    expected = {
        "eva@firm.example": ["BASEL"],
        "Max@firm.example": ["BERN"],
        "notices@sui.example": ["BASEL", "BERN", "CHUR"],
    }
    for act in (
        lambda: lite.operator.decide_all(chosen, "Too strong", record=False),
        lambda: lite.operator.undo(Selection(decision=1), "A mistake"),
    ):
        assert {
            address: list(dict.fromkeys(stations(text))) for address, text in mail_of(lite, act).items()
        } == expected
