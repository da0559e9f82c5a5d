"""Finds text as a person types it: in any case, with or without accents, and with any run of blanks.

The two engines fold case differently, and neither drops accents. Both read this kind of regular expression.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, func

from intake.text import visible

# The letters that Unicode does not take apart into a plain letter and an accent.
_SPELT = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ð": "d", "ı": "i", "þ": "th", "æ": "ae", "œ": "oe"})
_LAST_LETTER = 0x52F  # of the Latin, Greek and Cyrillic blocks
_ACCENTS = "[\u0300-\u036f]*"  # A Mac writes the accents of a file's name apart.
_APOSTROPHES = "'`\u00b4\u2018\u2019"
_PIECE = re.compile(r"ss|ae|oe|th|.")


def _plain(text: str) -> str:
    apart = unicodedata.normalize("NFD", text.casefold())
    return "".join(one for one in apart if not unicodedata.combining(one)).translate(_SPELT)


@cache
def _spellings() -> dict[str, str]:
    """Returns the letters that each plain letter, or pair of letters, stands for."""
    found: defaultdict[str, str] = defaultdict(str)
    for letter in filter(str.isalpha, map(chr, range(_LAST_LETTER + 1))):
        found[_plain(letter)] += letter
    return dict(found)


def _pattern(piece: str) -> str:
    if piece == " ":
        return "[ \xa0]+"
    if len(piece) > 1:
        return f"(?:{''.join(map(_pattern, piece))}|[{_spellings()[piece]}])"
    if piece in _APOSTROPHES:
        return f"[{_APOSTROPHES}]"
    return f"[{letters}]{_ACCENTS}" if (letters := _spellings().get(piece)) else re.escape(piece)


def mentions(typed: str, *columns: Any) -> ColumnElement[bool]:
    """The columns are joined, because SQLite calls Python for each text that it searches."""
    joined, *others = (func.coalesce(column, "") for column in columns)
    for other in others:
        joined = joined.concat("\n").concat(other)  # type: ignore[assignment]
    return joined.regexp_match(pattern_for(typed))


def pattern_for(typed: str) -> str:
    return "".join(map(_pattern, _PIECE.findall(_plain(visible(" ".join(typed.split()))))))
