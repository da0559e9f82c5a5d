import html
import io
import re

import pytest

from benchmarks.rig.deployment import PASSWORD, letter
from intake.register.decisions.selection import Selection
from tests.samples import GOOD, file, modify, notice, sound
from tests.web.console import pages
from tests.web.portal.visitor import Visitor

pytestmark = pytest.mark.slow


@pytest.fixture
def site(lite):
    lite.start("smtp", "worker", trusted_networks="").edit("F", password=PASSWORD, language="fr")
    return lite


def test_checked_file_is_sent_once_however_often_the_button_is_clicked(site):
    visitor = Visitor(site)
    checked = visitor.receipt_of(visitor.post("/submissions", file=(io.BytesIO(GOOD), "a.txt")))
    assert site.settled()[0].dry_run
    assert site.register() == []
    sent = {visitor.receipt_of(visitor.post(f"/submissions/{checked}/send")) for _ in range(2)}
    assert len(sent) == 1
    assert len(site.settled()) == 2
    assert len(site.register()) == 1
    assert min(sent) in visitor.get(f"/submissions/{checked}").text
    assert visitor.post(f"/submissions/{sent.pop()}/send").status_code == 400


def test_files_chosen_together_are_one_submission_and_rejected_txt_can_be_fetched(site):
    visitor, faulty = Visitor(site), file(modify(erp_h_dbw="33"), sound(polar="X", freq_assgn="101"))
    chosen = [(io.BytesIO(GOOD), "b.txt"), (io.BytesIO(faulty), "a é.txt")]
    checked = visitor.receipt_of(visitor.post("/submissions", file=chosen))
    sent = visitor.receipt_of(visitor.post(f"/submissions/{checked}/send", once="key"))
    for receipt in checked, sent:
        verdicts = [(one["file"], one["status"]) for one in site.reports(receipt)]
        assert verdicts == [("b.txt", "accepted"), ("a é.txt", "partly-accepted")]
    assert "t_polar=X" in visitor.get(f"/submissions/{sent}/reports/1.rejected").text
    assert visitor.get(f"/submissions/{sent}/reports/0.rejected").status_code == 404


@pytest.mark.parametrize(("action", "left"), [("confirm", 0), ("discard", 1)])
def test_held_mail_is_shown_by_its_effect_and_decided_once(site, action, left):
    site.record(sound(adm_ref_id="A", stn_name="<b>TRUE NAME"))
    site.mail(letter(("a.txt", file(notice("SUPPRESS", plan="GE84", adm_ref_id="A")))))
    path, visitor = f"/submissions/{site.settled()[0].receipt}", Visitor(site)
    assert "&lt;b&gt;TRUE NAME" in visitor.get(path).text
    assert Visitor(site, "F").post(f"{path}/{action}").status_code == 404
    assert visitor.post(f"{path}/send").status_code == 400
    visitor.post(f"{path}/{action}")
    assert site.settled()
    assert len(site.register()) == left
    assert "no longer held" in visitor.post(f"{path}/confirm").text


def test_nothing_of_another_administration_can_be_reached(site):
    report = site.accept(sound())
    receipt, number, visitor = report["receipt"], report["notices"][0]["assgn_id"], Visitor(site, "F")
    for path in f"/submissions/{receipt}", f"/submissions/{receipt}/reports/0.json", f"/register/{number}":
        assert visitor.get(path).status_code == 404
        assert Visitor(site).get(path).status_code == 200
    for path in (
        "/",
        "/submissions?adm=SUI",
        "/register?adm=SUI",
        "/register/files/register.csv",
        "/register/files/pending.txt",
    ):
        assert not {receipt, number} & set(re.findall(r"[0-9-]{9,}", visitor.get(path).text))
    assert [visitor.get(path).status_code for path in ("/metrics", "/healthz", "/administrations")] == [
        404
    ] * 3


def test_history_does_not_show_an_import_for_another_administration(site):
    site.record(sound(assgn_id="084000001"))
    site.operator.undo(Selection(import_number=1), "It is not of SUI")
    site.record(sound(assgn_id="084000001"), adm="F")
    page = Visitor(site, "F").get("/register/084000001").text
    assert "Importée" in page
    assert "not of SUI" not in page
    assert "tester" not in page


@pytest.mark.parametrize("change", [{"password": "another password"}, {"enabled": False}])
def test_login_ends_with_its_password_or_its_account(site, change):
    visitor = Visitor(site)
    site.edit("SUI", **change)
    site.edit("SUI", enabled=True)
    assert visitor.post("/submissions", run="real", file=(io.BytesIO(GOOD), "a")).text.count(
        "nothing was sent"
    )
    assert site.queue() == []


def test_form_needs_its_token_and_the_cookie_opens_neither_api_nor_console(site):
    client = Visitor(site).client
    assert client.post("/submissions", data={"file": (io.BytesIO(GOOD), "a")}).status_code == 400
    assert client.put("/api/upload/a", data=GOOD).status_code == 401
    assert site.queue() == []
    console = pages.Visitor(site)
    console.client.set_cookie("intake", client.get_cookie("intake-portal").value)
    assert console.get("/register").request.path == "/login"


def test_login_from_afar_is_refused_without_https(site):
    client = Visitor(site).client
    client.environ_base["REMOTE_ADDR"] = "192.0.2.7"
    assert "needs HTTPS" in client.get("/", follow_redirects=True).text


def test_every_link_on_every_page_leads_somewhere(site):
    site.record(sound(adm_ref_id="A"))
    site.send(sound(adm_ref_id="B"), sound(polar="X", freq_assgn="101"))
    site.operator.publish()
    visitor, seen, waiting = Visitor(site), {}, {"/"}
    while waiting:
        path = waiting.pop()
        seen[path] = answer = visitor.get(path)
        assert answer.status_code == 200, path
        if answer.mimetype == "text/html":
            waiting |= set(map(html.unescape, re.findall(r'href="(/[^"#]*)', answer.text))) - seen.keys()
    assert "t_adm_ref_id=A" in seen["/register/files/recorded.txt"].text
    assert "/publications/1.xlsx" in seen
