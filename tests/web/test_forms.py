"""Each form of both sites, in a real browser, as people really use it."""

import re
import time

import pytest
from playwright.sync_api import expect

from benchmarks.rig.network import HOST
from intake.web.console import app as console
from intake.web.portal import app as portal
from tests.samples import modify, sound
from tests.web import chromium
from tests.web.console.pages import OPERATOR, add_operator
from tests.web.forms_table import FORMS, NOTIFIER

USERS = {"web": OPERATOR, "portal": NOTIFIER}
ENTRIES = [(site, one) for site, routes in FORMS.items() for entries in routes.values() for one in entries]


@pytest.mark.parametrize(("site", "module"), [("web", console), ("portal", portal)])
def test_every_post_route_is_in_the_table(lite, site, module):
    rules = module.create_app(lite.installation).url_map.iter_rules()
    assert {rule.rule for rule in rules if "POST" in rule.methods} == FORMS[site].keys()


@pytest.fixture
def site():
    return "web"


@pytest.fixture
def page(lite, site):
    lite.start("smtp", "worker", site, trusted_networks="", portal_port=0)
    add_operator(lite)
    lite.notifier(NOTIFIER)
    with chromium.new_page(base_url=f"http://{HOST}:{lite.ports[site]}") as page:
        page.goto("/")
        chromium.log_in(page, USERS[site])
        yield page


def acts(bureau, ready):
    """Counts what the user has done. The tester is the colleague, and most dry runs are only on the way."""
    logged = [
        one for one in bureau.audit() if one[0] in USERS.values() and one[1] not in ("log in", "dry run")
    ]
    return len(logged) + sum(
        one.channel == "portal" and one.dry_run == ready.only_checks for one in bureau.queue()
    )


def button(page, ready):
    return page.locator("main").get_by_role("button", name=ready.button).first


def expect_fields(page, values):
    for name, value in (values or {}).items():
        expect(page.locator(f"main [name={name}], .kept textarea").first).to_have_value(value)


def double_click_and_back(bureau, page, ready):
    before, posts = acts(bureau, ready), []
    page.on("request", lambda request: request.method == "POST" and posts.append(request))
    with bureau.database.writing():  # so that the first request is still open at the second click
        button(page, ready).evaluate("one => [0, 150].forEach(ms => setTimeout(() => one.click(), ms))")
        time.sleep(0.6)
    expect(page.get_by_role("status").filter(has_text=re.compile(ready.done))).to_have_count(1)
    assert len(posts) == 2
    assert page.get_by_role("alert").filter(has_not_text="the relay").count() == 0
    assert acts(bureau, ready) == before + 1
    bureau.settled()
    page.go_back()
    if not ready.back_is_fresh and page.url != "about:blank" and button(page, ready).is_visible():
        button(page, ready).click()
        page.wait_for_load_state()
    assert acts(bureau, ready) == before + 1


def change_meanwhile(bureau, page, ready):
    before, cause = acts(bureau, ready), ready.meanwhile()
    button(page, ready).click()
    expect(page.get_by_role("alert").first).to_contain_text(cause)
    expect_fields(page, ready.kept)
    assert acts(bureau, ready) == before


def end_the_login(bureau, page, ready, name):
    before, address = acts(bureau, ready), page.url
    page.context.clear_cookies()
    button(page, ready).click()
    expect(page.get_by_role("alert")).to_contain_text("nothing was sent or changed")
    chromium.log_in(page, name)
    assert page.url.replace("%3A", ":").replace("%2F", "/") == address.replace("%3A", ":").replace("%2F", "/")
    expect_fields(page, ready.kept)
    assert acts(bureau, ready) == before


def refuse_a_value(bureau, page, ready):
    before, typed = acts(bureau, ready), ready.spoil()
    button(page, ready).click()
    expect(page.get_by_role("alert")).to_be_visible()
    expect_fields(page, typed)
    assert acts(bureau, ready) == before


@pytest.mark.parametrize(
    ("site", "prepare"), ENTRIES, ids=[f"{site}-{one.__name__}" for site, one in ENTRIES]
)
def test_form_does_once_what_was_shown_and_loses_nothing(lite, page, site, prepare):
    end_the_login(lite, page, prepare(lite, page), USERS[site])
    double_click_and_back(lite, page, ready := prepare(lite, page))
    if ready.meanwhile:
        change_meanwhile(lite, page, prepare(lite, page))
    if ready.spoil:
        refuse_a_value(lite, page, prepare(lite, page))


@pytest.mark.parametrize("site", USERS)
def test_second_login_tab_and_older_tab_still_work(page, site):
    older, second = page, page.context.new_page()
    second.goto("/login?next=/register")
    expect(second.get_by_role("heading", name="Register")).to_be_visible()
    second.get_by_role("button", name="Log out").click()
    third = page.context.new_page()
    third.goto("/login")
    for tab in second, third:
        chromium.log_in(tab, USERS[site])
    older.get_by_role("button", name="Log out").click()
    expect(older.get_by_role("heading", name="Log in")).to_be_visible()
    third.reload()
    expect(third.get_by_role("heading", name="Log in")).to_be_visible()


def test_tick_stays_with_its_assignment_after_cancel_and_back(lite, page):
    numbers = [one["assgn_id"] for one in lite.accept(*(sound(adm_ref_id=n) for n in "ABCD"))["notices"]]
    page.goto("/register?state=pending")
    for leave, ticked in (lambda: page.get_by_role("link", name="Cancel").click(), 2), (page.go_back, 3):
        for box in page.get_by_role("checkbox").all():
            box.uncheck()
        page.get_by_label(f"Decide on {numbers[ticked]}").check()
        page.get_by_role("button", name="Record ticked").click()
        page.get_by_role("button", name="Yes").wait_for()
        lite.decide(numbers[ticked - 2], None, record=True)
        leave()
        expect(page.get_by_role("checkbox")).to_have_count(5 - ticked)
        checked = [box.get_attribute("value") for box in page.locator(":checked[type=checkbox]").all()]
        assert checked in ([f"{numbers[ticked]}:1"], [] if leave == page.go_back else None)


def test_list_starts_above_the_fold(lite, page):
    lite.record(sound())
    lite.accept(modify(erp_h_dbw="33"))
    page.set_viewport_size({"width": 1280, "height": 800})
    page.goto("/register")
    assert page.locator("tbody tr").bounding_box()["y"] < min(400, page.locator(".map").bounding_box()["y"])
