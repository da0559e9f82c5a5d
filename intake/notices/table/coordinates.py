"""A latitude or a longitude as people write it, and as its half of t_geo_coords."""

import re
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from intake.notices.model import Site
from intake.notices.table.columns import LATITUDE, LONGITUDE


class _Half(NamedTuple):
    letters: str  # for plus, and for minus. O is missing, because it is west in French and east in German
    digits: int  # of its degrees


_HALVES = {LATITUDE: _Half(letters="NS", digits=2), LONGITUDE: _Half(letters="EW", digits=3)}
_NUMBER = r"[0-9]{1,3}(?:[.,][0-9]{1,30})?"
_FORMS = [
    re.compile(form)
    for form in (
        # +0060845 and 006E0845, as the circular and the Bureau write them
        r"(?P<sign>[+-])(?P<d>[0-9]{2,3})(?P<m>[0-9]{2})(?P<s>[0-9]{2})",
        r"(?P<d>[0-9]{1,3})(?P<sign>[NSEW]) ?(?P<m>[0-9]{2}) ?(?P<s>[0-9]{2})",
        # 6.14583, 6°08.75'E, E 6 08 45, -6:08:45
        rf"(?P<sign>[-+NSEW])? ?(?P<d>{_NUMBER})(?:(?: ?[°:] ?| )(?P<m>{_NUMBER})"
        rf"(?:(?: ?[':] ?| )(?P<s>{_NUMBER}) ?\"?| ?')?| ?°)? ?(?P<letter>[NSEW])?",
    )
]
_MARKS = str.maketrans("º˚′’´″”−–\xa0", "°°'''\"\"-- ")


def as_half(half: str, text: str) -> str | None:
    """Returns ±DDMMSS or ±DDDMMSS, or None. Whether it lies on the globe is for the notice reader to say."""
    plain = " ".join(text.upper().translate(_MARKS).replace("''", '"').split())
    if not (found := next(filter(None, (form.fullmatch(plain) for form in _FORMS)), None)):
        return None
    letters, digits = _HALVES[half]
    sign, letter = found["sign"], found.groupdict().get("letter")
    written = [part.replace(",", ".") for part in found.group("d", "m", "s") if part]
    if (sign and letter) or (sign or letter or "+") not in f"+-{letters}" or "." in "".join(written[:-1]):
        return None
    degrees, *rest = map(Decimal, written)
    if any(part >= 60 for part in rest):
        return None
    exact = sum((part * unit for part, unit in zip((degrees, *rest), (3600, 60, 1), strict=False)), Decimal())
    minutes, seconds = divmod(int(exact.to_integral_value(ROUND_HALF_UP)), 60)
    is_negative = (sign or letter) in ("-", letters[1])
    return f"{'-' if is_negative else '+'}{minutes // 60:0{digits}}{minutes % 60:02}{seconds:02}"


def shown(half: str, site: Site) -> str:
    seconds: int = getattr(site, half)
    minutes, second = divmod(abs(seconds), 60)
    return f"{minutes // 60}°{minutes % 60:02}'{second:02}\"{_HALVES[half].letters[1 if seconds < 0 else 0]}"
