"""Times whole processes, and prints each figure beside its baseline and its target."""

import statistics
import subprocess
import sys
from collections.abc import Iterable, Mapping
from typing import NamedTuple

RUNS = 5

# A child's peak memory starts at its parent's, so the parent here is as small as Python gets.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status), file=sys.stderr)
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cost(*command: object, environment: Mapping[str, str] | None = None, status: int = 0) -> Cost:
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(
        launcher, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    seconds, peak, ended = done.stderr.split()[-3:]
    if int(ended) != status:
        raise RuntimeError(f"{command} gave {ended}: {done.stderr[-2000:]}")
    return Cost(float(seconds), int(peak) / (1e6 if sys.platform == "darwin" else 1e6 / 1024))


def median(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


class Figure(NamedTuple):
    work: str
    value: float
    unit: str
    baseline: float | None = None
    at_most: float | None = None  # of the ratio if there is a baseline, else of the value
    at_least: float | None = None

    def row(self) -> str:
        unit = "" if self.baseline else f" {self.unit}"
        aims = [
            f"{sign} {bound:g}{unit}" for sign, bound in (("≤", self.at_most), ("≥", self.at_least)) if bound
        ]
        compared = (
            [self._shown(self.baseline), f"{self.value / self.baseline:.2f}"] if self.baseline else ["", ""]
        )
        return f"| {' | '.join([self.work, self._shown(self.value), *compared, ', '.join(aims)])} |"

    def _shown(self, value: float) -> str:
        return f"{value:.2f} s" if self.unit == "s" else f"{value:,.0f} {self.unit}"
