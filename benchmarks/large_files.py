"""Checking and applying a whole Plan in one file. AGAINST may name the `intake` of another release."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from benchmarks import baseline, notices
from benchmarks.measuring import RUNS, Cost, Figure, cost, median
from benchmarks.rig.deployment import INTAKE, Deployment
from benchmarks.rig.postgres import Postgres
from intake import clock


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    sizes = {"one": 1, "tenth": 1_000, "adds": 10_000}
    files = {
        name: notices.save(folder / name, map(notices.notice, range(size))) for name, size in sizes.items()
    }
    files["modifies"] = notices.save(
        folder / "modifies", (notices.notice(n, "MODIFY", 1) for n in range(10_000))
    )
    runs: defaultdict[str, list[Cost]] = defaultdict(list)
    for run in range(RUNS):  # in turn, so that a slow minute falls on the baseline too
        runs["bare"].append(cost(sys.executable, baseline.__file__, files["adds"]))
        for name in sizes:
            runs[f"check {name}"].append(cost(INTAKE, "check", files[name]))
        urls = {"small": "", "sqlite": ""} | ({"postgres": postgres.new_database()} if postgres else {})
        for engine, url in urls.items():
            deployment = Deployment(folder / f"{engine}-{run}", url)
            deployment.enrol("SUI")  # so the reply is composed and delivered too
            for name in ["tenth"] if engine == "small" else ["adds", "modifies"]:
                runs[f"{engine} {name}"].append(
                    cost(INTAKE, "submit", files[name], environment=deployment.environment)
                )
            for name, count in [] if engine == "small" else [("modifies", 2), ("adds", 1)]:
                runs[f"{engine} undo {name}"].append(_undo(deployment, f"{clock.now().year}-{count:06}"))
        if other := os.environ.get("AGAINST"):
            deployment = Deployment(folder / f"other-{run}")
            deployment.command = other
            deployment.enrol("SUI")
            for name in "adds", "modifies":
                runs[f"other {name}"].append(
                    cost(other, "submit", files[name], environment=deployment.environment)
                )
    yield from _figures(
        {name: median(costs) for name, costs in runs.items()}, files["adds"].stat().st_size / 1e6
    )


def _undo(deployment: Deployment, receipt: str) -> Cost:
    command = "register", "undo", "--receipt", receipt, "--reason", "A benchmark"
    return cost(INTAKE, *command, environment=deployment.environment)


def _figures(costs: dict[str, Cost], file_megabytes: float) -> Iterator[Figure]:
    seconds = {name: one.seconds for name, one in costs.items()}
    yield Figure(
        "`check`, 10,000 notices, against the bare loop", seconds["check adds"], "s", seconds["bare"], 2
    )
    for name, label, most in ("adds", "ADDs", 6), ("modifies", "MODIFYs", 8):
        on_sqlite = seconds[f"sqlite {name}"]
        yield Figure(
            f"`submit`, 10,000 {label}, SQLite, against the bare loop", on_sqlite, "s", seconds["bare"], most
        )
        if other := seconds.get(f"other {name}"):
            yield Figure("The same against the other release", on_sqlite, "s", other, 1)
        if on_postgres := seconds.get(f"postgres {name}"):
            yield Figure("The same on PostgreSQL, against SQLite", on_postgres, "s", on_sqlite, 1.5)
        for engine, engine_label in ("sqlite", "SQLite"), ("postgres", "PostgreSQL"):
            if undoing := seconds.get(f"{engine} undo {name}"):
                work = f"Undoing them on {engine_label}, against applying them"
                yield Figure(work, undoing, "s", seconds[f"{engine} {name}"], 2)
    yield Figure(
        "`check`, 10,000 notices against 1,000", seconds["check adds"], "s", seconds["check tenth"], 13
    )
    yield Figure(
        "`submit`, 10,000 ADDs against 1,000", seconds["sqlite adds"], "s", seconds["small tenth"], 13
    )
    for name, label in ("check adds", "`check`"), ("sqlite adds", "ADDs"), ("sqlite modifies", "MODIFYs"):
        yield Figure(
            f"Peak memory, {label}, against the file's size", costs[name].megabytes, "MB", file_megabytes, 15
        )
    yield Figure("`check`, one notice", seconds["check one"], "s", at_most=0.2)
