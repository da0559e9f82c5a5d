"""Turns the cells of one row into the texts of its keys."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import keys as k
from intake.notices import values as v
from intake.notices.encoding.decoding import BLANKS
from intake.notices.findings import Finding, FindingError
from intake.notices.model import AZIMUTHS
from intake.notices.table import coordinates
from intake.notices.table import messages as t
from intake.notices.table.cells import Cell, Dated, Labelled, Rounded, Row, Unreadable
from intake.notices.table.columns import HALVES, LATITUDE, LONGITUDE, SITE, Columns
from intake.notices.write.writer import show

_LINE_BREAK = re.compile(r"[\r\n]+")
_BETWEEN_FIGURES = re.compile(rf"[,;]?[{BLANKS}]+|;")  # A comma within a figure is its decimal point.
_BETWEEN_SYMBOLS = re.compile(rf"[,;{BLANKS}]+")
_CODES_IN_DIGITS, _NEEDLESS_DECIMALS = ("t_tran_sys", "t_assgn_id"), re.compile(r"(?<=[0-9])[.,]0+\Z")
_SHORT = 9
_AZIMUTHS = list(map(str, AZIMUTHS))
_MOMENTS = {name for name, key in k.NOTICE_KEYS.items() if key.read in (v.day, v.time_of_day)}


class Given(NamedTuple):
    """The texts of one key or sub-section, each with its column. Column 0 is the register."""

    texts: list[str]
    columns: list[int]

    @classmethod
    def of(cls, key: str, value: Any) -> "Given":
        """Returns a value of the register as a table would give it."""
        texts = texts_of(key, value)
        return cls(texts=texts, columns=[0] * len(texts))


def texts_of(key: str, value: Any) -> list[str]:
    if key in k.PATTERN_PREFIXES:
        return list(map(v.show_number, value or ()))
    if key in ("t_remarks", "COORDINATION"):
        return list(value or ())
    return [] if value is None else [show(key, value)]


@dataclass(slots=True)
class Entry:
    """One row, on its way to a notice."""

    row: int
    given: dict[str, Given] = field(default_factory=dict)
    unreadable: set[str] = field(default_factory=set)  # the keys whose cells have a finding already
    findings: list[Finding] = field(
        default_factory=list
    )  # Each has the row as its line, a heading as its key.

    def text(self, key: str) -> str:
        return self.given[key].texts[0] if key in self.given else ""

    def report(self, phrase: Phrase, heading: str | None) -> None:
        self.findings.append(Finding(phrase, self.row, heading))


class RowReader:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._shown_otherwise: set[int] = set()  # the columns of which we have said so
        self._remembered: defaultdict[int, dict[str, Given]] = defaultdict(dict)

    def read(self, row: Row) -> Entry:
        entry = Entry(row=row.number, unreadable=set(self.columns.misspelt))
        parts: defaultdict[str, dict[str, Given]] = defaultdict(dict)
        for column, cell in row.cells.items():
            if meaning := self.columns.meanings.get(column):
                try:
                    given = self._given(entry, column, cell)
                except FindingError as error:
                    self._refuse(entry, meaning.key, error.finding.phrase, self.columns.headings[column])
                    continue
                if given.texts:
                    (parts[meaning.key] if meaning.part else entry.given)[meaning.part or meaning.key] = given
        for key, found in parts.items():
            if key not in entry.unreadable:
                self._join(entry, key, found)
        return entry

    def _given(self, entry: Entry, column: int, cell: Cell) -> Given:
        """Most short texts recur from row to row, so they are remembered."""
        if type(cell) is str and (given := self._remembered[column].get(cell)):
            return given
        texts = self._texts(entry, column, cell)
        given = Given(texts=texts, columns=[column] * len(texts))
        if type(cell) is str and len(cell) < _SHORT:
            self._remembered[column][cell] = given
        return given

    def _refuse(self, entry: Entry, key: str, why: Phrase, heading: str) -> None:
        entry.report(why, heading)
        entry.unreadable.add(key)

    def _texts(self, entry: Entry, column: int, cell: Cell) -> list[str]:
        if isinstance(cell, Unreadable):
            raise FindingError(cell.why)
        if len(cell) > limits.CELL_LENGTH:
            raise FindingError(t.LONG_CELL(limit=limits.CELL_LENGTH))
        if isinstance(cell, Dated | Rounded | Labelled):
            self._note_its_format(entry, column, cell)
        key, part = self.columns.meanings[column]
        text = unicodedata.normalize("NFC", cell).strip(BLANKS + "\r\n")
        if key == "t_remarks":
            return list(filter(None, (line.strip(BLANKS) for line in _LINE_BREAK.split(text))))
        if "\n" in text or "\r" in text:
            raise FindingError(t.LINE_BREAK)
        return _split(key, part, text) if text else []

    def _note_its_format(self, entry: Entry, column: int, cell: str) -> None:
        key, heading = self.columns.meanings[column].key, self.columns.headings[column]
        if isinstance(cell, Dated) and key not in _MOMENTS:
            entry.report(t.WAS_A_DATE(value=cell), heading)
        elif not isinstance(cell, Dated) and key != SITE and column not in self._shown_otherwise:
            self._shown_otherwise.add(column)
            phrase = t.SHOWN_ROUNDED if isinstance(cell, Rounded) else t.SHOWN_WITH_TEXT
            entry.report(phrase(value=cell), heading)

    def _join(self, entry: Entry, key: str, parts: dict[str, Given]) -> None:
        """Makes a site of its two halves, or a pattern of its 36 columns."""
        needed = HALVES if key == SITE else _AZIMUTHS
        if missing := [part for part in needed if part not in parts]:
            why = t.HALF_A_SITE if key == SITE else t.AZIMUTH_EMPTY(azimuths=missing)
            self._refuse(entry, key, why, self.columns.heading_of(key, missing[0]))
            return
        texts, columns = (
            [parts[part].texts[0] for part in needed],
            [parts[part].columns[0] for part in needed],
        )
        joined = Given(texts=["".join(texts)], columns=columns[:1]) if key == SITE else Given(texts, columns)
        whole = entry.given.setdefault(key, joined)
        if whole.texts != joined.texts:
            other = t.GIVEN_TWICE(other=self.columns.headings[whole.columns[0]])
            self._refuse(entry, key, other, self.columns.headings[columns[0]])


def _split(key: str, part: str | None, text: str) -> list[str]:
    if part in HALVES:
        return [_half(str(part), text)]
    if key in k.PATTERN_PREFIXES and not part:
        return _figures(text)
    if key == "COORDINATION":
        return list(filter(None, _BETWEEN_SYMBOLS.split(text)))
    if key in _CODES_IN_DIGITS:
        text = _NEEDLESS_DECIMALS.sub("", text)
    # A spreadsheet drops the zero of a Bureau number.
    return [text.zfill(9) if key == "t_assgn_id" and text.isdigit() else text]


def _figures(text: str) -> list[str]:
    figures = text.split(" ")
    if len(figures) != len(AZIMUTHS) or "" in figures or ", " in text or ";" in text:
        figures = list(filter(None, _BETWEEN_FIGURES.split(text)))
        figures = text.split(",") if len(figures) == 1 and text.count(",") == len(AZIMUTHS) - 1 else figures
    if len(figures) != len(AZIMUTHS):
        raise FindingError(t.NOT_36(count=len(figures)))
    return figures


def _half(half: str, text: str) -> str:
    """The reader judges it beside a harmless other half, so that a fault is given at the right column."""
    halves = {LATITUDE: "+000000", LONGITUDE: "+0000000"} | {half: coordinates.as_half(half, text) or ""}
    try:
        v.site("".join(halves.values()), lambda warning: None)
    except FindingError:
        raise FindingError((t.BAD_LATITUDE if half == LATITUDE else t.BAD_LONGITUDE)(value=text)) from None
    return halves[half]
