"""The web role: the console, /healthz and /metrics, served by waitress."""

import socket
import threading
from typing import Any

from waitress import wasyncore
from waitress.server import create_server

from intake.console.app import create_app
from intake.runtime.installation import Installation

_FORM_BYTES = 1024 * 1024


class WebListener:
    def __init__(self, installation: Installation, listening: socket.socket) -> None:
        settings = installation.settings
        proxy: dict[str, Any] = {}
        if settings.web_proxy:
            headers = {"x-forwarded-for", "x-forwarded-proto"}
            proxy = {"trusted_proxy": settings.web_proxy, "trusted_proxy_headers": headers}
        self._channels: dict[int, Any] = {}
        self.server: Any = create_server(
            create_app(installation),
            map=self._channels,
            sockets=[listening],
            ident="intake",
            threads=6,
            max_request_body_size=settings.max_bytes + _FORM_BYTES,
            connection_limit=max(settings.max_connections, 20),
            channel_timeout=settings.idle_seconds,
            **proxy,
        )

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                wasyncore.loop(timeout=0.1, use_poll=True, map=self._channels, count=1)
        finally:
            self.server.task_dispatcher.shutdown()
            wasyncore.close_all(self._channels)
