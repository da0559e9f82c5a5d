"""A client of the portal's API."""

import base64
import http.client
import json
from contextlib import closing
from typing import Any, NamedTuple

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    json: Any


def basic(adm: str, password: str = PASSWORD) -> str:
    return "Basic " + base64.b64encode(f"{adm}:{password}".encode()).decode()


def call(
    port: int,
    path: str,
    body: bytes | None = None,
    *,
    adm: str = "SUI",
    headers: dict[str, str] | None = None,
) -> Answer:
    """With a `body` it is a PUT, and otherwise a GET."""
    with closing(http.client.HTTPConnection(HOST, port, timeout=60)) as connection:
        connection.request(
            "GET" if body is None else "PUT", path, body, {"Authorization": basic(adm)} | (headers or {})
        )
        response = connection.getresponse()
        return Answer(status=response.status, headers=response.headers, json=json.loads(response.read()))
