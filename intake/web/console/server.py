"""The web role: the console, /healthz and /metrics, served by waitress."""

import socket

from intake.runtime.installation import Installation
from intake.web.console.app import create_app
from intake.web.listener import Listener


class WebListener(Listener):
    def __init__(self, installation: Installation, listening: socket.socket) -> None:
        settings = installation.settings
        super().__init__(
            create_app(installation),
            listening,
            settings,
            threads=6,
            connection_limit=max(settings.max_connections, 20),
        )
