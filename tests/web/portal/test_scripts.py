"""A script's first mistakes get their true cause."""

import base64
import http.client
import json
from contextlib import closing

import pytest

from benchmarks.rig import portal
from benchmarks.rig.network import HOST
from tests.samples import GOOD, said, sound, text
from tests.web.portal.test_api import start

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("declared", "label", "remark", "words"),
    [
        (None, "iso-8859-2", "Męka", "read as ISO-8859-2"),
        ("ISO-8859-1", "iso-8859-2", "Mêka", "t_char_set names another"),
        (None, "klingon", "Mêka", "which we do not know"),
    ],
)
def test_charset_of_an_upload_counts_as_that_of_an_attachment(bureau, declared, label, remark, words):
    data = text(sound(remarks="Męka"), char_set=declared).encode("iso8859-2")
    sent = start(bureau, "portal")(
        "/api/upload/a", data, headers={"Content-Type": f"text/plain; charset={label}"}
    )
    assert words in said(bureau.reports(sent.json["receipt"])[0])
    assert bureau.only()["pending"]["remarks"] == [remark]


def ask(bureau, method, path, body=None, **headers):
    with closing(http.client.HTTPConnection(HOST, bureau.ports["portal"], timeout=60)) as connection:
        headers = {"Authorization": portal.basic("SUI"), "Accept": "*/*"} | headers
        connection.request(method, path, body, {name: value for name, value in headers.items() if value})
        response = connection.getresponse()
        return response.status, response.headers, response.read()


@pytest.mark.parametrize(
    ("method", "path", "status", "words"),
    [
        ("POST", "/api/upload/a.txt", 405, "with PUT"),
        ("POST", "/api/check", 405, "with PUT"),
        ("DELETE", "/api/register", 405, "It takes: GET"),
        ("PUT", "/api/upload", 400, "/api/upload/notices.txt"),
        ("PUT", "/api/check/", 400, "/api/check/notices.txt"),
    ],
)
def test_wrong_request_is_told_what_to_send(lite, method, path, status, words):
    start(lite, "portal")
    got, headers, body = ask(lite, method, path, GOOD)
    assert (got, "Allow" in headers) == (status, status == 405)
    assert words in json.loads(body)["error"]
    assert lite.queue() == []


def test_folder_in_the_name_of_an_upload_is_dropped(lite):
    assert start(lite, "portal")("/api/upload/out/a.txt", GOOD).status == 202
    assert lite.queue()[0].name == "a.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_accented_password_works_in_either_encoding(lite, encoding):
    start(lite, "portal", "smtp")
    lite.edit(password="clé: très sûre")
    basic = base64.b64encode("SUI:clé: très sûre".encode(encoding)).decode()
    assert ask(lite, "GET", "/api/register", Authorization=f"Basic {basic}")[0] == 200
    with lite.smtp() as client:
        client.ehlo()
        plain = base64.b64encode("\0SUI\0clé: très sûre".encode(encoding)).decode()
        assert client.docmd("AUTH", f"PLAIN {plain}")[0] == 235


def test_every_download_takes_the_login_of_a_script_and_never_gives_the_login_page(lite):
    start(lite, "portal")
    receipt = lite.accept(sound())["receipt"]
    lite.operator.publish()
    own = (
        "/register/files/pending.txt",
        "/register/files/register.xlsx",
        f"/submissions/{receipt}/reports/0.json",
    )
    for path in *own, "/publications/1.csv", "/publications/1.html":
        assert ask(lite, "GET", path)[0] == ask(lite, "GET", path, Accept="text/html")[0] == 200
        status, headers, body = ask(lite, "GET", path, Authorization=None)
        assert status == 401
        assert "Basic" in headers["WWW-Authenticate"]
        assert "error" in json.loads(body)
        assert ask(lite, "GET", path, Authorization=None, Accept="text/html")[0] == 302
    assert ask(lite, "GET", own[0], Authorization=portal.basic("SUI", "a guess"))[0] == 401
    assert ask(lite, "GET", own[2], Authorization=portal.basic("F"))[0] == 404


@pytest.mark.parametrize(
    ("method", "path"), [("GET", "/register"), ("PUT", "/upload/a.txt"), ("POST", "/submissions")]
)
def test_script_that_asks_for_a_page_is_sent_to_the_api(lite, method, path):
    start(lite, "portal")
    status, _, body = ask(lite, method, path)
    assert (status, "/api/" in json.loads(body)["error"]) == (404, True)


def test_neither_java_nor_a_mistyped_link_gets_the_login_page(lite):
    start(lite, "portal")
    java = "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"
    assert ask(lite, "GET", "/register/files/recorded.txt", Authorization=None, Accept=java)[0] == 401
    assert ask(lite, "GET", "/register/files/recordd.txt", Authorization=None)[0] == 404
