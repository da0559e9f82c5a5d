"""What a spreadsheet, a database or a script does to a value on its way out.

Such a value still has a valid form, and may even be meant. So each of these is only a warning.
"""

import html
import re
from datetime import date

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m

FIRST_YEAR, YEARS_AHEAD = 1920, 25

_FORMULA_ERROR = re.compile(r"#N/?[A-Z]|#[^\s#]+[!?]|#{3,}|Err:[0-9]{3}")  # in any language
# The first four count only as programs spell them, because Nan is a town and NA may be a code.
_EMPTY_CELL = re.compile(
    r"-?nan|NaN|NaT|<NA>"
    r"|(?i:[(<\[]?(?:null|none|nil|undefined|n/a|blank|empty)[)>\]]?)|\\N|(?:System\.)?DBNull|\[object \w+\]"
    rf"|#[^\W\d_]{{5,}}|{_FORMULA_ERROR.pattern}"
)
_LOST_LETTER = re.compile(r"[^\W\d_]\?|\?[^\W\d_]|\?\?")
# 12E4 and 2E-14 may well be serials. A spreadsheet writes a plus sign, and a script a decimal point.
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+E[+-]?|E\+)[0-9]+", re.IGNORECASE)
# With two digits before the point, the other reading would be higher than any mountain.
_POINT_FOR_THOUSANDS = re.compile(r"[+-]?[1-9]\.[0-9]{3}")
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9a-f]{1,6}|[a-z][a-z0-9]{1,30});", re.IGNORECASE)
# Inside the marks, an export doubles its own mark. So "A" and "B" is two quotations, and not one.
_QUOTED = re.compile(r"""=?"(?:[^"]|"")*"|'(?:[^']|'')+'""")
_KILOHERTZ = 1_000
_SINGLE_PRECISION, _FEW_HERTZ = 2**-24, 10


def is_quoted(text: str) -> bool:
    return _QUOTED.fullmatch(text) is not None


def is_formula_error(text: str) -> bool:
    return _FORMULA_ERROR.fullmatch(text) is not None


def is_empty_cell(text: str) -> bool:
    return _EMPTY_CELL.fullmatch(text) is not None


def in_any_text(text: str) -> Phrase | None:
    if is_empty_cell(text):
        return m.EMPTY_CELL(value=text)
    return m.QUOTED(value=text) if is_quoted(text) else None


def in_name(text: str) -> Phrase | None:
    """For a name, a serial or a code."""
    if damage := in_any_text(text) or _entity_in(text):
        return damage
    if text.count("?") > text.count("¿") and _LOST_LETTER.search(text):  # "¿Dónde?" is a question
        return m.LOST_LETTERS(value=text)
    return m.SCIENTIFIC(value=text) if _SCIENTIFIC.fullmatch(text) else None


def _entity_in(text: str) -> Phrase | None:
    for entity in _ENTITY.findall(text) if "&" in text else ():
        if len(meant := html.unescape(entity.lower() if entity.isupper() else entity)) == 1:
            plain = html.unescape(text.replace(entity, meant.upper() if entity.isupper() else meant))
            return m.ENTITY(value=text, entity=entity, plain=plain)
    return None


def frequency_before_rounding(hertz: int) -> int | None:
    """Returns the whole kilohertz that single precision may have turned into this frequency."""
    whole = round(hertz / _KILOHERTZ) * _KILOHERTZ
    return whole if 0 < abs(hertz - whole) <= max(hertz * _SINGLE_PRECISION + 1, _FEW_HERTZ) else None


def in_height(text: str) -> Phrase | None:
    if not _POINT_FOR_THOUSANDS.fullmatch(text):
        return None
    return m.POINT_FOR_THOUSANDS(value=text, metres=round(float(text)), other=text.replace(".", ""))


def in_date(day: date) -> Phrase | None:
    last_year = clock.now().year + YEARS_AHEAD
    if FIRST_YEAR <= day.year <= last_year:
        return None
    return m.UNUSUAL_YEAR(year=day.year, low=FIRST_YEAR, high=last_year)
