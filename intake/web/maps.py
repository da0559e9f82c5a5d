"""The geometry of a map: the stations' own areas, and their sites. The template draws it as SVG."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from intake.notices.model import Site
from intake.notices.rules.areas import Point, area_of

WIDTH = 600
_SECONDS_PER_UNIT, _TURN, _KM_PER_UNIT = 36, 36_000, 1.112  # outlines are in hundredths of a degree
_PADDING = 26
_LEAST_SPAN = 40  # units: a lone site without an outline still gets some ground around it
_MAINLAND = 0.1  # a ring smaller than this share of the largest does not widen the frame
_MOST_SITES_IN_FULL = 60
_LAYERS = ("ended", "recorded", "pending")  # the last lies on top


class Station(NamedTuple):
    assgn_id: str
    name: str
    ctry: str
    site: Site
    state: str  # recorded, pending or ended


class Mark(NamedTuple):
    x: float
    y: float
    station: Station
    outside: bool
    mast: Sequence[Station] = ()  # every assignment at its site


class Map(NamedTuple):
    width: int
    height: int
    outlines: dict[str, str]  # an SVG path for each symbol
    marks: list[Mark]  # those outside come last, to lie on top
    crowded: bool  # then sites are small dots
    bar: tuple[float, int]  # of the scale: its length, and its kilometres


class _Frame(NamedTuple):
    """Degrees of longitude are narrowed as at the middle latitude."""

    west: float
    north: float
    across: float  # pixels to a unit
    down: float

    def pixel(self, x: float, y: float) -> tuple[float, float]:
        return round((x - self.west) * self.across, 1), round((self.north - y) * self.down, 1)


def draw(stations: Sequence[Station], areas_file: Path | None, height: int, width: int = WIDTH) -> Map | None:
    if not stations:
        return None
    masts: defaultdict[Site, dict[str, Station]] = defaultdict(dict)
    for one in stations:
        masts[one.site][one.assgn_id] = one
    stations = list({(one.site, one.ctry, one.state): one for one in stations}.values())
    areas = {
        symbol: area
        for symbol in sorted({one.ctry for one in stations})
        if (area := area_of(symbol, areas_file))
    }
    largest = [max(area.rings, key=_extent) for area in areas.values()]
    middle = largest[0][0][0] if largest else stations[0].site.longitude / _SECONDS_PER_UNIT
    rings = {symbol: [_near(ring, middle) for ring in area.rings] for symbol, area in areas.items()}
    sites = [_position(one.site, middle) for one in stations]
    frame = _frame([*sites, *(point for own in rings.values() for point in _mainland(own))], width, height)
    marks = [
        Mark(
            *frame.pixel(*site),
            station=one,
            outside=one.ctry in areas and not areas[one.ctry].is_near(one.site),
            mast=list(masts[one.site].values()),
        )
        for one, site in zip(stations, sites, strict=True)
    ]
    return Map(
        width=width,
        height=height,
        outlines={symbol: "".join(_path(ring, frame) for ring in own) for symbol, own in rings.items()},
        marks=sorted(marks, key=lambda mark: (mark.outside, _LAYERS.index(mark.station.state))),
        crowded=len(marks) > _MOST_SITES_IN_FULL,
        bar=_bar(frame),
    )


def _extent(ring: Sequence[Point]) -> float:
    across, up = (max(values) - min(values) for values in zip(*ring, strict=True))
    return math.hypot(across, up)


def _shift(x: float, middle: float) -> int:
    """What brings a longitude to the same side of the date line as the middle of the map."""
    return round((middle - x) / _TURN) * _TURN


def _near(ring: list[Point], middle: float) -> list[Point]:
    shift = _shift(ring[0][0], middle)
    return [(x + shift, y) for x, y in ring] if shift else ring


def _position(site: Site, middle: float) -> tuple[float, float]:
    x = site.longitude / _SECONDS_PER_UNIT
    return x + _shift(x, middle), site.latitude / _SECONDS_PER_UNIT


def _mainland(rings: list[list[Point]]) -> Iterable[Point]:
    least = _MAINLAND * max(map(_extent, rings))
    return (point for ring in rings if _extent(ring) >= least for point in ring)


def _frame(points: list[tuple[float, float]], width: int, height: int) -> _Frame:
    (west, east), (south, north) = ((min(values), max(values)) for values in zip(*points, strict=True))
    narrowing = max(math.cos(math.radians((south + north) / 200)), 0.1)
    down = min(
        (width - 2 * _PADDING) / max((east - west) * narrowing, _LEAST_SPAN),
        (height - 2 * _PADDING) / max(north - south, _LEAST_SPAN),
    )
    across = down * narrowing
    return _Frame(
        west=(west + east - width / across) / 2,
        north=(south + north + height / down) / 2,
        across=across,
        down=down,
    )


def _path(ring: list[Point], frame: _Frame) -> str:
    """Without the points that are less than a pixel from the one before."""
    kept = [frame.pixel(*ring[0])]
    for point in ring:
        if math.dist(pixel := frame.pixel(*point), kept[-1]) >= 1:
            kept.append(pixel)
    return f"M{' '.join(f'{x:g},{y:g}' for x, y in kept)}Z"


def _bar(frame: _Frame) -> tuple[float, int]:
    per_km = frame.down / _KM_PER_UNIT
    lengths = [step * 10**power for power in range(5) for step in (1, 2, 5)]
    km = max(length for length in lengths if length == 1 or length * per_km <= 120)
    return round(km * per_km, 1), km
