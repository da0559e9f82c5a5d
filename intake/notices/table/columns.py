"""What each heading of a table means."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices.encoding.decoding import BLANKS
from intake.notices.findings import Finding
from intake.notices.json_form import JSON_NAMES
from intake.notices.model import AZIMUTHS
from intake.notices.table import messages as t
from intake.notices.table.cells import Table, Unreadable, letter_of
from intake.text import visible

SITE, VERSION, ADM = "t_geo_coords", "version", "adm"
LATITUDE, LONGITUDE = HALVES = "latitude", "longitude"


class Meaning(NamedTuple):
    key: str  # a key, a sub-section, VERSION or ADM
    part: str | None = None  # an azimuth, or a half of the site


MEANINGS = {
    **{name: Meaning(key) for key, name in JSON_NAMES.items()},
    **{half: Meaning(SITE, half) for half in HALVES},
    **{name: Meaning(name) for name in (VERSION, ADM)},
    **{f"{JSON_NAMES[key]}_{at}": Meaning(key, str(at)) for key in k.PATTERN_PREFIXES for at in AZIMUTHS},
}
# Names for our columns that the circular or other software has. They look too little like ours to be noticed.
_OTHER_NAMES = {
    **{key.removeprefix("t_"): JSON_NAMES[ours] for key, ours in k.SMS4DC_KEYS.items() if ours in JSON_NAMES},
    **{key.lower(): JSON_NAMES[key] for key in k.PATTERN_PREFIXES},
    **{"lat": LATITUDE, "lon": LONGITUDE, "long": LONGITUDE, "attn": "attn_h", "coord": "coordination"},
    "altitude": "site_alt",
}
_UNIT = re.compile(r"[(\[].*")
_LIKENESS = 0.8  # "station" has 0.77 with "action"
_MOST_NAMED = 30


class Columns:
    """Reads the heading. `findings` has its faults, and names the sender's own columns."""

    def __init__(self, table: Table) -> None:
        self.row = table.heading.number
        self.headings: dict[int, str] = {}  # as the sender wrote them
        self.meanings: dict[int, Meaning] = {}
        self.findings: list[Finding] = []
        self.misspelt: set[str] = set()  # the keys that are probably meant, and so are not missing as well
        own: list[str | Phrase] = []
        for column, cell in table.heading.cells.items():
            if isinstance(cell, Unreadable):
                self.findings.append(Finding(cell.why, self.row, letter_of(column)))
            elif not self._read(column, cell.strip(BLANKS + "\r\n")):
                own.append(self.headings[column])
        unnamed = set[int]().union(*(row.cells for row in table.rows)) - table.heading.cells.keys()
        own += (t.UNNAMED_COLUMN(letter=letter_of(column)) for column in sorted(unnamed))
        if own:
            self.findings.append(
                Finding(t.OWN_COLUMNS(names=own[:_MOST_NAMED] + ["…"] * bool(own[_MOST_NAMED:])), self.row)
            )
        self.keys = {meaning.key for meaning in self.meanings.values()}

    def _read(self, column: int, heading: str) -> bool:
        """Returns False for a column of the sender's own."""
        self.headings[column] = visible(heading)
        name = heading.lower().removeprefix("t_").replace("eff_hgt@azm", "eff_hgt_")
        if meaning := MEANINGS.get(name):
            if twin := self._column_of(meaning):
                self._report(t.HEADING_TWICE(one=letter_of(twin), other=letter_of(column)), column)
            else:
                self.meanings[column] = meaning
        elif right := _nearest(name):
            self._report(t.MISSPELT_HEADING(right=right), column)
            self.misspelt.add(MEANINGS[right].key)
        elif heading.lower().startswith("t_"):
            self._report(t.UNKNOWN_HEADING, column)
        else:
            return False
        return True

    def _report(self, phrase: Phrase, column: int) -> None:
        self.findings.append(Finding(phrase, self.row, self.headings[column]))

    def _column_of(self, meaning: Meaning) -> int | None:
        return next((column for column, other in self.meanings.items() if other == meaning), None)

    def heading_of(self, key: str, part: str | None = None) -> str:
        """Returns the heading that the table has for this value, or the one that it should have."""
        some = (column for column, meaning in self.meanings.items() if meaning.key == key and not part)
        if column := self._column_of(Meaning(key, part)) or next(some, None):
            return self.headings[column]
        return next((name for name, meaning in MEANINGS.items() if meaning == Meaning(key, part)), key)


def _nearest(name: str) -> str | None:
    plain = re.sub(r"[\W_]+", "_", _UNIT.sub("", name[:60])).strip("_")
    return _OTHER_NAMES.get(plain) or next(iter(get_close_matches(plain, MEANINGS, 1, _LIKENESS)), None)
