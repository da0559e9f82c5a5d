"""What a spreadsheet, a database or a script does to a value on its way out.

Such a value still has a valid form, and may even be meant. So each of these is only a warning.
"""

import re
from datetime import date

from intake import clock
from intake.language import Phrase
from intake.notices import messages as m

FIRST_YEAR, YEARS_AHEAD = 1920, 25

# The first four count only as programs spell them, because Nan is a town and NA may be a code.
_EMPTY_CELL = re.compile(
    r"-?nan|NaN|NaT|<NA>"
    r"|(?i:[(<\[]?(?:null|none|nil|undefined|n/a|blank|empty)[)>\]]?)|\\N|(?:System\.)?DBNull|\[object \w+\]"
    r"|#N/?[A-Z]|#[^\W\d_]{5,}|#[^\s#]+[!?]|#{3,}|Err:[0-9]{3}"  # errors, in any language
)
_LOST_LETTER = re.compile(r"[^\W\d_]\?|\?[^\W\d_]|\?\?")
# 12E4 and 2E-14 may well be serials. A spreadsheet writes a plus sign, and a script a decimal point.
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+E[+-]?|E\+)[0-9]+", re.IGNORECASE)
# With two digits before the point, the other reading would be higher than any mountain.
_POINT_FOR_THOUSANDS = re.compile(r"[+-]?[1-9]\.[0-9]{3}")


def is_empty_cell(text: str) -> bool:
    return _EMPTY_CELL.fullmatch(text) is not None


def in_name(text: str) -> Phrase | None:
    """For a name, a serial or a code."""
    if is_empty_cell(text):
        return m.EMPTY_CELL(value=text)
    if _LOST_LETTER.search(text) and text.count("?") > text.count("¿"):  # "¿Dónde?" is a question
        return m.LOST_LETTERS(value=text)
    return m.SCIENTIFIC(value=text) if _SCIENTIFIC.fullmatch(text) else None


def in_height(text: str) -> Phrase | None:
    if not _POINT_FOR_THOUSANDS.fullmatch(text):
        return None
    return m.POINT_FOR_THOUSANDS(value=text, metres=round(float(text)), other=text.replace(".", ""))


def in_date(day: date) -> Phrase | None:
    last_year = clock.now().year + YEARS_AHEAD
    if FIRST_YEAR <= day.year <= last_year:
        return None
    return m.UNUSUAL_YEAR(year=day.year, low=FIRST_YEAR, high=last_year)
