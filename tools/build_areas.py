"""Rebuilds intake/notices/rules/areas.tsv.gz from Natural Earth 4.1.0 (1:10m countries, public domain).

npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
pip install shapely pycountry
python tools/build_areas.py package/countries-10m.json
"""

import csv
import gzip
import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

import pycountry
import shapely
from shapely.affinity import translate

Point = tuple[float, float]
Shape = Any

_NOTICES = Path(__file__).parent.parent / "intake/notices"
_WORLD = shapely.box(-180, -90, 180, 90)
_SMALLEST_AREA, _ISLET_RADIUS, _TOLERANCE = 1e-4, 0.006, 0.01  # in degrees


def _arcs(topology: dict[str, Any]) -> list[list[Point]]:
    """TopoJSON stores each border once, as steps on a grid."""
    (x_scale, y_scale), (west, south) = topology["transform"]["scale"], topology["transform"]["translate"]
    return [
        [
            (x * x_scale + west, y * y_scale + south)
            for x, y in zip(
                accumulate(step[0] for step in arc), accumulate(step[1] for step in arc), strict=True
            )
        ]
        for arc in topology["arcs"]
    ]


def _shore(arcs: list[list[Point]], numbers: list[int]) -> list[Point]:
    """In one piece, even across 180°."""
    points: list[Point] = []
    for number in numbers:
        for x, y in arcs[number] if number >= 0 else reversed(arcs[~number]):
            turns = round((x - points[-1][0]) / 360) if points else 0
            points.append((x - 360 * turns, y))
    circles_the_pole = abs(points[0][0] - points[-1][0]) > 180
    return [*points, (points[-1][0], -90), (points[0][0], -90)] if circles_the_pole else points


def _polygons(shape: Shape) -> Iterator[Shape]:
    if shape.geom_type == "Polygon" and not shape.is_empty:
        yield shape
    for part in getattr(shape, "geoms", ()):
        yield from _polygons(part)


def _land(shore: list[Point]) -> Iterator[Shape]:
    """Split at 180°. An islet that the grid has crushed becomes a small square."""
    shape = shapely.make_valid(shapely.Polygon(shore if len(set(shore)) > 2 else None))
    if shape.area < _SMALLEST_AREA:
        hull = shapely.MultiPoint(shore).convex_hull
        shape = hull.buffer(_ISLET_RADIUS, cap_style="square", join_style="mitre").envelope
    for shift in -360, 0, 360:
        yield from _polygons(translate(shape, shift).intersection(_WORLD))


def countries(path: Path) -> dict[str, Shape]:
    """By ISO code, or by name. Only outer shores are taken, which fills enclaves."""
    topology = json.loads(path.read_text("utf-8"))
    arcs = _arcs(topology)
    found: defaultdict[str, list[Shape]] = defaultdict(list)
    for country in topology["objects"]["countries"]["geometries"]:
        known = pycountry.countries.get(numeric=country.get("id", ""))
        for outer, *_ in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            found[known.alpha_2 if known else country["properties"]["name"]] += _land(_shore(arcs, outer))
    return {name: shapely.unary_union(pieces) for name, pieces in found.items()}


def areas(sources: dict[str, Shape]) -> dict[str, Shape]:
    with (_NOTICES / "itu-symbols.tsv").open(encoding="utf-8") as table:
        codes = {row["symbol"]: row["iso2"] for row in csv.DictReader(table, delimiter="\t")}
    found: dict[str, Shape] = defaultdict(
        shapely.Polygon, {symbol: sources[code] for symbol, code in codes.items() if code in sources}
    )
    for line in Path(__file__).with_name("area_adjustments.tsv").read_text("utf-8").splitlines():
        if line.startswith("#"):
            continue
        verb, symbol, names, *bounds = line.split("\t")
        land = shapely.unary_union(
            [(found if verb == "same" else sources)[name] for name in names.split(",")]
        )
        box = shapely.box(*map(float, bounds[0].split())) if bounds else _WORLD
        for owner in (owner for owner, code in codes.items() if verb == "move" and code == names):
            found[owner] = found[owner].difference(box)
        found[symbol] = found[symbol].union(land.intersection(box))
    return found


def _ring(polygon: Shape) -> str:
    outline = shapely.Polygon(polygon.exterior).simplify(_TOLERANCE).exterior
    points = [(0, 0), *((round(x * 100), round(y * 100)) for x, y in outline.coords[:-1])]
    return " ".join(f"{x - before_x} {y - before_y}" for (before_x, before_y), (x, y) in pairwise(points))


def main(path: str) -> None:
    rings = {
        symbol: list(map(_ring, _polygons(shape))) for symbol, shape in areas(countries(Path(path))).items()
    }
    text = "".join("\t".join([symbol, *rings[symbol]]) + "\n" for symbol in sorted(rings) if rings[symbol])
    (_NOTICES / "areas.tsv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"Outlines written: {len(text.splitlines())}")


if __name__ == "__main__":
    main(*sys.argv[1:])
