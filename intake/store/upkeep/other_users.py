"""Looks for a running service before a migration, since that service would then fail its files."""

import time
from collections.abc import Callable
from datetime import timedelta

from sqlalchemy import Connection, inspect, select

from intake import clock
from intake.store.tables import heartbeats

# A process that starts beside us has the database open for a moment, and so has one that is just ending.
PATIENCE_SECONDS = 5
_RECENT = timedelta(seconds=30)


def stay(are_there: Callable[[], bool]) -> bool:
    """Whether other users are still there after a short wait."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while are_there():
        if time.monotonic() > deadline:
            return True
        time.sleep(0.05)
    return False


def what_to_stop(connection: Connection) -> str:
    advice = (
        "Stop the service on every machine (`systemctl stop intake`, or the containers of its roles), and "
        "any other program that has the database open. Then try again"
    )
    running = _running(connection)
    return f"{advice}. Seen running: {'; '.join(running)}" if running else advice


def _running(connection: Connection) -> list[str]:
    """Only for the message: the first release has no heartbeats, and a killed process leaves its own."""
    if not inspect(connection).has_table(heartbeats.name):
        return []
    recent = select(heartbeats.c.process, heartbeats.c.role).where(heartbeats.c.at > clock.now() - _RECENT)
    roles: dict[str, list[str]] = {}
    for process, role in sorted(connection.execute(recent)):
        host, pid, _ = process.rsplit(" ", 2)
        roles.setdefault(f"process {pid} on {host}", []).append(role)
    return [f"{process} ({', '.join(its)})" for process, its in roles.items()]
