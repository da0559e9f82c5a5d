"""Writes notices in the strictly standard form, and characteristics under the circular's names."""

from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from operator import add
from typing import Any

from intake.notices import keys as k
from intake.notices import values as v
from intake.notices.json_form import JSON_NAMES, is_frequency, json_value
from intake.notices.model import KEY_OF, LATER_FIELDS, PLAIN_FIELDS, Characteristics
from intake.notices.parse.scanner import AZIMUTH_KEYS

LINE_END = "\r\n"
_STORED_KEYS = (
    *(f"t_{name}" for name in PLAIN_FIELDS if name not in LATER_FIELDS),
    *(kind.frequency_key() for kind in k.NOTICE_TYPES.values()),
    *("t_geo_coords", "t_remarks", "COORDINATION", *k.PATTERN_PREFIXES),
    *(KEY_OF[name] for name in LATER_FIELDS),
)
# Each name that a version has in JSON and CSV, with its key.
JSON_KEYS = {JSON_NAMES[key]: key for key in _STORED_KEYS}
_LINE_STARTS = {name: [f"{key}=" for key in keys] for name, keys in AZIMUTH_KEYS.items()}
# A register holds millions of figures, but only a few thousand different ones.
_figure = lru_cache(maxsize=20_000)(v.show_number)


def as_values(content: Characteristics, notice_type: str) -> dict[str, Any]:
    """The inverse of Notice.characteristics. What is absent is None, or an empty list."""
    values: dict[str, Any] = {KEY_OF[name]: getattr(content, name) for name in PLAIN_FIELDS}
    for name, kind in k.NOTICE_TYPES.items():
        values[kind.frequency_key()] = content.frequency if name == notice_type else None
    return values | {
        "t_geo_coords": content.site,
        "t_remarks": content.remarks,
        "COORDINATION": content.coordination,
        "ANT_HGT": content.eff_hgt,
        "ANT_DIAGR_H": content.attn_h,
        "ANT_DIAGR_V": content.attn_v,
    }


def as_json(content: Characteristics, notice_type: str) -> dict[str, Any]:
    values = as_values(content, notice_type)
    return {name: json_value(key, values[key]) for name, key in JSON_KEYS.items()}


def show(key: str, value: Any) -> str:
    """A value as a standard file has it. A list goes on one line."""
    if value is None or isinstance(value, str):
        return value or ""
    if key in ("COORDINATION", "t_remarks"):
        return (", " if key == "COORDINATION" else " / ").join(value)
    if key in k.PATTERN_PREFIXES:
        return " ".join(map(v.show_number, value))
    if is_frequency(key):
        return v.show_frequency(value)
    return v.show_number(value) if isinstance(value, float) else str(value)


def write_head(adm: str, sent: date) -> str:
    return _join(_section("HEAD", ["t_char_set=ISO-8859-1", f"t_d_sent={sent}", f"t_adm={adm}"]))


def write_tail(count: int) -> str:
    return _join(_section("TAIL", [f"t_num_notices={count}"]))


def write_notice(values: Mapping[str, Any]) -> str:
    return _join(_section("NOTICE", list(_notice_lines(values))))


def _notice_lines(values: Mapping[str, Any]) -> Iterator[str]:
    for key in k.NOTICE_KEYS:
        if key == "t_remarks":
            yield from (f"{key}={remark}" for remark in values.get(key, ()))
        elif values.get(key) is not None:
            yield f"{key}={show(key, values[key])}"
    if symbols := values.get("COORDINATION"):
        yield from _section("COORDINATION", [f"t_adm={symbol}" for symbol in symbols])
    for name, starts in _LINE_STARTS.items():
        if pattern := values.get(name):
            yield from _section(name, [LINE_END.join(map(add, starts, map(_figure, pattern)))])


def _section(name: str, lines: list[str]) -> list[str]:
    return [f"<{name}>", *lines, f"</{name}>"]


def _join(lines: list[str]) -> str:
    return LINE_END.join(lines) + LINE_END
