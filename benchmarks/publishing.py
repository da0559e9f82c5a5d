"""A publication for 190 administrations, and the pages about what follows acceptance.

AGAINST may name the `intake` of another release.
"""

import os
import random
import shutil
import sqlite3
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks import notices
from benchmarks.measuring import Cost, Figure, cost, median
from benchmarks.rig import pages
from benchmarks.rig.deployment import INTAKE, PASSWORD, Deployment, address_of
from benchmarks.rig.network import reserve_port
from benchmarks.rig.postgres import Postgres
from intake.notices.model import Site
from intake.notices.rules.areas import area_of
from intake.notices.rules.symbols import current_symbols

_ADMINISTRATIONS, _ENTRIES, _REGISTER = 190, 10_000, 100_000
_EUROPE = ["F", "D", "SUI", "I", "AUT", "BEL", "HOL", "POL", "CZE", "E"]
_CONSOLE = "examine", "examine?page=1000", "examine?published=yes", "examine?adm=SUI&first_day=2020-01-01"
_PORTAL = (
    *(f"publications/1?{query}" for query in ("", "view=own", "view=naming", "view=near", "text=piz+alp")),
    *(f"api/{path}" for path in ("receipts", "publications", "openapi.json")),
)


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    symbols = list(dict.fromkeys([*_EUROPE, *filter(area_of, sorted(current_symbols(None)))]))[
        :_ADMINISTRATIONS
    ]
    archive = _archive(folder / "entries.zip", symbols)
    commands = [INTAKE, *filter(None, [os.environ.get("AGAINST")])]
    ready = [
        _with_entries(folder / f"side-{side}", command, symbols, archive)
        for side, command in enumerate(commands)
    ]
    runs = [[_publish_a_copy(one, folder / "copy") for one in ready] for _ in range(3)]
    ours, *other = (median(costs).seconds for costs in zip(*runs, strict=True))
    work = (
        f"`publish`, {_ENTRIES:,} entries for {_ADMINISTRATIONS} administrations, against the other release"
    )
    yield Figure(work, ours, "s", other[0] if other else None, at_most=2 if other else None)
    yield from _pages(ready[0])


def _site_near(symbol: str, chance: random.Random) -> Site:
    """Within half a degree of its border, where the neighbours are."""
    area = area_of(symbol)
    longitude, latitude = chance.choice(max(area.rings if area else [], key=len))
    return Site(
        latitude=max(min(latitude * 36 + chance.randint(-1800, 1800), 320_000), -320_000),
        longitude=max(min(longitude * 36 + chance.randint(-1800, 1800), 647_000), -647_000),
    )


def _archive(path: Path, symbols: list[str]) -> Path:
    """Half of the entries are of ten administrations in Europe, which are all near one another."""
    chance = random.Random(63)
    owners = [chance.choice(_EUROPE if number % 2 else symbols) for number in range(_ENTRIES)]
    with zipfile.ZipFile(path, "w") as archive:
        for symbol in symbols:
            own = [
                notices.notice(number, ctry=symbol, geo_coords=_site_near(symbol, chance)).replace(
                    f"t_adm={symbol}\n", "t_adm=LUX\n"
                )
                for number, owner in enumerate(owners)
                if owner == symbol
            ]
            archive.writestr(f"{symbol}.txt", notices.file(own, symbol))
    return path


def _with_entries(folder: Path, command: str, symbols: list[str], archive: Path) -> Deployment:
    deployment = Deployment(folder, portal_port=reserve_port())
    deployment.command = command
    deployment.enrol(symbols[0])
    # Each command takes a second to start. These two tables are the same in every release.
    with closing(sqlite3.connect(folder / "data/intake.db")) as database, database:
        rows = [(address_of(symbol), symbol) for symbol in symbols[1:]]
        database.executemany(
            "INSERT INTO administrations (contact, symbol, language, enabled) VALUES (?, ?, 'en', 1)", rows
        )
        database.executemany("INSERT INTO addresses (address, adm) VALUES (?, ?)", rows)
    deployment.run("submit", archive)
    return deployment


def _publish_a_copy(deployment: Deployment, copy: Path) -> Cost:
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(deployment.folder / "data", copy)
    return cost(
        deployment.command, "publish", environment=deployment.environment | {"INTAKE_DATA_DIR": str(copy)}
    )


def _pages(deployment: Deployment) -> Iterator[Figure]:
    """Every assignment is pending, which is the worst case for the list of what waits."""
    deployment.run("publish")
    for start in range(_ENTRIES, _REGISTER, 30_000):
        deployment.run(
            "submit",
            notices.save(deployment.folder / "more.txt", map(notices.notice, range(start, start + 30_000))),
        )
    deployment.run("operator", "add", "bench", "--password-stdin", stdin=PASSWORD.encode())
    with closing(deployment):
        deployment.start("web", "portal")
        for site, port, name, paths in (
            ("what waits for examination", deployment.ports["web"], "bench", _CONSOLE),
            (
                f"a publication of {_ENTRIES:,} entries",
                int(deployment.environment["INTAKE_PORTAL_PORT"]),
                "F",
                _PORTAL,
            ),
        ):
            slowest = pages.slowest(port, name, paths)
            yield Figure(f"Slowest page of {site}, {_REGISTER:,} assignments", slowest, "ms", at_most=500)
