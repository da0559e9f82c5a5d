"""Runs waitress as a role. The console and the portal both do."""

import socket
import threading
from contextlib import suppress
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.task import ErrorTask, WSGITask
from waitress.utilities import Error, RequestEntityTooLarge

from intake.settings import Settings
from intake.web import guards, lingering
from intake.web.proxy import behind_the_proxy

_FORM_BYTES = 1024 * 1024  # what a request may hold beside its files
_TOO_LARGE = "HTTP_" + guards.TOO_LARGE_HEADER.upper().replace("-", "_")


class _NoRoom(Error):
    """The body could not be written to the temporary folder."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(str(cause))
        self.cause = OSError(*cause.args)  # The traceback of the first would keep the half-written file open.


class _Request(HTTPRequestParser):
    def received(self, data: bytes) -> int:
        """Waitress would drop the connection without an answer."""
        try:
            return super().received(data)
        except OSError as error:
            self.error, self.completed = _NoRoom(error), True
            return len(data)

    def close(self) -> None:
        with suppress(OSError):  # On a full disk, closing fails too, but it still frees the file.
            super().close()


class _WithoutBody(WSGITask):
    """Waitress has not taken the body. The site says why, as a page or as JSON."""

    def execute(self) -> None:
        request: Any = self.request
        request.close()
        request.body_rcv = None
        request.headers |= {"CONNECTION": "close", "CONTENT_LENGTH": "0"}
        environment: Any = self.get_environment()
        if isinstance(request.error, _NoRoom):
            environment[guards.NO_ROOM] = request.error.cause
        else:
            environment[_TOO_LARGE] = "yes"
        super().execute()


class Channel(HTTPChannel):
    parser_class = _Request
    other_errors: type[ErrorTask] = ErrorTask
    has_unread_bytes = False

    @staticmethod
    def error_task_class(channel: Any, request: Any) -> Any:  # type: ignore[override]
        channel.has_unread_bytes = True
        is_about_the_body = isinstance(request.error, RequestEntityTooLarge | _NoRoom)
        return (_WithoutBody if is_about_the_body else channel.other_errors)(channel, request)

    def handle_close(self) -> None:
        channel: Any = self
        if self.has_unread_bytes and self.will_close and self.socket:
            lingering.close_gently(self.socket, channel._map)
        if channel.request:  # which the client has not finished
            channel.request.close()
        super().handle_close()


class Listener:
    def __init__(self, app: Flask, listening: socket.socket, settings: Settings, **options: Any) -> None:
        self.settings = settings
        self._channels: dict[int, Any] = {}
        self.server: Any = create_server(
            behind_the_proxy(app, settings),
            map=self._channels,
            sockets=[listening],
            ident="intake",
            max_request_body_size=settings.max_bytes + _FORM_BYTES,
            channel_timeout=settings.idle_seconds,
            clear_untrusted_proxy_headers=False,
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
