"""The outlines of the ITU areas, for warning of a site outside its own.

They say nothing about sovereignty, so nothing here can tell in which area a site does lie.

Their file is text, gzipped or not. It has a line for each symbol: the symbol, then its rings, separated by
tabs. A ring is pairs of longitude and latitude in hundredths of a degree, each relative to the pair before.
"""

import gzip
import math
import zlib
from functools import cache
from itertools import accumulate, pairwise
from pathlib import Path

from intake.errors import IntakeError
from intake.notices.model import Site

MARGIN_KM = 25

Point = tuple[int, int]  # longitude and latitude, in hundredths of a degree
Edge = tuple[int, int, int, int]  # from one point to another

_SHIPPED = Path(__file__).with_name("areas.tsv.gz")
_SECONDS_PER_UNIT, _KM_PER_UNIT, _ROUND_THE_WORLD = 36, 1.112, 36_000
_MARGIN = MARGIN_KM / _KM_PER_UNIT
_DEGREE, _BAND = 100, 10


class Area:
    """Edges are sorted into bands of latitude as sites ask for them, so that each site looks at few."""

    def __init__(self, rings: list[list[Point]]) -> None:
        self.rings = rings
        self._edges = [(*one, *other) for ring in rings for one, other in pairwise([*ring, ring[0]])]
        self._degrees: dict[int, list[Edge]] = {}
        self._bands: dict[int, list[Edge]] = {}
        self._cells: dict[Point, list[Edge]] = {}

    def is_near(self, site: Site) -> bool:
        """Inside, or within the margin."""
        x, y = site.longitude / _SECONDS_PER_UNIT, site.latitude / _SECONDS_PER_UNIT
        if self._contains(x, y) or self._borders(x, y):
            return True
        return abs(x) > 0.49 * _ROUND_THE_WORLD and self._borders(x - math.copysign(_ROUND_THE_WORLD, x), y)

    def contains(self, site: Site) -> bool:
        return self._contains(site.longitude / _SECONDS_PER_UNIT, site.latitude / _SECONDS_PER_UNIT)

    def _band(self, number: int) -> list[Edge]:
        if number not in self._bands:
            degree = number * _BAND // _DEGREE
            if degree not in self._degrees:
                self._degrees[degree] = _between(self._edges, degree * _DEGREE, (degree + 1) * _DEGREE)
            self._bands[number] = _between(self._degrees[degree], number * _BAND, (number + 1) * _BAND)
        return self._bands[number]

    def _contains(self, x: float, y: float) -> bool:
        inside = False
        for x1, y1, x2, y2 in self._band(int(y // _BAND)):
            if (y1 > y) != (y2 > y) and x < x1 + (y - y1) * (x2 - x1) / (y2 - y1):
                inside = not inside
        return inside

    def _borders(self, x: float, y: float) -> bool:
        narrowing = max(math.cos(math.radians(y / _DEGREE)), 0.01)
        cell = int(x // _BAND), int(y // _BAND)
        if cell not in self._cells:
            reach, bands = 1.1 * _MARGIN / narrowing + _BAND, math.ceil(_MARGIN / _BAND)
            self._cells[cell] = [
                edge
                for number in range(cell[1] - bands, cell[1] + bands + 1)
                for edge in self._band(number)
                if not (edge[0] < x - reach > edge[2] or edge[0] > x + reach < edge[2])
            ]
        return any(
            _distance((x1 - x) * narrowing, y1 - y, (x2 - x1) * narrowing, y2 - y1) <= _MARGIN
            for x1, y1, x2, y2 in self._cells[cell]
        )


def _between(edges: list[Edge], south: int, north: int) -> list[Edge]:
    return [edge for edge in edges if not (edge[1] < south > edge[3] or edge[1] > north < edge[3])]


def _distance(x: float, y: float, across: float, up: float) -> float:
    """From the origin to the edge that starts at x, y."""
    length = across * across + up * up
    share = min(max(-(x * across + y * up) / length, 0), 1) if length else 0
    return math.hypot(x + share * across, y + share * up)


@cache
def _lines(table: Path | None) -> dict[bytes, bytes]:
    path = table or _SHIPPED
    try:
        data = path.read_bytes()
        data = gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error) as error:
        raise IntakeError(f"cannot read the outlines in {path}: {error}") from error
    return dict(line.partition(b"\t")[::2] for line in data.splitlines() if line.strip())


@cache
def area_of(symbol: str, table: Path | None = None) -> Area | None:
    """From the shipped table, or the operator's own."""
    if (line := _lines(table).get(symbol.encode())) is None:
        return None
    try:
        steps = [list(map(int, ring.split())) for ring in line.split(b"\t")]
        return Area([list(zip(accumulate(ring[::2]), accumulate(ring[1::2]), strict=True)) for ring in steps])
    except (ValueError, IndexError) as error:
        raise IntakeError(
            f"the outline of {symbol} in {table} is not rings of whole numbers in pairs"
        ) from error


def check_table(table: Path) -> None:
    for symbol in _lines(table):
        area_of.__wrapped__(symbol.decode(errors="replace"), table)
        if not symbol.isalpha():
            raise IntakeError(f"{table} has a line that does not start with a symbol and a tab")
