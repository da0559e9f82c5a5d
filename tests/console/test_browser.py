"""The console in headless Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST
from tests.conftest import tool
from tests.console.pages import OPERATOR, add_operator
from tests.samples import diagram, file, sound

STATION, FILE_NAME = "<img src=x onerror=alert(1)>", "<b>bold</b>.txt"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def page(lite):
    lite.start(trusted_networks="")
    add_operator(lite)
    root = f"http://{HOST}:{lite.ports['web']}"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        page, requests = browser.new_page(base_url=root), []
        page.on("request", lambda request: requests.append(request.url))
        expect.set_options(timeout=30_000)
        yield page
        browser.close()
    assert all(url.startswith(root) for url in requests)


def log_in_by_keyboard(page):
    page.goto("/")
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(OPERATOR)
    page.keyboard.press("Tab")
    page.keyboard.type(f"{PASSWORD}\n")
    expect(page.get_by_role("heading", name="Overview")).to_be_visible()


def test_operator_releases_a_held_mail_and_records_its_assignment(lite, page):
    lite.mail(letter((FILE_NAME, file(sound(diagram(), stn_name=STATION), sound(polar="<i>")))))
    (held,) = lite.settled()
    log_in_by_keyboard(page)
    page.get_by_role("link", name=held.receipt).first.click()
    expect(page.get_by_text("Not proven")).to_be_visible()
    page.get_by_role("button", name="Release").click()
    expect(page.get_by_role("heading", name=f"{FILE_NAME} partly accepted")).to_be_visible()
    expect(page.locator(".line.marked + .finding")).to_contain_text('"<i>" is not allowed')

    page.get_by_role("link", name="Register").click()
    page.get_by_label("Station, serial or number").fill("onerror")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name=STATION)).to_be_visible()
    page.get_by_role("link", name=lite.only()["assgn_id"]).click()
    expect(page.get_by_role("heading", name=STATION)).to_be_visible()
    expect(page.locator("svg polygon")).to_have_count(2)
    expect(page.locator("main img")).to_have_count(0)
    page.get_by_role("button", name="Record").click()
    expect(page.get_by_role("status")).to_contain_text("Recorded")
    assert lite.only()["recorded"]["stn_name"] == STATION and lite.reply(3).status == "recorded"


def test_first_tab_skips_to_the_content(page):
    log_in_by_keyboard(page)
    for key in "Tab", "Enter", "Tab":
        page.keyboard.press(key)
    expect(page.get_by_role("link", name="Held")).to_be_focused()


def test_operator_returns_what_is_ticked_and_records_the_rest_of_the_receipt(lite, page):
    receipt = lite.accept(*[sound(adm_ref_id=serial) for serial in "ABCD"])["receipt"]
    log_in_by_keyboard(page)
    page.get_by_role("link", name="Register").click()
    for one in lite.register()[:2]:
        page.get_by_label(f"Decide on {one['assgn_id']}").check()
    page.get_by_label("Reason").fill("Not coordinated.")
    page.get_by_role("button", name="Return ticked").click()
    expect(page.get_by_role("status")).to_contain_text("Returned 2 pending versions")
    page.goto(f"/submissions/{receipt}")
    page.get_by_role("button", name="Record all").click()
    expect(page.get_by_role("status")).to_contain_text("Recorded 2 pending versions")
    assert [one["adm_ref_id"] for one in lite.register() if one["recorded"]] == ["C", "D"]
    assert [lite.reply(number).status for number in (2, 3)] == ["returned", "recorded"]
