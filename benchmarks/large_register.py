"""Whether the size of the register, or of an import, makes a difference."""

import re
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks import notices
from benchmarks.measuring import RUNS, Cost, Figure, cost, median
from benchmarks.rig import pages
from benchmarks.rig.deployment import INTAKE, PASSWORD, Deployment
from benchmarks.rig.postgres import Postgres

_PAGES = (
    "",
    "register",
    "register?page=1500",
    "register?text=piz+alp+9",
    "register?text=104.3",
    "submissions",
    "register?low=99&high=99.2&adm=SUI",
)


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    small, medium, large = (Deployment(folder / name) for name in ("small", "medium", "large"))
    _import(small, range(5_000))
    imports = _import(medium, range(10_000)), _import(large, range(100_000))
    exports = [
        cost(INTAKE, "register", "export", "--adm", "SUI", environment=one.environment)
        for one in (medium, large)
    ]
    for name, (few, many) in ("import", imports), ("export", exports):
        work = f"Peak memory, `{name}` of 100,000 ({many.seconds:.0f} s) against 10,000"
        yield Figure(work, many.megabytes, "MB", few.megabytes, 1.5)
    yield Figure("Slowest console page, 100,000 assignments", _slowest_page(large), "ms", at_most=500)
    yield from _by_ftp(large)
    yield from _undoing(Deployment(folder / "undone"))
    most = _import(large, range(100_000, 500_000))
    yield Figure(
        "Peak memory, `import` of 400,000 against 100,000", most.megabytes, "MB", imports[1].megabytes, 1.1
    )
    runs = [[_submit(one, edition) for one in (small, large)] for edition in range(1, RUNS + 1)]
    against_few, against_many = (median(costs).seconds for costs in zip(*runs, strict=True))
    yield Figure(
        "100 notices, 20 near misses: 500,000 assignments against 5,000", against_many, "s", against_few, 1.5
    )


def _import(deployment: Deployment, numbers: range) -> Cost:
    path = notices.save(deployment.folder / "import.txt", map(notices.notice, numbers))
    deployment.run("status")  # the schema is made beforehand
    return cost(INTAKE, "register", "import", path, environment=deployment.environment)


def _undoing(deployment: Deployment) -> Iterator[Figure]:
    imported = _import(deployment, range(100_000))
    deployment.enrol("SUI")  # so that it is told
    for name, flag in ("the preview of its undo", "--dry-run"), ("its undo", "--reason=A benchmark"):
        undone = cost(INTAKE, "register", "undo", "--import=1", flag, environment=deployment.environment)
        work = f"Peak memory, {name} ({undone.seconds:.0f} s) against `import` of 100,000"
        yield Figure(work, undone.megabytes, "MB", imported.megabytes, 2)


def _submit(deployment: Deployment, edition: int) -> Cost:
    """Of each five MODIFYs, two go by serial, two by place, and one is a second off."""

    def modify(number: int) -> str:
        site = notices.site(number)
        site = site._replace(longitude=site.longitude + 1) if number % 5 == 0 else site
        by_place = {"adm_ref_id": None, "geo_coords": site} if number % 5 < 3 else {}
        return notices.notice(number, "MODIFY", edition, **by_place)

    path = notices.save(deployment.folder / "modify.txt", map(modify, range(0, 4_900, 49)))
    return cost(INTAKE, "submit", path, environment=deployment.environment, status=1)


def _by_ftp(deployment: Deployment) -> Iterator[Figure]:
    def peak_megabytes() -> float:
        status = Path(f"/proc/{server.pid}/status").read_text()
        return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) * 1024 / 1e6

    deployment.enrol("SUI")
    server = deployment.start("ftp")
    with closing(deployment), deployment.ftp() as client:
        start = time.perf_counter()
        listed = int(dict(client.mlsd("/register"))["recorded.txt"]["size"])
        yield Figure(
            "First listing of `/register/`, 100,000 assignments", (time.perf_counter() - start) * 1000, "ms"
        )
        Path(f"/proc/{server.pid}/clear_refs").write_text("5")  # forgets the peak of checking the password
        before, start, sizes = peak_megabytes(), time.perf_counter(), list[int]()
        client.retrbinary("RETR /register/recorded.txt", lambda piece: sizes.append(len(piece)), 65_536)
        if sum(sizes) != listed:
            raise RuntimeError("the size listed is not the true one")
        seconds = time.perf_counter() - start
        work = f"Peak memory, serving its {listed / 1e6:.0f} MB ({seconds:.0f} s), against rest"
        yield Figure(work, peak_megabytes(), "MB", before, 1.5)


def _slowest_page(deployment: Deployment) -> float:
    deployment.run("operator", "add", "bench", "--password-stdin", stdin=PASSWORD.encode())
    with closing(deployment):
        deployment.start("web")
        return pages.slowest(deployment.ports["web"], "bench", _PAGES)
