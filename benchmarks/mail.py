"""How many mails are durably accepted in a second, and how soon one is answered."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks import notices
from benchmarks.measuring import RUNS, Figure
from benchmarks.rig import postfix
from benchmarks.rig.deployment import Deployment, address_of, letter
from benchmarks.rig.network import HOST
from benchmarks.rig.postgres import Postgres
from benchmarks.rig.relay import Relay

_MAILS = 3_000


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    if postfix.can_run():
        yield from _rates(folder / "listener")
    else:
        print("| Mails accepted: not measured, since a private Postfix needs Postfix and root |")
    engines = {"SQLite": ""} | ({"PostgreSQL": postgres.new_database()} if postgres else {})
    for engine, url in engines.items():
        yield Figure(
            f"Three notices, from 250 to the relay, {engine}",
            _latency(folder / engine, url),
            "ms",
            at_most=150,
        )


def _rates(folder: Path) -> Iterator[Figure]:
    with closing(Deployment(folder)) as ours, closing(postfix.Postfix()) as theirs:
        ours.enrol("SUI")
        ours.start("smtp")
        for connections in (8, 32):
            runs = [
                [_rate(port, connections) for port in (ours.ports["smtp"], theirs.port)] for _ in range(RUNS)
            ]
            rate, baseline = map(statistics.median, zip(*runs, strict=True))
            yield Figure(
                f"4 KB mails accepted, {connections} connections, against Postfix",
                rate,
                "/s",
                baseline,
                at_least=1,
            )
        if (stored := ours.json("status")["queued"]) != 2 * RUNS * _MAILS:
            raise RuntimeError(f"only {stored} mails were stored")


def _rate(port: int, connections: int) -> float:
    time.sleep(2)  # for the other server to finish its own work
    options = [
        "-s",
        str(connections),
        "-m",
        str(_MAILS),
        "-l",
        "4096",
        "-f",
        address_of("SUI"),
        "-t",
        "notices@localhost",
    ]
    start = time.perf_counter()
    subprocess.run(
        [postfix.program("smtp-source") or "", *options, "-M", "sender.example", f"{HOST}:{port}"], check=True
    )
    return _MAILS / (time.perf_counter() - start)


def _latency(folder: Path, url: str) -> float:
    times = []
    with (
        closing(Relay()) as relay,
        closing(Deployment(folder, url, relay_url=f"smtp://{HOST}:{relay.port}")) as ours,
    ):
        ours.enrol("SUI")
        ours.start()
        for count in range(1, 51):
            data = notices.file(map(notices.notice, range(3 * count, 3 * count + 3)))
            with ours.smtp() as client:
                client.send_message(letter((f"{count}.txt", data)))
                accepted = time.perf_counter()
            times.append(relay.reply(count).arrived - accepted)
            time.sleep(0.1)
    return statistics.median(times) * 1000
