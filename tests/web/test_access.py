"""Walks the route maps of both sites. Each route refuses everyone who has no right to it."""

import re

import pyotp
import pytest

from benchmarks.rig import portal as api
from intake.store.auth import operators, second_factors
from intake.store.auth.sessions import Person, Site
from tests.samples import sound
from tests.web.console import pages as console
from tests.web.portal import visitor as portal

pytestmark = pytest.mark.slow

EVA, MAX = "eva@sui.example", "max@f.example"
_OF_BOTH = {"/login", "/login/code", "/logout", "/static/<path:filename>"}
PUBLIC = {
    Site.CONSOLE: _OF_BOTH | {"/healthz", "/metrics"},
    Site.PORTAL: _OF_BOTH | {"/forgot", "/welcome/<code>", "/api/openapi.json"},
}
NAMES = {Site.CONSOLE: console.OPERATOR, Site.PORTAL: EVA}


@pytest.fixture
def values(lite):
    """What goes into the routes. It all exists, and belongs to SUI."""
    for symbol in "SUI", "F":
        lite.enrol(symbol)
    lite.notifier(EVA)
    console.add_operator(lite)
    report = lite.accept(sound(adm_ref_id="OURS"))
    lite.operator.publish()
    number = report["notices"][0]["assgn_id"]
    return {
        "receipt": report["receipt"],
        "number": number,
        "symbol": "SUI",
        "mail_id": 1,
        "position": 0,
        "name": "a",
    }


def logged_in(bureau, site):
    if site == Site.PORTAL:
        return portal.Visitor(bureau, EVA)
    (visitor := console.Visitor(bureau)).log_in()
    return visitor


def answers(visitor, site, values, but=(), **options):
    """Asks for each route that is not public, with a good token for its form."""
    token = re.search(r'name="csrf_token" value="([^"]+)"', visitor.get("/login").text)[1]
    for rule in visitor.app.url_map.iter_rules():
        if rule.rule not in PUBLIC[site].union(but):
            path = re.sub(r"<any\((?:add, )?'?([\w.]+).*?>", r"\1", rule.rule).replace("<int:number>", "1")
            path = re.sub(r"<(?:\w+:)?(\w+)>", lambda found: str(values[found[1]]), path)
            for method in rule.methods - {"HEAD", "OPTIONS"}:
                with visitor.client.open(
                    f"{path}?address={EVA}", method=method, data={"csrf_token": token}, **options
                ) as answer:
                    yield rule.rule, answer


def assert_all_refused(bureau, visitor, site, values, sent_to="/login", but=()):
    before = bureau.audit(), bureau.queue()
    found = {
        (rule, answer.status_code, (answer.location or "").partition("?")[0])
        for rule, answer in answers(visitor, site, values, but, headers={"Accept": "text/html"})
    }
    assert len(found) > 25
    assert [one for one in found if one[1] != 401 and one[2] != sent_to] == []
    assert (bureau.audit(), bureau.queue()) == before


@pytest.mark.parametrize("site", Site)
def test_no_login(lite, values, site):
    stranger = portal.Visitor(lite, None) if site == Site.PORTAL else console.Visitor(lite)
    assert_all_refused(lite, stranger, site, values)


@pytest.mark.parametrize("site", Site)
def test_login_that_still_lacks_its_code(lite, values, site):
    with lite.database.writing() as connection:
        secret = pyotp.random_base32()
        second_factors.enrol(
            connection, Person(site, NAMES[site]), secret=secret, code=pyotp.TOTP(secret).now()
        )
    assert_all_refused(lite, logged_in(lite, site), site, values)


@pytest.mark.parametrize("site", Site)
def test_person_who_must_first_set_up_an_app(lite, values, site):
    lite.configure(second_factor="required")
    page = "/account/authenticator"
    visitor = logged_in(lite, site)
    assert_all_refused(lite, visitor, site, values, sent_to=page, but=[page])


@pytest.mark.parametrize("site", Site)
def test_removed_person(lite, values, site):
    visitor = logged_in(lite, site)
    assert visitor.is_in()
    with lite.people() as people:
        people.remove_notifier(EVA)
    with lite.database.writing() as connection:
        operators.remove(connection, "tester", console.OPERATOR)
    assert_all_refused(lite, visitor, site, values)


def test_cookie_of_one_site_opens_nothing_in_the_other(lite, values):
    visitor, cookie = console.Visitor(lite), logged_in(lite, Site.PORTAL).client.get_cookie("intake-portal")
    visitor.client.set_cookie("intake", cookie.value)
    assert_all_refused(lite, visitor, Site.CONSOLE, values)


def test_person_of_another_administration(lite, values):
    visitor = portal.Visitor(lite, lite.notifier(MAX, "F"))
    headers = {"Accept": "text/html", "Authorization": api.basic("F", lite.token(symbol="F"))}
    for rule, answer in answers(visitor, Site.PORTAL, values, headers=headers):
        if re.search("<receipt>|<number>", rule) or rule == "/people/notifier":
            assert answer.status_code == 404, rule
        elif not rule.startswith("/publications/"):
            assert not re.search(f"OURS|{values['receipt']}|>{EVA}".encode(), answer.get_data()), rule
    assert logged_in(lite, Site.PORTAL).is_in()
