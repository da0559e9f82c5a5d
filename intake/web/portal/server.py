"""The portal role: waitress, with the bounds that a listener on the open network needs."""

import json
import socket
import sys
import time
from collections import Counter
from contextlib import suppress
from typing import Any

from waitress.task import ErrorTask, WSGITask

from intake import limits
from intake.runtime.installation import Installation
from intake.web import lingering
from intake.web.listener import Channel, Listener
from intake.web.portal.app import create_app

_LEAST_THREADS = 8
_HEADER_BYTES = 32 * 1024
_SWEEP_SECONDS = 0.5
_SWITCH_SECONDS = 0.001  # Python's own is five times as long
_BUSY_BODY = b'{"error": "Too many connections. Try again in a moment."}'
_BUSY = (
    b"HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nRetry-After: 10\r\n"
    b"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s" % (len(_BUSY_BODY), _BUSY_BODY)
)


class _OnlyRequest(WSGITask):
    """With a second request, waitress would keep a thread until the client has read the first answer."""

    def execute(self) -> None:
        request: Any = self.request
        request.headers["CONNECTION"] = "close"
        super().execute()


class _Refusal(ErrorTask):
    """Waitress refuses some requests by itself, such as one whose headers are too long."""

    def execute(self) -> None:
        request: Any = self.request
        channel: Any = self.channel
        self.status = f"{request.error.code} {request.error.reason}"
        channel.server.health.answered("portal", channel.addr[0], self.status)
        body = json.dumps({"error": request.error.reason}).encode()
        self.response_headers = [("Content-Type", "application/json")]
        self.close_on_finish, self.content_length = True, len(body)
        self.write(body)


class _Channel(Channel):
    task_class, other_errors = _OnlyRequest, _Refusal
    moved = 0  # bytes, in either direction
    worked = 0.0  # seconds that we took, which are not the client's fault

    def received(self, data: bytes) -> bool:
        self.moved += len(data)
        return super().received(data)

    def send(self, data: bytes, do_close: bool = True) -> int:
        sent = super().send(data, do_close)
        self.moved += sent
        return sent

    def service(self) -> None:
        started = time.time()
        super().service()
        self.worked += time.time() - started

    def has_stalled(self, idle_seconds: int) -> bool:
        if self.requests:
            return False
        allowed = idle_seconds + self.worked + self.moved / limits.SLOWEST_BYTES_PER_SECOND
        return time.time() > min(self.last_activity + idle_seconds, self.creation_time + allowed)


class PortalListener(Listener):
    def __init__(self, installation: Installation, listening: socket.socket) -> None:
        super().__init__(
            create_app(installation),
            listening,
            installation.settings,
            threads=_LEAST_THREADS,
            max_request_header_size=_HEADER_BYTES,
            # `_accept` refuses at our own limits. At this one, waitress would leave clients without an
            # answer.
            connection_limit=installation.settings.max_connections + lingering.MOST + 10,
        )
        vars(self.server).update(channel_class=self._accept, health=installation.health)
        self._next_sweep, self._threads = 0.0, _LEAST_THREADS
        # After each call to the database, an upload waits this long for each thread that writes a workbook.
        sys.setswitchinterval(_SWITCH_SECONDS)

    def _accept(self, server: Any, client: socket.socket, address: Any, options: Any, **others: Any) -> None:
        by_address, peer = Counter(one.addr[0] for one in self.clients()), address[0]
        # All clients come from the proxy's address, so the proxy has to count them.
        is_proxy = self.settings.is_web_proxy(peer)
        is_greedy = not is_proxy and by_address[peer] >= self.settings.max_connections_per_address
        if not is_greedy and by_address.total() < self.settings.max_connections:
            _Channel(server, client, address, options, **others)
            self._have_threads(max(self._threads, by_address.total() + 1))
            return
        server.health.answered("portal", peer, "503 Too many connections")
        with client, suppress(OSError):
            client.setblocking(False)
            client.send(_BUSY)
            lingering.close_gently(client, self._channels)

    def _have_threads(self, count: int) -> None:
        """Each connection has a thread, so that no request waits behind a slow one."""
        if count != self._threads:
            self._threads = count
            with suppress(
                RuntimeError
            ):  # The system allows no more threads, so requests share those we have.
                self.server.task_dispatcher.set_thread_count(count)

    def step(self) -> None:
        super().step()
        if time.monotonic() > self._next_sweep:
            self._next_sweep = time.monotonic() + _SWEEP_SECONDS
            self._drop_stalled_clients()
            self._have_threads(max(self._threads - 1, len(self.clients()), _LEAST_THREADS))

    def _drop_stalled_clients(self) -> None:
        """Waitress keeps a client that sends a byte now and then, and one that has stopped reading."""
        for client in self.clients():
            if client.has_stalled(self.settings.idle_seconds):
                client.handle_close()
