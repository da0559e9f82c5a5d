"""A script's first mistakes get their true cause."""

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
