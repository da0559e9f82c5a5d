"""Finds a request's true client and scheme. Only the proxy that the operator has named is believed.

Waitress can do this too. But it knows only one exact address, and it misreads an IPv4 client of a dual-stack
proxy.
"""

import re
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from intake.settings import Settings, peer_address

_UNKNOWN = "unknown"
_WITH_A_PORT = re.compile(r"\[(?P<six>.+)\](?::[0-9]+)?|(?P<four>[0-9.]+):[0-9]+")


def behind_the_proxy(app: WSGIApplication, settings: Settings) -> WSGIApplication:
    def serve(environment: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        client = _address(environment["REMOTE_ADDR"])
        hops, schemes = (environment.pop(f"HTTP_X_FORWARDED_{name}", "") for name in ("FOR", "PROTO"))
        if client != _UNKNOWN and settings.is_web_proxy(client):
            # The proxy writes the last address. Any before it may be the client's own invention.
            client = _address(hops.rpartition(",")[2]) if hops else client
            if schemes.rpartition(",")[2].strip(' "').lower() == "https":
                environment["wsgi.url_scheme"] = "https"
        environment["REMOTE_ADDR"] = client
        return app(environment, start_response)

    return serve


def _address(hop: str) -> str:
    text = hop.strip(' "')
    if found := _WITH_A_PORT.fullmatch(text):
        text = found["six"] or found["four"]
    try:
        return str(peer_address(text))
    except ValueError:
        return _UNKNOWN
