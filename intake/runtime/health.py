"""What the roles of one process note about themselves, and the pulse that writes it to the database."""

import logging
import os
import secrets
import socket
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime

from intake import clock
from intake.store import heartbeats
from intake.store.db.database import Database, is_outage
from intake.store.heartbeats import Beat

log = logging.getLogger(__name__)

_PULSE_SECONDS = 5
# These answers may quote what the client typed, and that can be a password.
_QUOTING = ("500", "501", "502", "504")


class Vitals:
    def __init__(self) -> None:
        self.seen: dict[str, datetime] = {}  # when the worker or the mailer last came round its loop
        self.certificates: dict[str, Callable[[], datetime | None]] = {}  # the expiry of each listener's
        self.could_not_store: datetime | None = None
        self._refusals: Counter[tuple[str, str]] = Counter()
        self._guard = threading.Lock()

    def beat(self, role: str) -> None:
        self.seen[role] = clock.now()

    def answered(self, listener: str, peer: str, answer: str) -> None:
        """Every refusal leaves a line in the log, and is counted."""
        if answer.startswith(("4", "5")):
            code = answer[:3]
            log.info(
                "%s refused %s: %s", listener, peer, f"{code} (a bad command)" if code in _QUOTING else answer
            )
            with self._guard:
                self._refusals[listener, code] += 1

    def write(self, database: Database, process: str, roles: Sequence[str]) -> None:
        beats = [
            Beat(
                role=role,
                at=self.seen.get(role) or clock.now(),
                certificate_expires=self.certificates[role]() if role in self.certificates else None,
                could_not_store=self.could_not_store,
            )
            for role in roles
        ]
        with self._guard:
            counts = self._refusals.copy()
        with database.writing() as connection:
            heartbeats.put(connection, process, beats)
            heartbeats.count_refusals(connection, counts)
        with self._guard:
            self._refusals -= counts


class Pulse:
    def __init__(self, database: Database, vitals: Vitals, roles: Sequence[str]) -> None:
        self.database, self.vitals, self.roles = database, vitals, roles
        self.process = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(4)}"

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            _tell_systemd()
            self._write(self.roles)
            stop.wait(_PULSE_SECONDS)
        self._write(())

    def _write(self, roles: Sequence[str]) -> None:
        try:
            self.vitals.write(self.database, self.process, roles)
        except Exception as error:
            if not is_outage(error):  # which the roles report, and the missing heartbeat shows
                raise


def _tell_systemd() -> None:
    """Its watchdog restarts a frozen process, whose hold on SQLite's write lock nothing else can end."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.sendto(b"WATCHDOG=1", "\0" + address[1:] if address.startswith("@") else address)
