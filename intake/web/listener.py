"""Runs waitress as a role. The console and the portal both do."""

import socket
import threading
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server

from intake.settings import Settings

_FORM_BYTES = 1024 * 1024  # what a request may hold beside its files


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
