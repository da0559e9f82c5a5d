"""What the roles of one process note about themselves, and the heartbeat that writes it to the database."""

import logging
import os
import secrets
import socket
import threading
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import datetime

from intake import clock
from intake.runtime import watchdog
from intake.store import heartbeats
from intake.store.db.database import Database
from intake.store.db.failures import is_outage
from intake.store.heartbeats import Beat

log = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 5
# These answers may quote what the client typed, and that can be a password.
_QUOTING = ("500", "501", "502", "504")


class Health:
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


class Heartbeat:
    def __init__(self, database: Database, health: Health, roles: Sequence[str]) -> None:
        self.database, self.health, self.roles = database, health, roles
        self.process = f"{socket.gethostname()} {os.getpid()} {secrets.token_hex(4)}"

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            watchdog.feed()
            if self.database.hosts:  # a failover need not break any connection of ours
                self.database.hosts.look()
            self._write(self.roles)
            stop.wait(_HEARTBEAT_SECONDS)
        self._write(())

    def _write(self, roles: Sequence[str]) -> None:
        try:
            self.health.write(self.database, self.process, roles)
        except Exception as error:
            if not is_outage(error):  # which the roles report, and the missing heartbeat shows
                raise
