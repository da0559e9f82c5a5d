"""The name and the form that each value has in JSON, in the register and in a report's changes alike."""

from datetime import date
from functools import lru_cache
from typing import Any

from intake.notices import keys as k
from intake.notices import values as v
from intake.notices.model import Difference

_PATTERN_NAMES = {"ANT_HGT": "eff_hgt", "ANT_DIAGR_H": "attn_h", "ANT_DIAGR_V": "attn_v"}
JSON_NAMES = {
    key: _PATTERN_NAMES.get(key, key.lower().removeprefix("t_")) for key in (*k.NOTICE_KEYS, *k.SUBSECTIONS)
}


def difference_as_json(one: Difference) -> dict[str, Any]:
    return {
        "key": JSON_NAMES[one.key],
        "old": json_value(one.key, one.old),
        "new": json_value(one.key, one.new),
    }


def json_value(key: str, value: Any) -> Any:
    if value is None:
        return None
    if key in k.PATTERN_PREFIXES:
        return list(map(_json_number, value))
    if is_frequency(key):
        return _json_number(value / v.HERTZ_PER_MEGAHERTZ)
    if isinstance(value, date) or key == "t_geo_coords":
        return str(value)
    return _json_number(value) if isinstance(value, float) else value


@lru_cache(maxsize=20_000)
def _json_number(number: float) -> float:
    return int(number) if number == int(number) else number


def is_frequency(key: str) -> bool:
    return key in k.NOTICE_KEYS and k.NOTICE_KEYS[key].read is v.frequency
