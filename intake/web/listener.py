"""Runs waitress as a role. The console and the portal both do."""

import socket
import threading
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ErrorTask, WSGITask
from waitress.utilities import RequestEntityTooLarge

from intake.settings import Settings
from intake.web.guards import TOO_LARGE_HEADER

_FORM_BYTES = 1024 * 1024  # what a request may hold beside its files
_TOO_LARGE = TOO_LARGE_HEADER.upper().replace("-", "_")


class _TooLarge(WSGITask):
    """Waitress has refused the body. The site says so, as a page or as JSON."""

    def execute(self) -> None:
        request: Any = self.request
        request.body_rcv = None
        request.headers |= {"CONNECTION": "close", "CONTENT_LENGTH": "0", _TOO_LARGE: "yes"}
        super().execute()


class Channel(HTTPChannel):
    other_errors: type[ErrorTask] = ErrorTask

    @staticmethod
    def error_task_class(channel: Any, request: Any) -> Any:  # type: ignore[override]
        is_too_large = isinstance(request.error, RequestEntityTooLarge)
        return (_TooLarge if is_too_large else channel.other_errors)(channel, request)


class Listener:
    def __init__(self, app: Flask, listening: socket.socket, settings: Settings, **options: Any) -> None:
        self.settings = settings
        self._channels: dict[int, Any] = {}
        self.server: Any = create_server(
            app,
            map=self._channels,
            sockets=[listening],
            ident="intake",
            max_request_body_size=settings.max_bytes + _FORM_BYTES,
            channel_timeout=settings.idle_seconds,
            **_proxy_options(settings),
            **options,
        )
        vars(self.server).update(channel_class=Channel)

    def clients(self) -> list[Any]:
        return [one for one in list(self._channels.values()) if isinstance(one, HTTPChannel)]

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                self.step()
        finally:
            self.server.task_dispatcher.shutdown()
            for client in self.clients():
                client.handle_close()
            wasyncore.close_all(self._channels)

    def step(self) -> None:
        wasyncore.loop(timeout=0.1, use_poll=True, map=self._channels, count=1)


def _proxy_options(settings: Settings) -> dict[str, Any]:
    """Tells waitress whose X-Forwarded headers to believe. It removes those of anybody else."""
    if not settings.web_proxy:
        return {}
    return {
        "trusted_proxy": settings.web_proxy,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }
