"""The portal while scripts poll it and people download from it, and the write lock while an issue is made."""

import http.client
import os
import sqlite3
import subprocess
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from itertools import count, islice, product
from pathlib import Path
from string import ascii_uppercase

from benchmarks import notices
from benchmarks.measuring import Figure
from benchmarks.rig import pages, portal
from benchmarks.rig.deployment import PASSWORD, Deployment, address_of
from benchmarks.rig.network import HOST, reserve_port
from benchmarks.rig.postgres import Postgres
from intake.settings import Storage
from intake.store.auth import accounts
from intake.store.upkeep.migrate import open_database

_SCRIPTS, _POLL_SECONDS, _REQUESTS, _ENTRIES = 190, 10, 500, 10_000
_SYMBOLS = ["".join(letters) for letters in islice(product(ascii_uppercase, repeat=2), _SCRIPTS)]
_new_stations = count(_ENTRIES)


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    port = reserve_port()
    with closing(Deployment(folder, portal_port=port)) as deployment:
        _enrol(folder, ["SUI", *_SYMBOLS])
        deployment.run("submit", notices.save(folder / "a.txt", map(notices.notice, range(_ENTRIES))))
        yield _publishing(deployment)
        process = deployment.start("portal", "worker")
        yield _cost_of_a_login(port, process)
        with _polling(port):
            slowest = max(_uploads(port, how_many=40))
        yield Figure(
            f"Slowest upload, while {_SCRIPTS} scripts poll every {_POLL_SECONDS} s", slowest, "s", at_most=1
        )
        with ThreadPoolExecutor(8) as pool:
            for adm in _SYMBOLS[:8]:
                pool.submit(_get, port, "/publications/1.xlsx", {"Authorization": portal.basic(adm)})
            slowest = max(_uploads(port, how_many=10))
        yield Figure(f"Slowest upload, while 8 workbooks of {_ENTRIES:,} entries are asked for", slowest, "s")


def _enrol(folder: Path, symbols: list[str]) -> None:
    with (
        closing(open_database(Storage(data_dir=folder / "data"))) as database,
        database.writing() as connection,
    ):
        for adm in symbols:
            accounts.add(connection, "benchmark", adm, [address_of(adm)], password=PASSWORD)


def _publishing(deployment: Deployment) -> Figure:
    """Another connection takes the write lock again and again, and notes its longest wait."""
    longest, started = 0.0, time.perf_counter()
    probe = sqlite3.connect(deployment.folder / "data/intake.db", timeout=60, isolation_level=None)
    with ThreadPoolExecutor(1) as pool, closing(probe):
        publishing = pool.submit(deployment.run, "publish")
        while not publishing.done():
            longest = max(longest, _seconds(lambda: probe.executescript("BEGIN IMMEDIATE; ROLLBACK")))
            time.sleep(0.02)
        publishing.result()
    work = f"Write lock held by `publish` of {_ENTRIES:,} entries, against the whole command"
    return Figure(work, longest, "s", time.perf_counter() - started)


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _get(port: int, path: str, headers: dict[str, str]) -> int:
    with closing(http.client.HTTPConnection(HOST, port, timeout=120)) as connection:
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as response:
            response.read()
            return response.status


def _cookie(port: int, adm: str) -> str:
    return "; ".join(f"{one.name}={one.value}" for one in pages.log_in(port, adm))


def _cost_of_a_login(port: int, process: subprocess.Popen[bytes]) -> Figure:
    """One small download takes both kinds of login, so the login is the only difference."""

    def processor_seconds() -> float:
        fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def cost(headers: dict[str, str]) -> float:
        before = processor_seconds()
        if {_get(port, "/register/files/register.csv", headers) for _ in range(_REQUESTS)} != {200}:
            raise RuntimeError("the portal has refused a request")
        return processor_seconds() - before

    by_password = cost({"Authorization": portal.basic(_SYMBOLS[0])})
    by_cookie = cost({"Cookie": _cookie(port, _SYMBOLS[1])})
    return Figure(
        f"Processor time of {_REQUESTS} requests with a password, against a cookie",
        by_password,
        "s",
        by_cookie,
        2,
    )


@contextmanager
def _polling(port: int) -> Iterator[None]:
    """Each script has asked once before the block begins, as in a portal that has been up for a while."""
    stop = threading.Event()

    def ask(adm: str) -> None:
        if portal.call(port, "/api/register", adm=adm).status != 200:
            raise RuntimeError(f"the portal has refused {adm}")

    def poll(place: int) -> None:
        stop.wait(place / _SCRIPTS * _POLL_SECONDS)
        while not stop.is_set():
            ask(_SYMBOLS[place])
            stop.wait(_POLL_SECONDS)

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(ask, _SYMBOLS))
    with ThreadPoolExecutor(_SCRIPTS) as pool:
        scripts = pool.map(poll, range(_SCRIPTS))
        try:
            yield
        finally:
            stop.set()
        list(scripts)


def _uploads(port: int, *, how_many: int) -> Iterator[float]:
    for number in islice(_new_stations, how_many):
        time.sleep(0.5)
        data, started = notices.file([notices.notice(number)]), time.perf_counter()
        if portal.call(port, f"/api/upload/{number}.txt", data).status != 202:
            raise RuntimeError("the portal has refused an upload")
        yield time.perf_counter() - started
