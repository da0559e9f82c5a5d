"""The portal in headless Chromium, and the accessibility of both sites."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST
from tests.samples import diagram, file, modify, sound
from tests.web import chromium
from tests.web.console.pages import OPERATOR, add_operator

pytestmark = pytest.mark.slow


@pytest.fixture
def page(lite):
    lite.start(trusted_networks="", portal_port=0)
    with chromium.new_page(viewport={"width": 390, "height": 800}) as page:
        yield page


def log_in(page, port, name):
    page.goto(f"http://{HOST}:{port}/")
    chromium.log_in(page, name)


def check(page, data):
    page.get_by_label("Notice files").set_input_files(
        {"name": "a.txt", "mimeType": "text/plain", "buffer": data}
    )
    page.get_by_role("button", name="Check", exact=True).click()


def test_engineer_checks_a_faulty_file_corrects_it_and_sends_it(lite, page):
    log_in(page, lite.ports["portal"], "sui")
    check(page, file(sound(polar="<i>")))
    expect(page.locator(".line.marked + .finding")).to_contain_text('"<i>" is not allowed')
    page.get_by_role("link", name="Choose the corrected file").click()
    check(page, file(sound()))
    expect(page.get_by_role("status")).to_contain_text("only a check")
    assert lite.register() == []
    page.get_by_role("button", name="Send it now").click()
    expect(page.get_by_role("status")).to_contain_text("Every notice was accepted")
    page.get_by_role("link", name=lite.only()["assgn_id"]).first.click()
    expect(page.get_by_role("heading", name="PIC DU LAC pending")).to_be_visible()


def test_axe_finds_nothing_serious_and_no_page_is_wider_than_a_phone(lite, page):
    add_operator(lite)
    lite.record(sound(diagram(), assgn_id="084000001"))
    judged = lite.send(modify(erp_h_dbw="33"), sound(polar="X", freq_assgn="101"))["receipt"]
    lite.operator.publish()
    lite.mail(letter(("a.txt", file(modify(erp_h_dbw="36")))))
    both = ["", "submissions", f"submissions/{judged}", f"submissions/{lite.settled()[-1].receipt}"]
    both += ["register", "register/084000001", "publications", "publications/1.html", "nothing", "login"]
    console = ["replies", "administrations", "load", "log", "imports", f"undo?receipt={judged}"]
    console += ["decisions", f"decide/record?receipt={judged}", "undo?import=1", "publications/2/preview"]
    faults = []
    for role, name, own in (
        ("portal", "SUI", ["guide", "prepare/new", "prepare/084000001/modify"]),
        ("web", OPERATOR, console),
    ):
        log_in(page, lite.ports[role], name)
        for path in both + own:
            page.goto(f"http://{HOST}:{lite.ports[role]}/{path}")
            found = Axe().run(page).response["violations"]
            faults += [
                (role, path, one["id"], one["nodes"][0]["html"][:80])
                for one in found
                if one["impact"] in ("serious", "critical")
            ]
            if "." not in path and page.evaluate("document.documentElement.scrollWidth") > 390:
                faults.append((role, path, "too wide"))
    assert faults == []
