"""The console in headless Chromium."""

import pytest
from playwright.sync_api import expect

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST
from tests.samples import diagram, file, sound
from tests.web.chromium import new_page
from tests.web.console.pages import OPERATOR, add_operator

STATION, FILE_NAME = "<img src=x onerror=alert(1)>", "<b>bold</b>.txt"


@pytest.fixture
def page(lite):
    lite.start(trusted_networks="")
    add_operator(lite)
    root = f"http://{HOST}:{lite.ports['web']}"
    with new_page(base_url=root) as page:
        yield page


def log_in_by_keyboard(page):
    page.goto("/")
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(OPERATOR)
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")
    expect(page.get_by_role("heading", name="Overview")).to_be_visible()
    page.wait_for_load_state()  # until the style sheet is there, Chromium puts off a jump within the page


def test_operator_releases_a_held_mail_and_records_its_assignment(lite, page):
    lite.mail(letter((FILE_NAME, file(sound(diagram(), stn_name=STATION), sound(polar="<i>")))))
    (held,) = lite.settled()
    log_in_by_keyboard(page)
    page.get_by_role("link", name=held.receipt).first.click()
    expect(page.get_by_text("Not verified")).to_be_visible()
    page.get_by_role("button", name="Release").click()
    expect(page.get_by_role("heading", name=f"{FILE_NAME} partly accepted")).to_be_visible()
    expect(page.locator(".line.marked + .finding")).to_contain_text('"<i>" is not allowed')

    page.get_by_role("link", name="Register").click()
    page.get_by_label("Name, serial").fill("onerror")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name=STATION)).to_be_visible()
    page.get_by_role("link", name=lite.only()["assgn_id"]).click()
    expect(page.get_by_role("heading", name=STATION)).to_be_visible()
    expect(page.locator("svg polygon")).to_have_count(2)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("status")).to_contain_text("Recorded")
    assert lite.only()["recorded"]["stn_name"] == STATION
    assert lite.reply(3).status == "recorded"


def test_first_tab_skips_to_the_content(page):
    log_in_by_keyboard(page)
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    page.keyboard.press("Enter")
    expect(page.get_by_role("main")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Held")).to_be_focused()


def test_operator_returns_what_is_ticked_and_records_the_rest_of_the_receipt(lite, page):
    receipt = lite.accept(*[sound(adm_ref_id=serial) for serial in "ABCD"])["receipt"]
    log_in_by_keyboard(page)
    page.get_by_role("link", name="Register").click()
    for one in lite.register()[:2]:
        page.get_by_label(f"Decide on {one['assgn_id']}").check()
    page.get_by_role("button", name="Return ticked").click()
    page.get_by_label("Reason").fill("Not coordinated.")
    page.get_by_role("button", name="Yes, return 2 pending versions").click()
    expect(page.get_by_role("status")).to_contain_text("Returned 2 pending versions")
    page.goto(f"/submissions/{receipt}")
    page.get_by_role("button", name="Record all").click()
    expect(page.get_by_text("Not in Part A so far: 2 of them.")).to_be_visible()
    assert not any(one["recorded"] for one in lite.register())
    page.get_by_role("button", name="Yes, record 2 pending versions").click()
    expect(page.get_by_role("status").first).to_contain_text("Recorded 2 pending versions")
    assert [one["adm_ref_id"] for one in lite.register() if one["recorded"]] == ["C", "D"]
    assert [lite.reply(number).status for number in (2, 3)] == ["returned", "recorded"]


def test_operator_undoes_a_bulk_decision_after_seeing_what_would_change(lite, page):
    receipt = lite.accept(*[sound(adm_ref_id=serial) for serial in "ABC"])["receipt"]
    before = lite.register()
    log_in_by_keyboard(page)
    page.goto(f"/submissions/{receipt}")
    page.get_by_role("button", name="Record all").click()
    page.get_by_role("button", name="Yes, record").click()
    page.get_by_role("link", name="Undo…").click()
    expect(page.get_by_role("cell", name="the recording of")).to_have_count(3)
    assert all(one["recorded"] for one in lite.register())
    page.get_by_label("Reason").fill("Recorded too early.")
    page.get_by_role("button", name="Yes, undo for 3 assignments").click()
    expect(page.get_by_role("status").first).to_contain_text("Undone: 3 assignments are as before")
    assert lite.register() == before
    assert "Recorded too early." in lite.reply(3).body()
