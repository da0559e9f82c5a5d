"""How far a site is from an area, along the ground.

Places are points in space, on the WGS 84 ellipsoid. So the poles and the 180th meridian are no special case.
An outline is cut into short edges, and these are packed into nested balls. A search opens the nearest ball
first, and so looks at few edges.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise, repeat
from pathlib import Path
from typing import NamedTuple

from intake.notices.model import Site
from intake.notices.rules.areas import Area, Point, area_of

Spot = tuple[float, float, float]  # in km from the centre of the Earth

_EQUATOR_KM, _ECCENTRICITY_SQUARED, _MEAN_RADIUS_KM = 6378.137, 0.00669438, 6371.0
_LONGEST_EDGE, _HALF_AN_EDGE_KM = 20, 11.2  # in hundredths of a degree, and half of that on the ground
_EDGES_IN_A_BALL, _BALLS_IN_A_BALL = 16, 8


def _spot(longitude: float, latitude: float) -> Spot:
    """Takes degrees."""
    east, north = math.radians(longitude), math.radians(latitude)
    sine = math.sin(north)
    radius = _EQUATOR_KM / math.sqrt(1 - _ECCENTRICITY_SQUARED * sine * sine)
    across = radius * math.cos(north)
    return across * math.cos(east), across * math.sin(east), radius * (1 - _ECCENTRICITY_SQUARED) * sine


def spot_of(site: Site) -> Spot:
    return _spot(site.longitude / 3600, site.latitude / 3600)


class _Ball(NamedTuple):
    centre: Spot
    radius: float
    corners: Sequence[Spot] = ()  # of a run of edges
    inner: Sequence["_Ball"] = ()


def _centre(spots: Sequence[Spot]) -> Spot:
    x, y, z = ((min(axis) + max(axis)) / 2 for axis in zip(*spots, strict=True))
    return x, y, z


def _corners(ring: list[Point]) -> Iterator[Spot]:
    for (x1, y1), (x2, y2) in pairwise([*ring, ring[0]]):
        pieces = math.ceil(math.hypot(x2 - x1, y2 - y1) / _LONGEST_EDGE)
        for piece in range(pieces):
            yield _spot((x1 + (x2 - x1) * piece / pieces) / 100, (y1 + (y2 - y1) * piece / pieces) / 100)
    yield _spot(ring[0][0] / 100, ring[0][1] / 100)


def _runs(ring: list[Point]) -> Iterator[_Ball]:
    corners = list(_corners(ring))
    for start in range(0, max(len(corners) - 1, 1), _EDGES_IN_A_BALL):
        centre = _centre(run := corners[start : start + _EDGES_IN_A_BALL + 1])
        yield _Ball(centre=centre, radius=max(map(math.dist, repeat(centre), run)), corners=run)


def _around(balls: list[_Ball]) -> _Ball:
    centre = _centre([ball.centre for ball in balls])
    radius = max(math.dist(centre, ball.centre) + ball.radius for ball in balls)
    return _Ball(centre=centre, radius=radius, inner=balls)


def _to_the_edge(spot: Spot, one: Spot, other: Spot) -> float:
    near, far, length = math.dist(spot, one), math.dist(spot, other), math.dist(one, other)
    along = (near * near - far * far + length * length) / (2 * length) if length else 0
    return near if along <= 0 else far if along >= length else math.sqrt(max(near * near - along * along, 0))


class Outline:
    def __init__(self, area: Area) -> None:
        self._area = area
        balls = [ball for ring in area.rings for ball in _runs(ring)]
        while len(balls) > _BALLS_IN_A_BALL:
            balls = [
                _around(balls[at : at + _BALLS_IN_A_BALL]) for at in range(0, len(balls), _BALLS_IN_A_BALL)
            ]
        self._whole = _around(balls)

    def within(self, km: float, sites: dict[Site, Spot]) -> Iterator[tuple[Site, float]]:
        """Gives the sites that are no further away, each with its distance. Inside the area, that is 0."""
        centre, radius = self._whole.centre, self._whole.radius
        for (site, spot), from_centre in zip(
            sites.items(), map(math.dist, repeat(centre), sites.values()), strict=True
        ):
            if from_centre > radius + km:
                continue
            if from_centre <= radius and self._area.contains(site):
                yield site, 0.0
            elif (chord := self._to_the_border(spot, km)) < km:
                distance = 2 * _MEAN_RADIUS_KM * math.asin(chord / (2 * _MEAN_RADIUS_KM))
                if distance <= km:
                    yield site, distance

    def _to_the_border(self, spot: Spot, at_most: float) -> float:
        """In a straight line."""
        best, nearest = at_most, [(0.0, self._whole)]
        while nearest and nearest[0][0] < best:
            _, _, corners, inner = heapq.heappop(nearest)[1]
            for ball in inner:
                if (gap := math.dist(spot, ball.centre) - ball.radius) < best:
                    heapq.heappush(nearest, (gap, ball))
            if corners:
                best = _to_the_run(spot, corners, best)
        return best


def _to_the_run(spot: Spot, corners: Sequence[Spot], at_most: float) -> float:
    """An edge can be nearer than the nearest corner only if one of its own corners is nearly as near."""
    distances = list(map(math.dist, repeat(spot), corners))
    best = min(at_most, *distances)
    nearly = math.hypot(best, _HALF_AN_EDGE_KM)
    for place, (one, other) in enumerate(pairwise(distances)):
        if one < nearly or other < nearly:
            best = min(best, _to_the_edge(spot, corners[place], corners[place + 1]))
    return best


@cache
def outline_of(symbol: str, table: Path | None = None) -> Outline | None:
    area = area_of(symbol, table)
    return Outline(area) if area and any(area.rings) else None
