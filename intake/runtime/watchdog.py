"""systemd's watchdog restarts a frozen process, whose hold on SQLite's write lock nothing else can end."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress

from intake.store.db.keepalive import keeping


def feed() -> None:
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(b"WATCHDOG=1", "\0" + address[1:] if address.startswith("@") else address)


@contextmanager
def kept_fed() -> Iterator[None]:
    """For long work before the heartbeat starts. A migration that is killed would start again for ever."""
    feed()
    with keeping(feed) if "NOTIFY_SOCKET" in os.environ else nullcontext():
        yield
