"""Preparing in the portal: by a table, by the form, and by the API."""

import io
import json
import random
import re

import openpyxl
import pytest
from playwright.sync_api import expect

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST
from intake.language import LANGUAGES
from tests.notices.table.tables import ROW, as_csv, as_workbook, notices_of
from tests.register.test_editing import FULL, NUMBER, VARIED, with_edits
from tests.samples import GOOD, IN_SERVICE, modify, sound
from tests.web import chromium
from tests.web.portal.test_api import start
from tests.web.portal.test_scripts import ask
from tests.web.portal.visitor import Visitor

pytestmark = pytest.mark.slow


@pytest.fixture
def visitor(lite):
    lite.start("worker").edit("F", password=PASSWORD)
    return Visitor(lite)


@pytest.fixture
def page(lite):
    lite.start("portal", "worker", portal_port=0)
    with chromium.new_page(base_url=f"http://{HOST}:{lite.ports['portal']}") as page:
        page.goto("/")
        chromium.log_in(page, "SUI")
        yield page


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def send_it(page):
    press(page, "Send it now")
    expect(page.get_by_role("status")).to_contain_text("Every notice was accepted")


def test_engineer_adds_a_station_by_the_form_and_changes_it_by_a_table(lite, page):
    page.get_by_role("link", name="Add a new station").click()
    typed = ROW | {"latitude": "46°12'30\"N", "erp_h_dbw": "1 kW", "eff_hgt": "300\n" * 36}
    for name in typed.keys() - {"action"}:
        field = page.locator(f"[name={name}]")
        (field.select_option if name in ("notice_type", "plan", "polar") else field.fill)(str(typed[name]))
    press(page, "Check")
    expect(page.locator("#about-erp_h_dbw")).to_contain_text("is not a number")
    page.reload()
    expect(page.get_by_label("Station name")).to_have_value("PIC DU LAC")
    page.get_by_label("Horizontal ERP").fill("30")
    press(page, "Check")
    send_it(page)
    lite.accept(sound(adm_ref_id="B", freq_assgn="90"))

    page.goto("/register")
    page.get_by_role("checkbox").first.check()
    with page.expect_download() as download:
        press(page, "Fetch the ticked stations as a table")
    table = with_edits(download.value.path().read_bytes(), {"action": "MODIFY", "erp_h_dbw": 33})
    assert openpyxl.load_workbook(io.BytesIO(table)).active.max_row == 2
    page.goto("/")
    page.locator("[type=file]").set_input_files({"name": "r.xlsx", "mimeType": "text/plain", "buffer": table})
    press(page, "Send without a check")
    expect(page.locator(".entries")).to_contain_text("30 → 33")
    assert lite.register()[0]["pending"]["erp_h_dbw"] == 30
    send_it(page)
    assert lite.register()[0]["pending"]["erp_h_dbw"] == 33


def test_form_that_is_not_touched_changes_nothing(lite, page):
    lite.record(*VARIED)
    for one in lite.register():
        page.goto(f"/prepare/{one['assgn_id']}/modify")
        press(page, "Check")
        expect(page.locator("main")).to_contain_text("The register already says this")


def test_faulty_form_keeps_a_text_that_is_too_long_for_an_address(visitor):
    remarks = random.Random(1).randbytes(4000).hex()
    page = visitor.post("/prepare/new", remarks=remarks)
    assert (page.status_code, f">{remarks}</textarea>" in page.text) == (400, True)


def offered(visitor):
    return re.findall(r'href="/prepare/\d+/(\w+)"', visitor.get(f"/register/{NUMBER}").text)


def test_page_offers_what_the_stage_allows_and_each_form_works(lite, visitor):
    def send(verb, **fields):
        assert visitor.get(f"/prepare/{NUMBER}/{verb}").status_code == 200
        checked = visitor.receipt_of(visitor.post(f"/prepare/{NUMBER}/{verb}", **fields))
        assert "Every notice was accepted" in visitor.post(f"/submissions/{checked}/send").text

    lite.record(FULL)
    assert offered(visitor) == ["modify", "conform", "adminid", "suppress"]
    assert visitor.get(f"/prepare/{NUMBER}/partb").status_code == 409
    send("conform", **IN_SERVICE)
    send("modify", erp_h_dbw="33")
    send("coordination", coordination="F I")
    assert "partb" not in offered(visitor)
    lite.operator.publish()
    send("partb")
    send("adminid", adm_ref_id="B")
    planned = next(one for one in lite.register() if one["plan"])
    assert planned["adm_ref_id"] == "B"
    assert planned["recorded"]["erp_h_dbw"] == 33
    assert planned["recorded"]["coordination"] == ["F", "I"]
    send("suppress")
    assert offered(visitor) == []


def test_nothing_of_another_administration_can_be_prepared_or_fetched(lite, visitor):
    lite.record(FULL)
    receipt = visitor.receipt_of(visitor.post(f"/prepare/{NUMBER}/suppress"))
    assert len(notices_of(visitor.get(f"/submissions/{receipt}/prepared.txt").data)) == 1
    other = Visitor(lite, "F")
    assert other.get(f"/submissions/{receipt}/prepared.txt").status_code == 404
    assert (
        other.get(f"/prepare/{NUMBER}/modify").status_code
        == other.post(f"/prepare/{NUMBER}/suppress").status_code
        == 404
    )
    ticked = other.get(f"/register/files/ticked.xlsx?number={NUMBER}").data
    assert openpyxl.load_workbook(io.BytesIO(ticked)).active.max_row == 1


@pytest.mark.parametrize("language", LANGUAGES)
def test_faulty_table_is_shown_by_row_and_column_and_stores_nothing(lite, visitor, language):
    lite.edit(language=language)
    page = Visitor(lite).post("/submissions", file=(io.BytesIO(as_csv(ROW | {"polar": "<i>"})), "a.csv"))
    assert (page.status_code, lite.queue()) == (422, [])
    assert "<code>polar</code>" in page.text
    assert "<i>" not in page.text


def test_check_shows_the_warnings_on_the_table(lite, visitor):
    lite.record(sound(assgn_id=NUMBER))
    lite.accept(modify(erp_h_dbw="33"))
    table = as_csv({"action": "MODIFY", "assgn_id": NUMBER, "version": "recorded", "hgt_agl": 50, "<b>": "x"})
    page = visitor.post("/submissions", file=(io.BytesIO(table), "a.csv")).text
    assert "would replace that proposal" in page
    assert "do not read them: &lt;b&gt;" in page


@pytest.mark.parametrize(
    ("data", "name", "is_prepared"),
    [(GOOD, "a.csv", False), (as_workbook(ROW), "a", True)],
    ids=["notices", "workbook"],
)
def test_content_decides_what_is_a_table(visitor, data, name, is_prepared):
    assert (
        "We have prepared" in visitor.post("/submissions", file=(io.BytesIO(data), name)).text
    ) == is_prepared


def test_api_gives_the_file_or_the_findings_and_stores_nothing(lite):
    start(lite, "portal")
    status, _, data = ask(lite, "PUT", "/api/prepare/a.xlsx", as_workbook(ROW))
    assert (status, len(notices_of(data))) == (200, 1)
    status, _, data = ask(lite, "PUT", "/api/prepare/a.csv", as_csv(ROW | {"polar": "X"}))
    assert status == 422
    assert json.loads(data)["findings"][0]["column"] == "polar"
    assert lite.queue() == []
