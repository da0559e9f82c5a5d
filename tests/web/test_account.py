"""A person's password, second factor and sessions, and the links that we mail."""

import re
import subprocess
from datetime import timedelta

import pyotp
import pytest
from playwright.sync_api import expect

from benchmarks.rig import portal as api
from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST, reserve_port
from intake import clock
from intake.delivery.mailer import Mailer
from intake.errors import ChangedError
from intake.store import audit, outbox
from intake.store.auth import logins, operators
from tests.conftest import tool
from tests.web import chromium
from tests.web.console import pages as console
from tests.web.portal.visitor import Visitor

pytestmark = pytest.mark.slow

EVA, NEW = "eva@radio.example", "a phrase\xa0of her own"


@pytest.fixture
def later(monkeypatch):
    def move_on(**span):
        moment = clock.now() + timedelta(**span)
        monkeypatch.setattr(clock, "now", lambda: moment)

    move_on()
    return move_on


@pytest.fixture(params=["console", "portal"])
def log_in(request, bureau):
    """Returns a function that gives a new browser, in which the password has been typed."""
    bureau.enrol()
    bureau.notifier(EVA)
    console.add_operator(bureau)

    def typed(password=PASSWORD):
        if request.param == "portal":
            return Visitor(bureau, EVA, password)
        (visitor := console.Visitor(bureau)).log_in(password)
        return visitor

    return typed


def hidden(page, name):
    return re.findall(rf'name="{name}" value="([^"]*)"', page.text)


def set_up_an_app(visitor, password=PASSWORD):
    page = visitor.get("/account/authenticator")
    app = pyotp.TOTP(re.search(r"secret=(\w+)", page.text)[1])
    visitor.post(
        "/account/authenticator",
        code=app.at(clock.now()),
        current_password=password,
        fingerprint=hidden(page, "fingerprint"),
    )
    return app


def with_a_code(visitor, code, peer=HOST):
    visitor.client.environ_base["REMOTE_ADDR"] = peer
    return visitor.post("/login/code", code=code).status_code


def test_new_password_needs_the_present_one_and_ends_the_other_sessions(log_in):
    own, other = log_in(), log_in()
    for present, new, again in (
        ("wrong", NEW, NEW),
        (PASSWORD, "x" * 14, "x" * 14),
        (PASSWORD, NEW, NEW + "!"),
    ):
        page = own.post(
            "/account/password", current_password=present, password=new, password_again=again, back="/account"
        )
        assert page.status_code == 400
        assert present not in page.text.replace("is wrong", "")
        assert new not in page.text
    assert other.is_in()
    own.post("/account/password", current_password=PASSWORD, password=NEW, password_again=NEW)
    assert [one.is_in() for one in (own, other, log_in(), log_in(NEW))] == [True, False, False, True]


def test_session_ends_by_its_list_by_logging_out_and_after_twelve_hours(log_in, later):
    listed, own = log_in(), log_in()
    (digest,) = hidden(own.get("/account"), "fingerprint")
    own.post("/account/sessions/end", fingerprint=digest)
    leaving, copy = log_in(), log_in("wrong")
    copy.client._cookies = dict(leaving.client._cookies)
    leaving.post("/logout")
    later(hours=11, minutes=59)
    assert [one.is_in() for one in (listed, copy, own)] == [False, False, True]
    later(minutes=2)
    assert not own.is_in()


def test_code_works_once_and_only_near_its_time(log_in, later):
    app = set_up_an_app(log_in())
    codes = [app.at(clock.now() + timedelta(seconds=30 * step)) for step in (0, 1, 1, -1, 2)]
    assert [with_a_code(log_in(), code) for code in codes] == [401, 200, 401, 200, 401]


def test_app_counts_only_with_the_present_password(log_in):
    set_up_an_app(log_in(), "wrong")
    assert log_in().is_in()


def test_wrong_codes_are_throttled_from_whatever_address(log_in, later):
    app, visitor = set_up_an_app(log_in()), log_in()
    assert {
        with_a_code(visitor, "é" * count, f"127.0.0.{count + 2}")
        for count in range(logins.FAILURES_PER_LOGIN)
    } == {401}
    later(seconds=30)
    assert with_a_code(log_in(), app.at(clock.now())) == 429
    later(minutes=5)
    assert with_a_code(log_in(), app.at(clock.now())) == 200


def test_reset_clears_the_second_factor(lite):
    console.add_operator(lite)
    (first := console.Visitor(lite)).log_in()
    set_up_an_app(first)
    with lite.database.writing() as connection:
        operators.reset(connection, "tester", console.OPERATOR)
    (second := console.Visitor(lite)).log_in()
    assert (first.is_in(), second.is_in()) == (False, True)


def test_required_second_factor_closes_pages_and_downloads_to_the_shared_password(lite):
    lite.enrol(password=PASSWORD)
    cookie, token = Visitor(lite).client._cookies, lite.token()
    visitor = Visitor(lite.configure(second_factor="required"))
    assert visitor.last.status_code == 401
    assert "no longer opens" in visitor.last.text
    visitor.client._cookies = cookie
    assert not visitor.is_in()
    asked = [
        (path, secret)
        for path in ("/register/files/register.csv", "/api/register")
        for secret in (PASSWORD, token)
    ]
    statuses = [
        visitor.client.get(
            path, headers={"Authorization": api.basic("SUI", secret)}, buffered=True
        ).status_code
        for path, secret in asked
    ]
    assert statuses == [401, 200, 200, 200]


def choose(bureau, link, password=NEW):
    return Visitor(bureau, None).post(link, password=password, password_again=password).status_code


def test_invitation_works_once_and_for_seven_days(bureau, later):
    bureau.enrol()
    link, unused = bureau.invite(EVA), bureau.invite("max@radio.example")
    later(days=6, hours=23)
    assert [
        Visitor(bureau, None).get(link).status_code,
        choose(bureau, link),
        choose(bureau, link, PASSWORD),
    ] == [200, 200, 400]
    later(hours=2)
    assert (choose(bureau, unused), Visitor(bureau, EVA, NEW).is_in()) == (400, True)


def test_forgotten_password_answers_alike_is_capped_and_keeps_the_second_factor(lite, later):
    lite.enrol()
    set_up_an_app(old := Visitor(lite, lite.notifier(EVA)))
    said = {
        re.search(r'role="status">([^<]*)', Visitor(lite, None).post("/forgot", address=one).text)[1]
        for one in ["no@radio.example", *[EVA] * 7]
    }
    first, *others = lite.links(EVA)
    assert (len(said), len(others), old.is_in()) == (1, 4, True)
    later(minutes=59)
    assert [choose(lite, link) for link in (first, others[0])] == [200, 400]
    assert old.is_in() is False
    assert Visitor(lite, EVA, NEW).last.request.path == "/login/code"


def test_link_is_never_passed_on_and_is_not_kept_once_it_is_sent(lite):
    lite.enrol()
    link = lite.invite(EVA)
    Mailer(lite.installation).step()
    with pytest.raises(ChangedError, match="only once"):
        lite.operator.resend((mail := lite.outbox()[0]).id)
    with lite.database.writing() as connection:
        assert outbox.message(connection, mail).count(b"\n") == 2
        outbox.give_up(connection, mail, "bounced")
    assert (len(lite.outbox()), choose(lite, link)) == (2, 400)


def test_no_secret_reaches_a_log_or_the_console(lite, caplog):
    caplog.set_level("DEBUG", "intake")
    lite.enrol()
    console.add_operator(lite)
    choose(lite, link := lite.invite(EVA))
    app, token = set_up_an_app(Visitor(lite, EVA, NEW), NEW), lite.token()
    for name, password in (NEW, NEW), (token, token), ("SUI", token), (EVA, "a wrong password"):
        Visitor(lite, name, password)
    (operator := console.Visitor(lite)).log_in()
    shown = caplog.text + "".join(
        operator.get(path).text
        for path in ("/", "/log", "/replies", "/metrics", "/administrations/SUI/people")
    )
    assert [
        secret for secret in (link[9:], app.secret, token, NEW[:8], "a wrong password") if secret in shown
    ] == []
    with lite.database.reading() as connection:
        assert [one.subject for one in audit.entries(connection, text="failed login")] == [
            EVA,
            "(unknown)",
            "(unknown)",
        ]


def test_from_the_invitation_to_a_login_with_a_code_of_oathtool(lite):
    def code(secret, when):
        return subprocess.check_output(
            [tool("oathtool"), "--totp", "--base32", "--now", when, secret], text=True
        ).strip()

    def give_the_password():
        page.get_by_label("Mail address").fill(EVA)
        page.get_by_label("Password").fill(NEW)
        page.get_by_role("button", name="Log in").click()

    port = reserve_port()
    lite.start(
        "portal", "mailer", portal_port=port, portal_url=f"http://{HOST}:{port}", second_factor="required"
    )
    with lite.people() as people:
        people.add_notifier("SUI", EVA)
    with chromium.new_page() as page:
        page.goto(re.search(r"http://\S+", lite.reply().body())[0])
        for label in "New password", "The same again":
            page.get_by_label(label).fill(NEW)
        page.get_by_role("button", name="Set the password").dblclick()
        expect(page.get_by_role("status").first).to_contain_text("Your password is set")
        give_the_password()
        secret = page.locator(".secret code").inner_text()
        page.get_by_label("Code from your app").fill(code(secret, "now"))
        page.get_by_label("Present password").fill(NEW)
        page.get_by_role("button", name="Use this app").dblclick()
        expect(page.get_by_role("status")).to_contain_text("is set up")
        page.get_by_role("button", name="Log out").click()
        give_the_password()
        page.get_by_label("Code from your app").fill(code(secret, "now + 30 seconds"))
        page.get_by_role("button", name="Log in").dblclick()
        expect(page.get_by_role("link", name="Account")).to_be_visible()


@pytest.mark.parametrize("encoding", ["7bit", "quoted-printable", "base64"])
def test_link_that_comes_back_to_us_in_a_mail_is_withdrawn(lite, encoding):
    link = lite.start("smtp", "worker").invite(EVA)
    assert Visitor(lite, None).get(link).headers["Referrer-Policy"] == "no-referrer"
    (answer := letter()).set_content(
        f"Thank you.\n\n> {'Choose it here: ' * 2}https://portal.example{link}\n", cte=encoding
    )
    lite.mail(answer)
    lite.settled()
    assert choose(lite, link) == 400


def test_copy_of_the_cookie_from_before_the_code_opens_nothing(log_in, later):
    app, visitor, copy = set_up_an_app(log_in()), log_in(), log_in("wrong")
    copy.client._cookies = dict(visitor.client._cookies)
    later(seconds=30)
    with_a_code(visitor, app.at(clock.now()))
    assert with_a_code(copy, "000000") == 401
    assert copy.is_in() is False
    assert visitor.is_in() is True
