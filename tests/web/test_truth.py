"""What the pages say is true of the whole submission, and of today."""

import html
import http.client
import io
import random
import re
import string
from datetime import date

import pytest

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST, reserve_port, until
from intake import limits
from intake.errors import ChangedError
from intake.register.decisions.selection import Selection
from intake.store.auth import accounts
from tests.samples import GOOD, THERE, agreed, diagram, file, heights, modify, notice, said, sound
from tests.web.console.test_pages import logged_in
from tests.web.portal.visitor import Visitor

NUMBER = "084000001"
STATION = sound(diagram(), agreed("D", "F"), adm_ref_id="A", assgn_id=NUMBER)
SUPPRESS = notice("SUPPRESS", plan="GE84", adm_ref_id="A")


def text(page):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", page.text)).split())


def fields(page):
    return {
        name: html.unescape(value) for name, value in re.findall(r'name="([^"]+)" value="([^"]*)"', page.text)
    }


@pytest.fixture
def site(lite):
    return lite.start("smtp", "worker", trusted_networks="")


@pytest.fixture(params=["console", "portal"])
def visitor(request, site):
    return logged_in(site) if request.param == "console" else Visitor(site)


@pytest.mark.parametrize("way", ["check", "held", "receipt"])
def test_effect_is_shown_alike_in_both_sites(site, visitor, way):
    site.record(STATION, sound(adm_ref_id="B", stn_name="<b>OTHER", freq_assgn="104"))
    site.accept(modify(diagram(), agreed("D", "F"), adm_ref_id="A", erp_h_dbw="36"))
    lower = heights().replace("azm120=300", "azm120=250")
    data = file(modify(agreed("F"), adm_ref_id="A", antenna=lower), SUPPRESS.replace("=A", "=B"))
    site.mail(letter(("a.txt", data))) if way == "held" else site.submit(data, dry_run=way == "check")
    page = visitor.get(f"/submissions/{site.settled()[-1].receipt}")
    for expected in (
        "An earlier pending change is lost",
        "Horizontal ERP, dBW t_erp_h_dbw: 36 → 30",
        "ANT_HGT: 120°: 300 → 250",
        "ANT_DIAGR_H: 36 values → (none) dropped",
        "COORDINATION: D, F → F dropped",
        "SUPPRESS <b>OTHER",
    ):
        assert expected in text(page)
    assert "<b>OTHER" not in page.text


def test_suppression_cannot_hide_behind_many_additions(site, visitor):
    site.record(STATION)
    receipt = site.accept(*(sound(adm_ref_id=number) for number in range(150)), SUPPRESS)["receipt"]
    assert re.search(
        r"stand now:[a-z0-9 ]+ SUPPRESS PIC DU LAC", text(visitor.get(f"/submissions/{receipt}"))
    )


@pytest.mark.parametrize(
    ("second", "expected"),
    [(file(sound(polar="X")), "Rejected: 1"), (b"%PDF-1.4", "and not applied: 2.txt"), (None, "again: 1")],
    ids=["rejected", "passed over", "duplicate"],
)
def test_verdict_covers_every_file(site, visitor, second, expected):
    site.submit(old := file(sound(freq_assgn="104")))
    receipt = site.send_together(GOOD, second or old)[0]["receipt"]
    page = text(visitor.get(f"/submissions/{receipt}"))
    assert expected in page
    assert "Every notice was accepted" not in page


def test_receipt_says_what_was_returned_or_undone_since(bureau):
    report, visitor = bureau.accept(sound(), sound(freq_assgn="104")), logged_in(bureau)
    first, second = (one["assgn_id"] for one in report["notices"])
    bureau.decide(first, "No", record=False)
    bureau.operator.undo(Selection(numbers=(second,)), "A mistake")
    page = text(visitor.get(f"/submissions/{report['receipt']}"))
    assert "has returned 1 of these notices" in page
    assert "has undone 1 of these notices" in page
    assert "accepted undone returned" in text(visitor.get("/submissions"))
    bureau.operator.undo(Selection(numbers=(first,)), "A mistake")
    assert "has returned" not in text(visitor.get(f"/submissions/{report['receipt']}"))


def test_finding_names_its_station_and_key_and_links_its_receipt(site, visitor):
    first = site.send(sound(), bad := sound(polar="X", stn_name="FAULTY", freq_assgn="104"))["receipt"]
    page = visitor.get(f"/submissions/{site.send(sound(), bad)['receipt']}")
    assert re.search(r"ADD FAULTY Notice 2 · Line \d+ · t_polar bad-value", text(page))
    assert f'<a href="/submissions/{first}">{first}</a>' in page.text


def test_check_is_sent_though_another_station_has_changed(site):
    visitor = Visitor(site)
    checked = visitor.post("/submissions", file=(io.BytesIO(GOOD), "a.txt"))
    site.accept(sound(freq_assgn="104"))
    sent = visitor.post(f"/submissions/{visitor.receipt_of(checked)}/send", **fields(checked))
    assert "Every notice was accepted" in sent.text


def test_portal_user_is_not_sent_to_ftp(site):
    Visitor(site).post("/submissions", run="real", file=(io.BytesIO(file(sound(), SUPPRESS)), "a.txt"))
    assert "in the portal" in said(site.reports(site.settled()[0].receipt)[0])
    assert "FTP" not in site.last_report()


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("text=geneve.TXT", "12"),
        ("text=cover", "1"),
        ("verdict=rejected", "3"),
        ("first_day=2026-03-03&last_day=2026-03-03", "3"),
        ("last_day=2026-03-02", ""),
    ],
)
def test_submissions_are_found_by_any_file_date_or_verdict(bureau, query, found):
    bureau.start("smtp", "worker", trusted_networks="")
    bureau.mail(letter(("Genève.txt", GOOD), ("cover.pdf", b"%PDF-1.4")))
    bureau.release(bureau.settled()[0].receipt)
    bureau.mail(letter(("gene\u0300ve.txt", file(sound()))))
    bureau.settled()
    bureau.submit(file(sound(polar="X")), received=date(2026, 3, 3))
    page = logged_in(bureau).get(f"/submissions?{query}")
    assert "".join(sorted(re.findall(r">\d{4}-0+(\d)</a>", page.text))) == found


def test_dot_stands_for_every_station_of_its_mast(site, visitor):
    site.record(*(sound(freq_assgn=90 + step) for step in range(3)), sound(geo_coords=THERE))
    link = re.search(r'<a href="(\?site=[^"]+)"', visitor.get("/register").text)[1]
    assert "Assignments found: 3" in text(visitor.get(f"/register{link}"))


def test_one_act_is_one_line_in_the_log_and_is_found_by_any_of_its_numbers(bureau):
    report = bureau.accept(*(sound(adm_ref_id=number) for number in range(5)))
    numbers = [one["assgn_id"] for one in report["notices"]]
    bureau.operator.decide_all(dict.fromkeys(numbers), "Examiné", record=True)
    bureau.submit(GOOD, received=date(2026, 3, 3))
    visitor = logged_in(bureau)
    assert [action for _, action, _ in bureau.audit()].count("record") == 1
    for typed in numbers[-1], "examine":
        assert "and 2 more" in text(visitor.get(f"/log?text={typed}"))
    assert "as received on 2026-03-03" in text(visitor.get("/log?text=submit"))


def test_console_shows_a_held_mails_text_the_older_mail_and_a_disabled_sender(site):
    for body in "First", "Please <apply> this":
        site.mail(letter(("a.txt", GOOD), body=body))
    older, held = site.settled()
    site.edit(enabled=False)
    page = text(logged_in(site).get(f"/submissions/{held.receipt}"))
    assert "Please <apply> this" in page
    assert f"still held: {older.receipt}" in page
    assert "SUI is disabled" in page
    assert "has disabled the account" in site.mail(letter(("a.txt", GOOD)))[1]


def test_request_with_a_dead_code_is_not_sent_again(site):
    site.mail(letter(("a.txt", GOOD)))
    (held,), (request,) = site.settled(), site.outbox()
    site.operator.discard(held.receipt)
    assert "Resend" not in logged_in(site).get("/replies").text
    assert site.operator.retry_replies() == 0
    with pytest.raises(ChangedError, match="no longer works"):
        site.operator.resend(request.id)


def test_overview_names_the_fault_of_the_relay(lite):
    lite.start("mailer", relay_url=f"smtp://{HOST}:{reserve_port()}")
    lite.accept(sound())
    until(lambda: lite.outbox()[0].note)
    assert re.search("the relay has not taken them: .*refused", text(logged_in(lite).get("/")))


def test_issue_does_not_claim_to_tell_an_administration_without_an_address(lite):
    lite.accept(sound())
    visitor = logged_in(lite)
    preview = visitor.get("/publications/1/preview")
    for page in preview, visitor.post("/publications", **fields(preview)):
        assert "There is no address to tell for SUI." in page.text


def test_blocked_undo_links_to_the_steps_in_their_order(lite):
    first = lite.accept(sound())["receipt"]
    lite.accept(modify(erp_h_dbw="33"))
    lite.decide(lite.only()["assgn_id"], None, record=True)
    visitor = logged_in(lite)
    links = re.findall(r'<li><a href="([^"]+)"', visitor.get(f"/undo?receipt={first}").text)
    for link in [*map(html.unescape, links), f"/undo?receipt={first}&layer=notices"]:
        assert "Undone:" in visitor.post(link, **fields(visitor.get(link)), reason="A mistake").text
    assert lite.register() == []


@pytest.mark.parametrize(
    ("enabled", "day", "doubt"), [(False, "", "SUI is disabled"), (True, "2025-03-02", "before the t_d_sent")]
)
def test_doubtful_file_is_tried_first_and_applied_from_its_page(site, enabled, day, doubt):
    site.edit(enabled=enabled)
    visitor = logged_in(site)
    visitor.post("/load", once="key", run="real", received=day, file=(io.BytesIO(GOOD), "mars été.txt"))
    (tried,) = site.settled()
    page = visitor.get(f"/submissions/{tried.receipt}")
    assert doubt in text(page)
    assert (site.register(), site.outbox()) == ([], [])
    visitor.post(f"/submissions/{tried.receipt}/apply", **fields(page))
    assert site.settled()[1].received_at.date() == tried.received_at.date()
    assert len(site.register()) == 1
    assert "-mars_ete.txt" in visitor.get(f"/submissions/{tried.receipt}/raw").headers["Content-Disposition"]


@pytest.mark.parametrize(
    ("symbol", "address", "doubt"),
    [
        ("FRA", "a@f.example", "Do you mean F ("),
        ("BEL", "ibpt@bel", "no dot"),
        ("D", "notices@localhost", "own"),
    ],
)
def test_doubtful_enrolment_is_saved_only_when_confirmed(lite, symbol, address, doubt):
    visitor, typed = logged_in(lite), {"symbol": symbol, "addresses": address}
    asked = visitor.post(path := "/administrations/add-one", **fields(visitor.get(path)) | typed)
    assert doubt in text(asked)
    assert "None yet" in visitor.get("/administrations").text
    assert "Saved." in visitor.post(path, **fields(asked) | typed).text


def test_address_is_read_as_it_is_pasted_from_a_mail():
    typed = ['a@x.example, Notices Desk <B@x.example>; "Desk, FM" <c@x.example>\n<d@x.example> @x.example']
    assert accounts.entries_in(typed) == [f"{name}@x.example" for name in [*"abcd", ""]]


def test_stale_form_keeps_what_was_typed_and_shows_what_a_colleague_has_changed(site):
    visitor = logged_in(site)
    form = fields(visitor.get("/administrations/F")) | {"addresses": "new@f.example", "enabled": "on"}
    site.edit("F", enabled=False)
    page = visitor.post("/administrations/F", **form)
    assert "new@f.example</textarea>" in page.text
    assert 'name="enabled">' in page.text


@pytest.mark.parametrize("alphabet", ["a", string.ascii_letters + "".join(map(chr, range(0x4E00, 0x5E00)))])
def test_longest_reason_is_neither_refused_nor_lost(lite, alphabet):
    chance = random.Random(1)
    reason = "\r\n".join("".join(chance.choices(alphabet, k=99)) for _ in range(20))
    path, visitor = f"/register/{lite.accept(sound())['notices'][0]['assgn_id']}", logged_in(lite)
    stale = fields(visitor.get(path))
    lite.accept(modify(erp_h_dbw="33"))
    assert reason.replace("\r", "") in visitor.post(f"{path}/return", **stale, reason=reason).text
    visitor.post("/logout")
    assert reason.replace("\r", "") in visitor.post(f"{path}/return", **stale, reason=reason).text + (
        visitor.log_in(path=f"/login?next={path}").text
    )
    assert "Returned" in visitor.post(f"{path}/return", **fields(visitor.get(path)), reason=reason).text


@pytest.mark.parametrize("origin", ["cross-site", "same-site"])
def test_another_site_can_neither_send_a_form_nor_fill_one_in(site, origin):
    visitor = logged_in(site)
    form = fields(visitor.get("/administrations/F")) | {"addresses": "thief@x.example"}
    answer = visitor.client.post("/administrations/F", data=form, headers={"Sec-Fetch-Site": origin})
    assert answer.status_code == 400
    assert "thief" not in answer.text + visitor.get("/administrations/F").text


@pytest.mark.parametrize(("role", "path"), [("web", "/load"), ("portal", "/submissions")])
def test_file_that_is_far_too_large_gets_a_page(lite, role, path):
    lite.start(role, portal_port=0)
    client = (logged_in(lite) if role == "web" else Visitor(lite)).client
    cookie = client.get_cookie("intake" if role == "web" else "intake-portal")
    connection = http.client.HTTPConnection(HOST, lite.ports[role])
    connection.request(
        "POST", path, headers={"Content-Length": 70 * 2**20, "Cookie": f"{cookie.key}={cookie.value}"}
    )
    with connection.getresponse() as answer:
        assert answer.status == 413
        assert b"<p>That is more than 64 MB" in answer.read()


@pytest.mark.parametrize("checked", [notice("PARTB", adm_ref_id="A"), SUPPRESS], ids=["PARTB", "SUPPRESS"])
def test_check_is_not_sent_once_it_would_act_on_other_values(site, checked):
    site.record(STATION)
    site.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    site.operator.publish()
    visitor = Visitor(site)
    page = visitor.post("/submissions", file=(io.BytesIO(file(checked)), "a.txt"))
    site.accept(modify(adm_ref_id="A", erp_h_dbw="36"))
    site.operator.publish()
    again = visitor.post(f"/submissions/{visitor.receipt_of(page)}/send", **fields(page))
    assert "This is a new check" in again.text
    assert site.only()["pending"]["erp_h_dbw"] == 36
    assert (
        "Every notice" in visitor.post(f"/submissions/{visitor.receipt_of(again)}/send", **fields(again)).text
    )


def test_ended_login_does_not_hide_a_colleagues_edit(site):
    visitor = logged_in(site)
    form = fields(visitor.get("/administrations/F")) | {"addresses": "new@f.example", "enabled": "on"}
    site.edit("F", emails=["colleague@f.example"])
    visitor.post("/logout")
    visitor.post("/administrations/F", **form)
    page = visitor.log_in(path="/login?next=/administrations/F")
    assert "It is now: colleague@f.example" in page.text
    assert "new@f.example</textarea>" in page.text


def test_kept_reason_belongs_to_its_own_question(lite):
    first, second = (one["assgn_id"] for one in lite.accept(sound(), sound(freq_assgn="104"))["notices"])
    visitor = logged_in(lite)
    form = fields(visitor.get(f"/undo?number={first}"))
    visitor.post("/logout")
    visitor.post(form["back"], **form, reason="About the first")
    visitor.log_in()
    assert "About the first" not in visitor.get(f"/undo?number={second}").text
    assert "About the first" in visitor.get(f"/undo?number={first}").text


@pytest.mark.parametrize("asks_first", [False, True])
def test_program_decides_with_the_released_fields(lite, asks_first):
    report, visitor = lite.accept(sound()), logged_in(lite)
    chosen = {"version": f"{report['notices'][0]['assgn_id']}:1"} | (
        {"ask_first": "yes"} if asks_first else {}
    )
    page = visitor.post("/register/record", **chosen)
    assert ("Yes, record 1" in page.text) == asks_first
    assert bool(lite.only()["pending"]) == asks_first


def test_dry_run_is_applied_once_and_not_past_a_new_doubt(site):
    path, visitor = f"/submissions/{site.submit(GOOD, dry_run=True)['receipt']}", logged_in(site)
    stale = fields(visitor.get(path))
    site.edit(enabled=False)
    assert "So nothing was done" in visitor.post(f"{path}/apply", **stale).text
    for tab in [fields(visitor.get(path)) for _ in range(2)]:
        visitor.post(f"{path}/apply", **tab)
    assert [action for _, action, _ in site.audit()].count("submit") == 1


def test_verdict_says_if_the_files_were_too_large_to_try_together(lite, monkeypatch):
    monkeypatch.setattr(limits, "BYTES_TRIED_TOGETHER", 100)
    receipt = lite.send_together(GOOD, file(sound(freq_assgn="104")), dry_run=True)[0]["receipt"]
    assert (
        "ignores what the earlier files would change" in logged_in(lite).get(f"/submissions/{receipt}").text
    )


def test_portal_search_does_not_tell_of_an_operator_or_of_anothers_file(site):
    site.send_together(GOOD, file(sound(), adm="F"))
    found = {
        text: "-000001" in Visitor(site).get(f"/submissions?text={text}").text
        for text in ("1.txt", "2.txt", "tester")
    }
    assert found == {"1.txt": True, "2.txt": False, "tester": False}
