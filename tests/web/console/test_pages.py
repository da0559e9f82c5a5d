import io
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from intake.register import search
from intake.store.auth import accounts, logins, operators
from intake.web import plots
from intake.web.common import PAGE_SIZE
from tests.samples import GOOD, diagram, file, heights, modify, sound
from tests.web.console.pages import OPERATOR, Visitor, add_operator


def logged_in(bureau):
    add_operator(bureau)
    visitor = Visitor(bureau)
    assert "Overview" in visitor.log_in().text
    return visitor


def routes(visitor):
    values = {"receipt": "1", "number": 1, "symbol": "F", "mail_id": 1, "position": 0}
    for rule in visitor.app.url_map.iter_rules():
        if not rule.endpoint.startswith(
            (
                "login.form",
                "login.log_in",
                "login.log_out",
                "account.code",
                "account.give_code",
                "monitoring",
                "static",
            )
        ):
            path = re.sub(r"<any\((\w+).*?>", r"\1", rule.rule)
            path = re.sub(r"<(?:int:)?(\w+)>", lambda match: str(values[match[1]]), path)
            yield from ((method, path) for method in rule.methods & {"GET", "POST"})


def test_every_page_needs_a_login_and_every_form_a_token(lite):
    stranger, operator = Visitor(lite), logged_in(lite)
    for method, path in routes(operator):
        assert stranger.client.open(path, method=method).location.startswith("/login"), path
        assert method == "GET" or "form has expired" in operator.client.post(path).text, path


def test_login_is_throttled_and_leads_nowhere_else(lite):
    add_operator(lite)
    assert Visitor(lite).log_in(path="/login?next=//elsewhere.example").request.path == "/"
    assert Visitor(lite).log_in(path="/login?next=/register").request.path == "/register"
    visitor = Visitor(lite)
    assert {visitor.log_in("guess").status_code for _ in range(logins.FAILURES_PER_LOGIN)} == {401}
    assert visitor.log_in().status_code == 429


def test_new_password_ends_every_login(lite):
    visitor = logged_in(lite)
    with lite.database.writing() as connection:
        operators.set_password(connection, "tester", OPERATOR, "another pass phrase")
    assert visitor.get("/register").request.path == "/login"


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("", "ABC"),
        ("adm=f", "C"),
        ("plan=ST61", "B"),
        ("state=pending", "AC"),
        ("low=99,5&high=100", "A"),
        ("text=crêt", "A"),
        ("text=b-1", "B"),
        ("text=084000002", "B"),
        ("text=%25", ""),
        ("text=%00&low=nan", ""),
    ],
)
@pytest.mark.slow
def test_register_search(bureau, query, found):
    bureau.record(sound(adm_ref_id="A-1"), sound(adm_ref_id="B-1", plan="ST61", assgn_id="084000002"))
    bureau.accept(modify(adm_ref_id="A-1", stn_name="CRÊT", freq_assgn="100"))
    bureau.accept(sound(adm_ref_id="C-1"), adm="F")
    page = logged_in(bureau).get(f"/register?{query}")
    assert page.status_code == 200
    assert "".join(sorted(re.findall(r"<td>(\w)-1</td>", page.text))) == found


def test_lists_are_paged_and_keep_their_filter(lite):
    lite.record(*(sound(adm_ref_id=f"S{number}") for number in range(PAGE_SIZE + 1)))
    visitor = logged_in(lite)
    assert 'href="?adm=SUI&amp;page=2' in visitor.get("/register?adm=SUI").text
    assert re.findall(r"<td>(S\d+)</td>", visitor.get("/register?adm=SUI&page=2").text) == [f"S{PAGE_SIZE}"]


@pytest.mark.parametrize(
    "path",
    [
        "/submissions/%00",
        "/register/9999999999",
        "/publications/99999999999.csv",
        "/administrations/%00",
        "/nowhere",
    ],
)
def test_what_is_not_there_is_a_plain_404(bureau, path):
    assert logged_in(bureau).get(path).status_code == 404


def test_file_is_loaded_as_a_dry_run_or_for_real(lite):
    visitor = logged_in(lite)
    for run, count in ("dry", 0), ("real", 1):
        page = visitor.post("/load", file=(io.BytesIO(GOOD), "a.txt"), run=run, received="2026-01-05")
        assert "Waiting for a worker" in page.text
        assert lite.reports(lite.queue()[-1].receipt)[0]["status"] == "accepted"
        assert len(lite.register()) == count
    assert "Choose a file" in visitor.post("/load", back="/load").text
    assert "2026-01-05" in visitor.get("/submissions?channel=disk&text=a.TXT").text


def test_history_links_to_the_page_of_a_long_file_that_holds_the_notice(lite):
    number = lite.accept(*(sound(adm_ref_id=f"S{n}") for n in range(50)))["notices"][-1]["assgn_id"]
    visitor = logged_in(lite)
    link = re.search(r'href="(/submissions/[^"#]+)#notice-50', visitor.get(f"/register/{number}").text)[1]
    assert 'id="notice-50"' in visitor.get(link.replace("&amp;", "&")).text


def test_return_needs_a_reason_and_the_version_that_was_seen(lite):
    path = f"/register/{lite.accept(sound())['notices'][0]['assgn_id']}"
    visitor = logged_in(lite)
    assert "needs a reason" in visitor.post(f"{path}/return", revision=1, back=path).text
    lite.accept(modify(erp_h_dbw="33"))
    assert "changed since" in visitor.post(f"{path}/return", revision=1, reason="No", back=path).text
    assert "ended" in visitor.post(f"{path}/return", revision=2, reason="No").text
    assert lite.register() == []
    assert re.search(rf">{OPERATOR}</td><td[^>]*>return<", visitor.get("/log").text)


def test_publication_is_previewed_issued_and_fetched_again(lite):
    lite.submit(GOOD)
    visitor = logged_in(lite)
    assert "not yet issued" in visitor.get("/publications/preview").text
    seen = re.search(r'name="fingerprint" value="(\w+)"', visitor.get("/publications/1/preview").text)[1]
    assert "is issued" in visitor.post("/publications", fingerprint=seen).text
    assert all("CRÊT DU MIDI" in visitor.get(f"/publications/1.{form}").text for form in ("html", "csv"))


def test_administration_is_added_and_edited(lite):
    visitor = logged_in(lite)
    refused = visitor.post("/administrations/add-one", symbol="f", addresses="@f.example")
    assert "must be a full one" in refused.text
    assert "@f.example</textarea>" in refused.text
    visitor.post("/administrations/add-one", symbol="f", addresses="a@f.example\n@f.example", language="fr")
    assert "a@f.example\n@f.example" in visitor.get("/administrations/F").text
    visitor.post("/administrations/F", addresses="b@f.example", language="es")
    with lite.database.reading() as connection:
        assert accounts.get(connection, "F") == ("F", "b@f.example", "es", None, False)


def test_plots_put_north_up_and_attenuation_inwards(lite):
    beam = diagram(value=20).replace("azm90=20", "azm90=0")
    number = lite.accept(sound(beam, antenna=heights(-50).replace("azm0=-50", "azm0=300")))["notices"][0][
        "assgn_id"
    ]
    with lite.database.reading() as connection:
        height, attenuation = plots.of(search.get(connection, number))
    assert [label for _, label in height.rings] == ["0", "100", "200", "300"]
    assert height.curves["pending"].split()[0] == "0.0,-100.0"
    assert attenuation.curves["pending"].split()[9] == "100.0,-0.0"
    assert attenuation.rings[-1] == (100, "0")


def test_metrics_count_what_happened(bureau):
    bureau.start(trusted_networks="").upload(file(sound(), sound(polar="X")))
    bureau.mail(letter(("a.txt", GOOD)))
    until(lambda: [mail.state for mail in bureau.outbox()] == ["sent"] * 2)
    families = text_string_to_metric_families(Visitor(bureau).get("/metrics").text)
    values = {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}
    assert values[("intake_held",)] == values[("intake_reply_seconds_count",)] == 1
    assert values["intake_notices_total", "accepted"] == values["intake_notices_total", "rejected"] == 1
    assert values[("intake_queue_depth",)] == values[("intake_failed",)] == 0


def test_import_is_undone_from_its_list_but_not_once_the_preview_is_stale(lite):
    lite.record(sound(assgn_id="084000001"))
    visitor = logged_in(lite)
    (path,) = re.findall(r'href="(/undo[^"]*)"', visitor.get("/imports").text)
    seen = re.search(r'name="fingerprint" value="(\w+)"', visitor.get(path).text)[1]
    assert "changed since the preview" in visitor.post(path, reason="Wrong file", fingerprint="stale").text
    assert "084000001</a> is as before" in visitor.post(path, reason="Wrong file", fingerprint=seen).text
    assert lite.register() == []
    assert "Takes back the import" in visitor.get("/register/084000001").text


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_cookie_is_secure_only_over_https(lite, scheme):
    client = Visitor(lite.configure(web_proxy="127.0.0.1")).client
    cookie = client.get("/login", base_url=f"{scheme}://localhost").headers["Set-Cookie"]
    assert ("Secure" in cookie) == (scheme == "https")
