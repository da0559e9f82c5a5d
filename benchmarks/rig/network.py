"""Ports, and waiting."""

import socket
import time
from collections.abc import Callable
from typing import TypeVar

HOST = "127.0.0.1"
Result = TypeVar("Result")

_held: list[socket.socket] = []
_MOST_HELD = 200


def reserve_port() -> int:
    """It stays bound, so nobody else is given it. A server with SO_REUSEADDR can still listen there."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((HOST, 0))
    _held.append(holder)
    if len(_held) > _MOST_HELD:
        _held.pop(0).close()
    port: int = holder.getsockname()[1]
    return port


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def until(condition: Callable[[], Result], seconds: float = 40, every: float = 0.02) -> Result:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not so after {seconds} s")
        time.sleep(every)
    return result
