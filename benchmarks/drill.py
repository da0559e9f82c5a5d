"""The crash drill: senders go on while roles die or freeze, and the disk, database and relay fail.

Each administration's files form a chain. File n adds a station, and renames one assignment from serial
n - 1 to n. So the register itself shows whether each file was applied, once, and in its turn.
"""

import argparse
import ftplib
import http.client
import io
import random
import re
import signal
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks import notices
from benchmarks.rig import portal
from benchmarks.rig.deployment import Deployment, address_of, letter
from benchmarks.rig.network import HOST, reserve_port, until
from benchmarks.rig.postgres import Postgres, binaries, limit_files
from benchmarks.rig.relay import Relay

SYMBOLS = ("SUI", "F", "D", "I", "AUT")
_ROLES = ("smtp", "ftp", "portal", "worker", "worker", "mailer")
_RECEIPT = re.compile(r"\d{4}-\d{6}")
_LONGEST_SECONDS, _FAULT_SECONDS = 900, 2


class Outcome(NamedTuple):
    acknowledged: int
    faults: Counter[str]
    lost: int
    applied_twice: int
    out_of_order: int
    unanswered: int


class _Sender:
    """Sends each file until it is acknowledged, as a mail server or a careful script would."""

    def __init__(self, deployment: Deployment, adm: str, stop: threading.Event) -> None:
        self.deployment, self.adm, self.stop = deployment, adm, stop
        self._ftp: ftplib.FTP | None = None

    def send_all(self, count: int) -> list[str]:
        chance = random.Random(self.adm)
        receipts: list[str] = []
        for number in range(count):
            action, old = ("MODIFY", f"LINK-{number - 1}") if number else ("ADD", None)
            link = notices.notice(0, action, number, old_adm_ref_id=old, adm_ref_id=f"LINK-{number}")
            name, data = f"{number}.txt", notices.file([link, notices.notice(number + 1)], self.adm)
            mail = letter((name, data), adm=self.adm).as_bytes()
            send = chance.choice(
                [partial(self._mail, mail), partial(self._upload, name, data), partial(self._put, name, data)]
            )
            while not (receipt := _RECEIPT.search(self._try(send))):
                if self.stop.wait(0.1):
                    return receipts
            receipts.append(receipt[0])
            time.sleep(0.05)
        return receipts

    def _try(self, send: Callable[[], str]) -> str:
        """A final refusal is not caught: no fault of the service's may look like the sender's."""
        try:
            return send()
        except (OSError, EOFError, ftplib.error_temp, http.client.HTTPException):
            return ""

    def _mail(self, mail: bytes) -> str:
        with closing(self.deployment.smtp()) as client:
            client.ehlo()
            client.mail(address_of(self.adm))
            client.rcpt("notices@localhost")
            code, answer = client.data(mail)
        if code >= 500:
            raise RuntimeError(f"refused for good: {code} {answer!r}")
        return answer.decode()

    def _upload(self, name: str, data: bytes) -> str:
        client, self._ftp = self._ftp or self.deployment.ftp(self.adm), None  # kept only while it works
        answer = client.storbinary(f"STOR {name}", io.BytesIO(data))
        self._ftp = client
        return answer

    def _put(self, name: str, data: bytes) -> str:
        answer = portal.call(self.deployment.ports["portal"], f"/api/upload/{name}", data, adm=self.adm)
        if answer.status not in (202, 503):
            raise RuntimeError(f"refused for good: {answer}")
        return str(answer.json.get("receipt", ""))


class _Saboteur:
    """Also the supervisor: it starts again whatever is not running."""

    def __init__(self, deployment: Deployment, relay: Relay, postgres: Postgres | None) -> None:
        self.deployment, self.relay, self.postgres = deployment, relay, postgres
        self.running = [deployment.start(role) for role in _ROLES]
        self.faults: Counter[str] = Counter()
        self._chance = random.Random(63)

    def strike(self) -> None:
        on_postgres = {3: self._crash_postgres, 9: self._make_read_only} if self.postgres else {}
        faults = {1: self._stop_relay, 5: self._fill_disk, 7: self._freeze} | on_postgres
        self.relay.down = False
        self.faults[faults.get(self.faults.total() % 10, self._kill)()] += 1
        self.revive()
        time.sleep(self._chance.uniform(0.5, 1.5))

    def _kill(self) -> str:
        victim = self._chance.choice(self.running)
        victim.kill()
        victim.wait()
        return "kills"

    def _stop_relay(self) -> str:
        self.relay.down = True
        return "relay outages"

    def _freeze(self) -> str:
        victim = self._chance.choice(self.running)
        victim.send_signal(signal.SIGSTOP)
        time.sleep(_FAULT_SECONDS)
        victim.send_signal(signal.SIGCONT)
        return "freezes"

    def _fill_disk(self) -> str:
        """Whoever writes the database can write nothing past the first byte of any file."""
        for size in "1", "unlimited":
            if self.postgres:
                self.postgres.limit_files(size)
            else:
                limit_files([process.pid for process in self.running], size)
            time.sleep(_FAULT_SECONDS if size == "1" else 0)
        if self.postgres:  # which does not outlive a failed write to its log
            self._crash_postgres()
        return "full disks"

    def _make_read_only(self) -> str:
        assert self.postgres
        self.postgres.set("default_transaction_read_only = on")
        time.sleep(_FAULT_SECONDS)
        self.postgres.set("default_transaction_read_only = off")
        return "read-only spells"

    def _crash_postgres(self) -> str:
        assert self.postgres
        self.postgres.crash()
        time.sleep(0.5)
        self.postgres.start()
        return "PostgreSQL crashes"

    def revive(self) -> None:
        for index, process in enumerate(self.running):
            if process.poll() is not None:
                self.running[index] = self.deployment.launch(_ROLES[index])

    def is_all_sent(self) -> bool:
        self.relay.down = False
        self.revive()
        status = self.deployment.json("status")
        return not status["queued"] and not status["replies_waiting"]


def drill(folder: Path, postgres: Postgres | None, submissions: int) -> Outcome:
    stop, deadline = threading.Event(), time.monotonic() + _LONGEST_SECONDS
    with ExitStack() as stack:
        relay = stack.enter_context(closing(Relay()))
        url = postgres.new_database() if postgres else None
        deployment = stack.enter_context(
            closing(Deployment(folder, url, relay_url=f"smtp://{HOST}:{relay.port}"))
        )
        deployment.ports["portal"] = reserve_port()
        deployment.configure(portal_port=deployment.ports["portal"])
        deployment.enrol(*SYMBOLS)
        saboteur, pool = (
            _Saboteur(deployment, relay, postgres),
            stack.enter_context(ThreadPoolExecutor(len(SYMBOLS))),
        )
        stack.callback(stop.set)
        sending = {
            adm: pool.submit(_Sender(deployment, adm, stop).send_all, submissions // len(SYMBOLS))
            for adm in SYMBOLS
        }
        while time.monotonic() < deadline and not all(one.done() for one in sending.values()):
            saboteur.strike()
        stop.set()
        receipts = {adm: one.result() for adm, one in sending.items()}
        with suppress(TimeoutError):  # the count below says what is missing
            until(saboteur.is_all_sent, 180, every=0.5)
        return _audit(deployment, relay, receipts, saboteur.faults)


def _audit(
    deployment: Deployment, relay: Relay, receipts: dict[str, list[str]], faults: Counter[str]
) -> Outcome:
    register, lost, twice, disorder = deployment.json("register", "list"), 0, 0, 0
    for adm, acknowledged in receipts.items():
        own = [one for one in register if one["adm"] == adm]
        stations = Counter(one["adm_ref_id"] for one in own)
        chains = [one["assgn_id"] for one in own if one["adm_ref_id"].startswith("LINK")]
        history = [step for number in chains for step in deployment.json("register", "history", number)]
        links = [int(step["adm_ref_id"].removeprefix("LINK-")) for step in history]
        lost += sum(n not in links or f"REF-{n + 1:07}" not in stations for n in range(len(acknowledged)))
        twice += len(links) - len(set(links)) + stations.total() - len(stations)
        disorder += sum(later < earlier for earlier, later in pairwise(links))
    answers = defaultdict(set)
    for reply in relay.replies:
        if reply.status in ("accepted", "duplicate"):
            answers[reply.message["X-Intake-Receipt"]].add(reply.message["Message-ID"])
    everything = [receipt for acknowledged in receipts.values() for receipt in acknowledged]
    # A reply may come twice, but only under one Message-ID.
    return Outcome(
        len(everything), faults, lost, twice, disorder, sum(len(answers[one]) != 1 for one in everything)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--submissions", type=int, default=2_000)
    wanted, sound = parser.parse_args().submissions // len(SYMBOLS) * len(SYMBOLS), True
    print("| Engine | Acknowledged | Faults | Lost | Applied twice | Out of order | Unanswered |")
    print("|---|--:|---|--:|--:|--:|--:|")
    for engine in ("SQLite", "PostgreSQL") if binaries() else ("SQLite",):
        with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
            postgres = stack.enter_context(closing(Postgres())) if engine == "PostgreSQL" else None
            acknowledged, faults, *harm = drill(Path(folder), postgres, wanted)
        struck = ", ".join(f"{count} {name}" for name, count in faults.items())
        print(f"| {engine} | {acknowledged:,} | {struck} | {' | '.join(map(str, harm))} |", flush=True)
        sound = sound and acknowledged == wanted and not any(harm)
    sys.exit(0 if sound else 1)


if __name__ == "__main__":
    main()
