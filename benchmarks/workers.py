"""Whether a second worker helps, on the day that everyone files."""

import statistics
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import psycopg

from benchmarks import notices
from benchmarks.measuring import Figure
from benchmarks.rig.deployment import Deployment, letter
from benchmarks.rig.network import until
from benchmarks.rig.postgres import Postgres
from intake.notices.rules.symbols import current_symbols

_SYMBOLS = sorted(current_symbols())[:20]
_PROGRESS = """
    SELECT count(*), extract(epoch FROM max(answered_at) - min(answered_at))
    FROM files WHERE status = 'accepted'
"""


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    if postgres:
        runs = [[_drain(folder / f"{run}-{count}", postgres, count) for count in (1, 2)] for run in range(3)]
        one, two = map(statistics.median, zip(*runs, strict=True))
        yield Figure(
            "1,000 files from 20 administrations, PostgreSQL: two workers against one", two, "s", one, 1
        )


def _drain(folder: Path, postgres: Postgres, workers: int) -> float:
    """From the first file answered to the last, so that starting the processes is left out."""
    url = postgres.new_database()
    with closing(Deployment(folder, url)) as deployment, psycopg.connect(url, autocommit=True) as database:
        deployment.enrol(*_SYMBOLS)
        deployment.start("smtp")
        with deployment.smtp() as client:
            for count in range(1_000):
                adm = _SYMBOLS[count % len(_SYMBOLS)]
                data = notices.file(map(notices.notice, range(3 * count, 3 * count + 3)), adm)
                client.send_message(letter((f"{count}.txt", data), adm=adm))
        for _ in range(workers):
            deployment.launch("worker")
        until(lambda: database.execute(_PROGRESS).fetchall()[0][0] == 1_000, 300, every=0.5)
        return float(database.execute(_PROGRESS).fetchall()[0][1])
