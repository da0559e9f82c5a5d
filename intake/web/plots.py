"""The geometry of a polar plot: north at the top, azimuths clockwise. The template draws it as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from intake.language import Phrase
from intake.notices.model import AZIMUTHS, Pattern
from intake.notices.values import show_number
from intake.register.assignment import Assignment

RADIUS = 100
_RINGS = 4
_TITLES = {
    "eff_hgt": Phrase("Effective height, m"),
    "attn_h": Phrase("Attenuation, horizontal, dB"),
    "attn_v": Phrase("Attenuation, vertical, dB"),
}


class Plot(NamedTuple):
    title: str
    rings: list[tuple[float, str]]  # radius and label
    curves: dict[str, str]  # SVG points, by "recorded" or "pending"


def of(one: Assignment) -> list[Plot]:
    live = {name: version.content for name in ("recorded", "pending") if (version := getattr(one, name))}
    plots = []
    for field, title in _TITLES.items():
        if patterns := {
            name: pattern for name, content in live.items() if (pattern := getattr(content, field))
        }:
            centre, rim = _scale(
                [value for pattern in patterns.values() for value in pattern], field != "eff_hgt"
            )
            steps = [ring / _RINGS for ring in range(1, _RINGS + 1)]
            rings = [(RADIUS * step, show_number(centre + (rim - centre) * step)) for step in steps]
            plots.append(
                Plot(title.wording, rings, {name: _points(p, centre, rim) for name, p in patterns.items()})
            )
    return plots


def _scale(values: Sequence[float], attenuation: bool) -> tuple[float, float]:
    """The values at the centre and at the rim, with round ones between. No attenuation is the rim."""
    low, high = min(0, *values), max(1, *values)
    power = 10 ** math.floor(math.log10((high - low) / _RINGS))
    for step in (factor * power for factor in (1, 2, 2.5, 5, 10, 20)):
        start = math.floor(low / step) * step
        if start + step * _RINGS >= high:
            break
    return (step * _RINGS, 0) if attenuation else (start, start + step * _RINGS)


def _points(pattern: Pattern, centre: float, rim: float) -> str:
    points = []
    for azimuth, value in zip(AZIMUTHS, pattern, strict=True):
        radius, angle = RADIUS * (value - centre) / (rim - centre), math.radians(azimuth)
        points.append(f"{radius * math.sin(angle):.1f},{-radius * math.cos(angle):.1f}")
    return " ".join(points)
