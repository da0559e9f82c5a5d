"""Reads one value (A2, A3.4, A3.5).

A reader returns the value, calls `warn` for a form or figure worth a warning, and raises FindingError
for one that is wrong or can be read in two ways.
"""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from intake.language import Phrase
from intake.notices import export_damage
from intake.notices import messages as m
from intake.notices.encoding import mojibake
from intake.notices.findings import FindingError
from intake.notices.model import Site

Warn = Callable[[Phrase], None]
Reader = Callable[[str, Warn], Any]

HERTZ_PER_MEGAHERTZ = 1_000_000

_STANDARD_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(?:\.[0-9]{1,6})?")
_LOOSE_NUMBER = re.compile(r"[+-]?(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
# A spreadsheet adds midnight to a date, and seconds to a time.
_MIDNIGHT = r"(?:[ T]0?0:00(?::00)?)?"
_YEAR_FIRST = re.compile(rf"([0-9]{{4}})([-/.])([0-9]{{1,2}})\2([0-9]{{1,2}}){_MIDNIGHT}")
_YEAR_LAST = re.compile(rf"([0-9]{{1,2}})([-/.])([0-9]{{1,2}})\2([0-9]{{4}}){_MIDNIGHT}")
_COMPACT_DATE = re.compile(r"((?:19|20)[0-9]{2})()([0-9]{2})([0-9]{2})")
_TIME = re.compile(r"([0-9]{2}|[0-9](?=[:h]))[:h]?([0-5][0-9])(?::00)?")
_SITE = re.compile(r"([+-])([0-9]{6})[ \t\xa0]*([+-])([0-9]{7})")
_NOT_LATIN_1 = re.compile(r"[^\x20-\x7e\xa0-\xff]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]")


def show_number(number: float) -> str:
    return f"{number:.6f}".rstrip("0").rstrip(".")


def show_frequency(hertz: int) -> str:
    return show_number(hertz / HERTZ_PER_MEGAHERTZ)


def number(text: str, warn: Warn) -> float:
    if _STANDARD_NUMBER.fullmatch(text):
        return float(text) + 0.0  # adding zero turns -0 into 0
    match = _LOOSE_NUMBER.fullmatch(text)
    if not match:
        raise FindingError(m.BAD_NUMBER(value=text))
    if _THOUSANDS.fullmatch(text):
        raise FindingError(m.AMBIGUOUS(value=text, one=text.replace(",", "."), other=text.replace(",", "")))
    exact = Decimal(text.replace(",", "."))
    if exact.copy_abs() >= Decimal("999999999.9999995"):
        raise FindingError(m.HUGE_NUMBER(value=text))
    value = float(exact.quantize(Decimal("0.000001"), context=Context(rounding=ROUND_HALF_UP))) + 0.0
    form = m.ROUNDED if len(match[2] or "") > 6 else m.NUMBER_FORM
    warn(form(value=text, standard=show_number(value)))
    return value


def measure(low: float | None = None, high: float | None = None, *, negative: bool = True) -> Reader:
    """A number that is unusual outside `low` to `high`."""

    def read(text: str, warn: Warn) -> float:
        value = number(text, warn)
        if value < 0 and not negative:
            raise FindingError(m.NEGATIVE(value=text))
        if (low is not None and value < low) or (high is not None and value > high):
            unusual = m.UNUSUALLY_HIGH if low is None else m.UNUSUAL_RANGE
            warn(unusual(value=show_number(value), low=low, high=high))
        return value

    return read


def metres(low: float | None = None, high: float | None = None, *, negative: bool = True) -> Reader:
    """A height or an altitude, which can reach the thousands."""
    read_measure = measure(low, high, negative=negative)

    def read(text: str, warn: Warn) -> float:
        value: float = read_measure(text, warn)
        if damage := export_damage.in_height(text):
            warn(damage)
        return value

    return read


def whole_number(text: str, warn: Warn) -> int:
    value = number(text, warn)
    if not value.is_integer():
        raise FindingError(m.NOT_WHOLE(value=text))
    return int(value)


def frequency(text: str, warn: Warn) -> int:
    return round(number(text, warn) * HERTZ_PER_MEGAHERTZ)


def day(text: str, warn: Warn) -> date:
    readings = _readings(text)
    if not readings:
        raise FindingError(m.BAD_DATE(value=text))
    if len(readings) > 1:
        raise FindingError(m.AMBIGUOUS(value=text, one=min(readings), other=max(readings)))
    value = readings.pop()
    if value.isoformat() != text:
        warn(m.DATE_FORM(value=text, standard=value))
    if damage := export_damage.in_date(value):
        warn(damage)
    return value


def _readings(text: str) -> set[date]:
    orders = []
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT_DATE.fullmatch(text):
        orders = [match.group(1, 3, 4)]
    elif match := _YEAR_LAST.fullmatch(text):
        orders = [match.group(4, 3, 1), match.group(4, 1, 3)]
    readings = set()
    for order in orders:
        with suppress(ValueError):
            readings.add(date(*map(int, order)))
    return readings


def time_of_day(text: str, warn: Warn) -> str:
    match = _TIME.fullmatch(text)
    if not match or (value := f"{match[1]:0>2}:{match[2]}") > "24:00":
        raise FindingError(m.BAD_TIME(value=text))
    if value != text:
        warn(m.TIME_FORM(value=text, standard=value))
    return value


def site(text: str, warn: Warn) -> Site:
    match = _SITE.fullmatch(text)
    if not match:
        raise FindingError(m.BAD_SITE(value=text))
    north, latitude, east, longitude = match.groups()
    value = Site(_seconds(north, int(latitude), 90, text), _seconds(east, int(longitude), 180, text))
    if len(text) != len("+DDMMSS+DDDMMSS"):
        warn(m.SITE_FORM(value=text, standard=str(value)))
    return value


def _seconds(sign: str, digits: int, most_degrees: int, text: str) -> int:
    minutes, seconds = digits // 100 % 100, digits % 100
    if minutes > 59 or seconds > 59 or digits > most_degrees * 10_000:
        raise FindingError(m.SITE_OUT_OF_RANGE(value=text))
    total = digits // 10_000 * 3600 + minutes * 60 + seconds
    return -total if sign == "-" else total


def words(limit: int) -> Reader:
    def read(text: str, warn: Warn) -> str:
        if match := _NOT_LATIN_1.search(text):
            raise bad_character(text, match[0])
        if len(text) > limit:
            raise FindingError(m.TOO_LONG(length=len(text), limit=limit))
        if damage := export_damage.in_name(text):
            warn(damage)
        else:
            _check_code_page(text, warn)
        return text

    return read


def remark(text: str, warn: Warn) -> str:
    if foreign := _NOT_LATIN_1.search(text):
        if control := _CONTROL.search(text):
            raise bad_character(text, control[0])
        warn(m.FOREIGN_REMARK(character=foreign[0], point=f"U+{ord(foreign[0]):04X}"))
    if damage := export_damage.in_any_text(text):
        warn(damage)
    _check_code_page(text, warn)
    return text


def _check_code_page(text: str, warn: Warn) -> None:
    if text.isascii():
        return
    if mojibake.is_garbled_utf8(text):
        warn(m.GARBLED(value=text))
    elif mojibake.looks_misread(text):
        warn(m.MISREAD(value=text))


def foreign_character(text: str) -> str | None:
    return match[0] if (match := _NOT_LATIN_1.search(text)) else None


def bad_character(text: str, character: str) -> FindingError:
    if character == "\ufffd":
        return FindingError(m.UNDECODABLE)
    named = f"U+{ord(character):04X} {unicodedata.name(character, '')}".strip()
    cure = (
        m.MISREAD(value=text)
        if mojibake.looks_misread(text)
        else m.NEAREST(value=mojibake.nearest(text[:200]))
    )
    return FindingError(m.BAD_CHARACTER(character=character, point=named, cure=cure))


def _capitals(text: str, warn: Warn) -> str:
    # Only ASCII: upper() would turn ß into SS, and a dotless i into I.
    value = text.upper() if text.isascii() else text
    if value != text:
        warn(m.LOWER_CASE(value=text, standard=value))
    return value


def code(limit: int) -> Reader:
    read = words(limit)
    return lambda text, warn: _capitals(read(text, warn), warn)


class Choice:
    """A reader that a form can ask for its list."""

    def __init__(self, *choices: str) -> None:
        self.choices = choices

    def __call__(self, text: str, warn: Warn) -> str:
        if not text.isascii() or text.upper() not in self.choices:
            raise FindingError(m.BAD_CHOICE(value=text, choices=list(self.choices)))
        return _capitals(text, warn)


def choice(*choices: str) -> Reader:
    return Choice(*choices)


def is_symbol(text: str) -> bool:
    return len(text) <= 3 and text.isascii() and text.isalpha()


def symbol(text: str, warn: Warn) -> str:
    if not is_symbol(text):
        raise FindingError(m.BAD_SYMBOL(value=text))
    return _capitals(text, warn)


def bureau_number(text: str, warn: Warn) -> str:
    if not (len(text) == 9 and text.isascii() and text.isdigit()):
        raise FindingError(m.BAD_BUREAU_NUMBER(value=text))
    return text


def verbatim(text: str, warn: Warn) -> str:
    return text
