"""Many small files, beside another release: AGAINST names its `intake` command."""

import os
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks import notices
from benchmarks.measuring import RUNS, Figure
from benchmarks.rig.deployment import INTAKE, Deployment, letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.postgres import Postgres
from benchmarks.rig.relay import Relay

_FILES = 500


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    commands = [INTAKE, *filter(None, [os.environ.get("AGAINST")])]
    for engine, server in ({"SQLite": None} | ({"PostgreSQL": postgres} if postgres else {})).items():
        runs = [
            [
                drain(folder / f"{engine}-{run}-{side}", command, server)
                for side, command in enumerate(commands)
            ]
            for run in range(RUNS)
        ]
        ours, *other = map(statistics.median, zip(*runs, strict=True))
        work = f"{_FILES} mails of three notices, {engine}{', against the other release' if other else ''}"
        yield Figure(work, ours, "s", baseline=other[0] if other else None, at_most=1 if other else None)


def drain(folder: Path, command: str, postgres: Postgres | None) -> float:
    """From the start of the worker's process to the last reply at the relay."""
    url = postgres.new_database() if postgres else None
    with (
        closing(Relay()) as relay,
        closing(Deployment(folder, url, relay_url=f"smtp://{HOST}:{relay.port}")) as site,
    ):
        site.command = command
        site.enrol("SUI")
        site.start("smtp")
        with site.smtp() as client:
            for count in range(_FILES):
                data = notices.file(map(notices.notice, range(3 * count, 3 * count + 3)))
                client.send_message(letter((f"{count}.txt", data)))
        site.close()
        start = time.perf_counter()
        site.launch("worker", "mailer")
        until(lambda: len(relay.replies) == _FILES, 300, every=0.2)
        if any(reply.status != "accepted" for reply in relay.replies):
            raise RuntimeError("a file was not accepted")
        return relay.replies[-1].arrived - start
