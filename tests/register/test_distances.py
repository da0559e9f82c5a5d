"""Our distances from a site to an outline, against those of GeographicLib."""

import math
import random
from itertools import pairwise

import pytest
from geographiclib.geodesic import Geodesic

from intake.notices.model import Site
from intake.notices.rules.areas import area_of
from intake.register.publishing.distances import outline_of, spot_of

# Places with a transmitter, in degrees north and east, each with an area that it is not in.
PLACES = {
    "Hornisgrinde": (48.607, 8.202, "F"),
    "La Dôle": (46.425, 6.100, "F"),
    "Pfänder": (47.508, 9.780, "SUI"),
    "Bornholm": (55.160, 14.887, "S"),
    "Les Platons, Jersey": (49.247, -2.102, "F"),
    "Pantelleria": (36.783, 12.000, "TUN"),
    "Mount Constitution": (48.678, -122.831, "CAN"),
    "Minot, below a long straight border": (48.050, -101.340, "CAN"),
    "Nome": (64.500, -165.400, "RUS"),
    "Futuna, east of the 180th meridian": (-14.300, -178.160, "FJI"),
    "Labasa, west of it": (-16.430, 179.380, "WAL"),
    "Longyearbyen": (78.220, 15.650, "GRL"),
}


def ours(latitude, longitude, area, km=1000):
    site = Site(latitude=round(latitude * 3600), longitude=round(longitude * 3600))
    return dict(outline_of(area).within(km, {site: spot_of(site)})).get(site)


def by_the_library(latitude, longitude, area):
    """Tries many points on the edges that a rough measure finds nearest."""

    def along(edge, pieces):
        (x1, y1), (x2, y2) = edge
        return [
            ((y1 + (y2 - y1) * at / pieces) / 100, (x1 + (x2 - x1) * at / pieces) / 100)
            for at in range(pieces + 1)
        ]

    def roughly(point):
        one, other, east = map(math.radians, (latitude, point[0], longitude - point[1]))
        return -math.sin(one) * math.sin(other) - math.cos(one) * math.cos(other) * math.cos(east)

    edges = [edge for ring in area_of(area).rings for edge in pairwise([*ring, ring[0]])]
    edges.sort(key=lambda edge: min(map(roughly, along(edge, int(math.dist(*edge)) // 5 + 1))))
    points = [point for edge in edges[:30] for point in along(edge, int(math.dist(*edge)) * 10 + 1)]
    return (
        min(
            Geodesic.WGS84.Inverse(latitude, longitude, *point)["s12"]
            for point in sorted(points, key=roughly)[:300]
        )
        / 1000
    )


@pytest.mark.parametrize("name", PLACES)
def test_distance_agrees_to_a_tenth_of_a_kilometre(name):
    assert ours(*PLACES[name]) == pytest.approx(by_the_library(*PLACES[name]), abs=0.1)


def test_sites_all_round_an_area_agree_too():
    chance = random.Random(63)
    for site in [(chance.uniform(45, 48.5), chance.uniform(5, 11.5), "SUI") for _ in range(40)]:
        assert ours(*site) in (0, pytest.approx(by_the_library(*site), abs=0.1))


@pytest.mark.parametrize(
    "site", [(46.95, 7.45, "SUI"), (62.0, 100.0, "RUS"), (66.5, -177.0, "RUS"), (-25.0, 134.0, "AUS")]
)
def test_site_inside_is_at_no_distance_however_far_the_border_is(site):
    assert ours(*site, km=1) == 0


def test_site_past_the_limit_is_left_out():
    distance = ours(*PLACES["Nome"])
    assert ours(*PLACES["Nome"], km=distance + 0.01) == distance
    assert ours(*PLACES["Nome"], km=distance - 0.01) is None
