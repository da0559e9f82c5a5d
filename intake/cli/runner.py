"""Runs roles as threads of one process. If one ends unasked, so do all, for a supervisor to restart."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Sequence
from queue import SimpleQueue
from typing import Protocol

from intake.errors import IntakeError
from intake.runtime import ROLES, file_limit
from intake.runtime.health import Heartbeat
from intake.runtime.installation import Installation
from intake.store.db.failures import MovedError

__all__ = ["ROLES", "Role", "Service"]

log = logging.getLogger(__name__)

_LOOK_FOR_SIGNALS_SECONDS = 0.2


class Role(Protocol):
    def run(self, stop: threading.Event) -> None: ...


class Service:
    """Ports are bound here, before any role runs, so that a fault in the set-up is the only thing said."""

    def __init__(self, installation: Installation, names: Sequence[str]) -> None:
        if installation.database.moved_to:
            raise MovedError(installation.database.moved_to)
        names = [name for name in names if name != "portal" or installation.settings.portal_port is not None]
        installation.settings = file_limit.fitted(installation.settings, names)
        self.installation = installation
        self.stopping = threading.Event()
        self.failed = False
        self.ports: dict[str, int] = {}
        roles = {name: self._role(name) for name in names}
        self._names = list(roles)
        roles["heartbeat"] = Heartbeat(installation.database, installation.health, self._names)
        self._threads = [
            threading.Thread(target=self._run, args=item, name=item[0]) for item in roles.items()
        ]

    def _role(self, name: str) -> Role:
        """Each is imported only if it is wanted, so that a worker does not carry a web server."""
        installation = self.installation
        if name == "smtp":
            from intake.smtp.server import SmtpListener

            return SmtpListener(installation, self._listen(name))
        if name == "ftp":
            from intake.ftp.server import FtpListener

            return FtpListener(installation, self._listen(name))
        if name == "web":
            from intake.web.console.server import WebListener

            return WebListener(installation, self._listen(name))
        if name == "portal":
            from intake.web.portal.server import PortalListener

            return PortalListener(installation, self._listen(name))
        from intake.delivery.mailer import Mailer
        from intake.pipeline.worker import Worker

        return Worker(installation) if name == "worker" else Mailer(installation)

    def _listen(self, name: str) -> socket.socket:
        settings = self.installation.settings
        host, port = (
            getattr(settings, f"{name}_host", None) or settings.host,
            getattr(settings, f"{name}_port"),
        )
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listening = socket.create_server(
                (host, port), family=family, backlog=512, dualstack_ipv6=host == "::"
            )
        except OSError as error:
            why = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
            setting = f"INTAKE_{name.upper()}_PORT"
            raise IntakeError(
                f"cannot listen on {host}:{port}: {why} (see INTAKE_HOST and {setting})"
            ) from error
        # Inherited by each connection. Without it, a two-line answer waits 40 ms for an acknowledgement.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.ports[name] = listening.getsockname()[1]
        return listening

    def _run(self, name: str, role: Role) -> None:
        try:
            role.run(self.stopping)
        except BaseException:
            log.exception("the %s role has died", name)
            self.failed = True
        self.failed = self.failed or not self.stopping.is_set()
        self.stopping.set()

    def start(self) -> None:
        for thread in self._threads:
            thread.start()
        roles = [f"{name} on port {self.ports[name]}" if name in self.ports else name for name in self._names]
        log.info("ready: %s", ", ".join(roles))

    def stop_on_signals(self) -> None:
        """A handler may interrupt code that holds the event's lock.

        So it only uses a SimpleQueue, which is safe.
        """
        received: SimpleQueue[int] = SimpleQueue()

        def stop_at_the_first() -> None:
            received.get()
            self.stopping.set()

        threading.Thread(target=stop_at_the_first, name="signals", daemon=True).start()
        for number in signal.SIGTERM, signal.SIGINT:
            signal.signal(number, lambda number, frame: received.put(number))

    def wait(self) -> None:
        """Waits until every role has finished what it has in hand.

        The kernel may give a signal to any thread, but Python runs its handler only when this one wakes.
        """
        for thread in self._threads:
            while thread.is_alive():
                thread.join(_LOOK_FOR_SIGNALS_SECONDS)
        log.info("stopped")
