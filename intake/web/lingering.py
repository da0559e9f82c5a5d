"""Closes a connection whose request we have refused without reading all of it.

If a socket is closed with bytes unread, the kernel resets it, and the client never sees our answer. So we
read on, and drop what we read, until the client has finished. nginx calls this a lingering close.
"""

import socket
import time
from contextlib import suppress
from typing import Any

from waitress import wasyncore

MOST = 50  # at a time. Each further one ends the oldest
_SILENT_SECONDS, _LONGEST_SECONDS = 5, 60


class _Lingering(wasyncore.dispatcher):
    def __init__(self, client: socket.socket, channels: dict[int, Any]) -> None:
        super().__init__(client, channels)
        self.began = self.last_read = time.monotonic()

    def writable(self) -> bool:
        """Asks for no write until its time is up. `handle_write` then closes it."""
        return time.monotonic() > min(self.last_read + _SILENT_SECONDS, self.began + _LONGEST_SECONDS)

    def handle_read(self) -> None:
        self.last_read = time.monotonic()
        self.recv(256 * 1024)  # which closes at the end

    def handle_close(self) -> None:
        self.close()

    handle_write = handle_error = handle_close


def close_gently(client: socket.socket, channels: dict[int, Any]) -> None:
    """The caller has sent its answer, and closes `client` as usual. A copy of the socket stays open."""
    others = [one for one in list(channels.values()) if isinstance(one, _Lingering)]
    if len(others) >= MOST:
        others[0].close()
    with suppress(OSError):
        client.shutdown(socket.SHUT_WR)
        _Lingering(client.dup(), channels)
