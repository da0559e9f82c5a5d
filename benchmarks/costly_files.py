"""The costliest files that we can think of, each against ordinary notices of the same unpacked size."""

import io
import statistics
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from benchmarks import notices
from benchmarks.measuring import RUNS, Figure, cost
from benchmarks.rig.deployment import INTAKE, Deployment
from benchmarks.rig.postgres import Postgres

SIZE = 4_000_000
_HERE = {"freq_assgn": 98.2, "geo_coords": notices.site(0)}
_SOUND = {
    "notice_type": "T01",
    "plan": "GE84",
    "tran_sys": 4,
    **dict.fromkeys(["freq_vcarr", "offset", "color", "pwr_ratio"]),
}

Maker = Callable[[int], str]  # gives the notice of each number


def _short(action: str, **keys: object) -> str:
    lines = (
        f"t_{key}={value}"
        for key, value in {"notice_type": "T01", "action": action, "plan": "GE84", **keys}.items()
    )
    return "\n".join(["<NOTICE>", *lines, "</NOTICE>\n"])


def _add(number: int, **keys: object) -> str:
    return notices.notice(number, "ADD", 0, **_SOUND | {"freq_assgn": 98.2} | keys)


def _crowding(number: int) -> str:
    return _add(number, **_HERE)


def _rename(number: int) -> str:
    """Each gives the one station its next serial."""
    return _short("ADMINID", old_adm_ref_id=f"REF-{number:07}", adm_ref_id=f"REF-{number + 1:07}")


def _in_other_case(number: int) -> str:
    return "".join("aA"[int(bit)] for bit in f"{number:020b}")


def _part(make: Maker, size: float) -> list[str]:
    made: list[str] = []
    numbers = count()
    while size > 0:
        made.append(make(next(numbers)))
        size -= len(made[-1])
    return made


def _file(*makers: Maker, size: float = SIZE) -> bytes:
    """Each maker fills an equal part of it."""
    return notices.file(one for make in makers for one in _part(make, size / len(makers)))


def _zipped(files: int, make: Maker) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(files):
            archive.writestr(f"{number}.txt", notices.file(_part(make, SIZE / files)))
    return buffer.getvalue()


def _renamings() -> bytes:
    """The last notice is faulty, so that the others are repeats when the file comes again."""
    return notices.file([_add(0), *_part(_rename, SIZE), _short("SUPPRESS")])


def _renamed_and_suppressed() -> bytes:
    """Ordinary short notices: each station gets five serials in turn, and is then suppressed."""

    def life(number: int) -> list[str]:
        first = number * 10
        return [
            _add(first),
            *map(_rename, range(first, first + 5)),
            _short("SUPPRESS", adm_ref_id=f"REF-{first + 5:07}"),
        ]

    lives = len(_part(lambda number: "".join(life(number)), SIZE))
    return notices.file(one for number in range(lives) for one in life(number))


class Case(NamedTuple):
    work: str
    make: Callable[[], bytes]
    times: int = 1  # it is sent, and the last time counts


CASES = [
    Case(
        "ADDs at one place, and SUPPRESSes by that place",
        lambda: _file(_crowding, lambda _: _short("SUPPRESS", **_HERE)),
    ),
    Case(
        "ADDs at one place, and more without a serial",
        lambda: _file(_crowding, lambda n: _add(n, adm_ref_id=None, **_HERE)),
    ),
    Case(
        "ADDs on one frequency, and near misses",
        lambda: _file(
            _add, lambda n: _short("SUPPRESS", freq_assgn=98.2, geo_coords=notices.site(n + 10**6))
        ),
    ),
    Case(
        "Serials that differ only in letter case",
        lambda: _file(
            lambda n: _add(n, adm_ref_id=_in_other_case(n)),
            lambda n: _short("PARTB", adm_ref_id=_in_other_case(n)),
        ),
    ),
    Case("One station, renamed by every notice", _renamings),
    Case("The same file, sent again", _renamings, times=2),
    Case("Empty notices, in 100 files", lambda: _zipped(100, lambda _: "<NOTICE>\n</NOTICE>\n")),
    Case(
        "Unknown keys, in 100 files",
        lambda: _zipped(100, lambda _: _short("SUPPRESS", **{f"k{n}": 1 for n in range(2000)})),
    ),
    Case(
        "Unknown sections",
        lambda: _file(
            lambda n: _short("SUPPRESS", adm_ref_id=n).replace(
                "</N", "".join(f"<X{n}_{k}>\n</X{n}_{k}>\n" for k in range(999)) + "</N"
            )
        ),
    ),
    Case("Unknown serials, in 100 files", lambda: _zipped(100, lambda n: _short("SUPPRESS", adm_ref_id=n))),
]


class _Spent(NamedTuple):
    seconds: float
    memory: float
    disk: float


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    """Each round sends every file, so that a slow spell of the machine does not fall on one of them."""
    cases = [Case("", _renamed_and_suppressed), *CASES]
    rounds = [
        [_spend(folder / f"{run}-{number}", case) for number, case in enumerate(cases)] for run in range(RUNS)
    ]
    ordinary, *others = map(_median, zip(*rounds, strict=True))
    for case, spent in zip(CASES, others, strict=True):
        yield Figure(case.work, spent.seconds, "s", ordinary.seconds, 3)
        yield Figure("Its memory", spent.memory, "MB", ordinary.memory, 3)
        yield Figure("Its disk", spent.disk, "MB", ordinary.disk, 3)


def _median(runs: Sequence[_Spent]) -> _Spent:
    return _Spent._make(map(statistics.median, zip(*runs, strict=True)))


def _spend(folder: Path, case: Case) -> _Spent:
    def disk() -> float:
        return sum(path.stat().st_size for path in folder.rglob("intake.db*") if path.is_file()) / 1e6

    deployment = Deployment(folder)
    deployment.enrol("SUI")
    (path := folder / "sent").write_bytes(case.make())
    for _ in range(case.times):
        before = disk()
        spent = cost(INTAKE, "submit", path, environment=deployment.environment, status=int(bool(case.work)))
    return _Spent(seconds=spent.seconds, memory=spent.megabytes, disk=disk() - before)
