"""Reads a table in .xlsx. Its bytes are a stranger's, so call this in the sandbox.

openpyxl opens the package, and gives its texts and formats. We walk the cells ourselves, because its quick
reader tells us nothing of hidden rows, of merged cells, or of a formula that has no result.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, iterparse

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_WORKBOOK, SHEET_MAIN_NS

from intake import limits
from intake.notices.encoding.decoding import BLANKS
from intake.notices.findings import FindingError
from intake.notices.table import messages as t
from intake.notices.table.cells import (
    Cell,
    Dated,
    Labelled,
    Rounded,
    Row,
    Table,
    Unreadable,
    table_in,
    without_apostrophe,
)

_ROW, _CELL, _VALUE, _FORMULA, _INLINE, _RUN, _TEXT, _MERGE = (
    f"{{{SHEET_MAIN_NS}}}{name}" for name in ("row", "c", "v", "f", "is", "r", "t", "mergeCell")
)
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_FIXED_DECIMALS = re.compile(r"[#,0]*0(?:\.(?P<decimals>0+))?(?:[ _;\\\"].*)?")
_NUMBER_FROM_OUR_CSV = re.compile(r"'[0-9]{9}")
_WITH_ZEROS = re.compile(r"(?P<zeros>0+)(?:_.|\\? )?(?:;.*)?")
_LITERAL = re.compile(r'"[^"]*\w[^"]*"|\\[\w/]')
_STRICT = b"purl.oclc.org/ooxml"  # a dialect in which openpyxl finds no sheet
_SECONDS_A_DAY = 24 * 60 * 60


def read(data: bytes, max_bytes: int) -> Table | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return _only_table(data, max_bytes)
    except (FindingError, MemoryError):
        raise
    except Exception:  # The libraries raise errors of every kind for damage of every kind.
        raise FindingError(t.DAMAGED) from None


def _only_table(data: bytes, max_bytes: int) -> Table | None:
    if _STRICT in (main := _main_part(data, max_bytes)):
        raise FindingError(t.OTHER_FORMAT)
    is_calculated = not _NEVER_CALCULATED.search(main)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    found: dict[str, Table] = {}
    for sheet in book.worksheets:
        if table := _Sheet(sheet, is_calculated=is_calculated).table(max_bytes):
            if found:
                raise FindingError(
                    t.TWO_SHEETS(one=next(iter(found)), other=sheet.title), table.heading.number
                )
            found[sheet.title] = table._replace(
                hidden_sheet=None if sheet.sheet_state == "visible" else sheet.title
            )
    return next(iter(found.values()), None)


def _main_part(data: bytes, max_bytes: int) -> bytes:
    """Checks the limits of a zip. Python unpacks a deflated member no further than its declared size."""
    if data.count(b"PK\1\2") > limits.MEMBERS:
        raise FindingError(t.TOO_COSTLY)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > max_bytes:
            raise FindingError(t.TOO_LARGE(limit=max_bytes))
        is_usual = all(one.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for one in members)
        if not is_usual or ARC_WORKBOOK not in archive.namelist():
            raise FindingError(t.OTHER_FORMAT)
        return archive.read(ARC_WORKBOOK)


class _Sheet:
    def __init__(self, sheet: Any, *, is_calculated: bool) -> None:
        self._sheet, self._is_calculated = sheet, is_calculated
        self._merged: list[str] = []
        self._number = cache(self._text_of_number)

    def table(self, max_bytes: int) -> Table | None:
        if table := table_in(self._rows(), max_bytes):
            self._mark_merged_cells(table)
        return table

    def _rows(self) -> Iterator[Row]:
        number = 0
        with self._sheet._get_source() as source:
            for _, element in iterparse(source):
                if element.tag == _ROW:
                    number = int(element.get("r") or number + 1)
                    yield Row(
                        number=number,
                        cells=self._cells(element),
                        hidden=element.get("hidden") in ("1", "true"),
                    )
                    element.clear()
                elif element.tag == _MERGE:
                    self._merged.append(element.attrib["ref"])

    def _cells(self, row: Element) -> dict[int, Cell]:
        cells: dict[int, Cell] = {}
        column = 0
        for element in row.iterfind(_CELL):
            place = element.get("r")
            column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
            cell = self._cell(element)
            if isinstance(cell, Unreadable) or cell.strip(BLANKS + "\r\n"):
                cells[column] = cell
        # Excel keeps the apostrophes of our CSV when it saves that as a workbook.
        if any(isinstance(cell, str) and _NUMBER_FROM_OUR_CSV.fullmatch(cell) for cell in cells.values()):
            return {at: without_apostrophe(one) if isinstance(one, str) else one for at, one in cells.items()}
        return cells

    def _cell(self, element: Element) -> Cell:
        kind, value = element.get("t", "n"), element.findtext(_VALUE) or ""
        if kind == "e":
            return Unreadable(t.ERROR_CELL(value=value))
        if element.find(_FORMULA) is not None and not self._has_a_result(kind, value):
            return Unreadable(t.NO_RESULT)
        if kind == "inlineStr":
            pieces = [*element.iterfind(f"{_INLINE}/{_TEXT}"), *element.iterfind(f"{_INLINE}/{_RUN}/{_TEXT}")]
            return str(unescape("".join(piece.text or "" for piece in pieces)))
        if not value or kind == "str":
            return value
        if kind == "s":
            return str(self._sheet._shared_strings[int(value)]).replace("_x000D_", "\r")
        if kind == "b":
            return "TRUE" if int(value) else "FALSE"
        if kind == "d":
            return Dated(value.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00").strip())
        return self._number(value, element.get("s", "0"))

    def _has_a_result(self, kind: str, value: str) -> bool:
        """A program that cannot calculate saves no result, or 0, and asks the spreadsheet to calculate."""
        if not self._is_calculated and value in ("", "0"):
            return False
        return bool(value) or kind == "str"

    def _text_of_number(self, value: str, style: str) -> Cell:
        """A spreadsheet works with 15 digits. What follows them is noise."""
        number, shown_as = (
            float(value),
            ReadOnlyCell(self._sheet, 1, 1, None, style_id=int(style)).number_format,
        )
        text = format(Decimal(f"{number:.15g}"), "f")
        if is_date_format(shown_as):
            return self._moment(number, is_duration=is_timedelta_format(shown_as)) or text
        if (padded := _WITH_ZEROS.fullmatch(shown_as)) and text.isdigit():
            return text.zfill(len(padded["zeros"]))  # The sender sees 001, though the cell holds 1.
        fixed = _FIXED_DECIMALS.fullmatch(shown_as)
        is_rounded = fixed and len(text.partition(".")[2]) > len(fixed["decimals"] or "")
        return Rounded(text) if is_rounded else Labelled(text) if _LITERAL.search(shown_as) else text

    def _moment(self, days: float, *, is_duration: bool) -> Dated | None:
        if days >= 0 and (days <= 1 or is_duration):
            minutes, seconds = divmod(round(days * _SECONDS_A_DAY), 60)
            return Dated(f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}".removesuffix(":00"))
        try:
            return Dated(str(from_excel(days, self._sheet.parent.epoch)).removesuffix(" 00:00:00"))
        except (OverflowError, ValueError):
            return None

    def _mark_merged_cells(self, table: Table) -> None:
        """The sender sees one value, and only the first cell has it. The others may hide older ones."""
        rows = {row.number: row for row in table.rows}
        for reference in self._merged:
            left, top, right, bottom = range_boundaries(reference)
            has_a_value = top in rows and left in rows[top].cells
            for number in range(top, min(bottom, top + limits.TABLE_ROWS) + 1):
                for column in range(left, min(right, limits.TABLE_COLUMNS) + 1) if number in rows else ():
                    if (number, column) != (top, left) and (has_a_value or column in rows[number].cells):
                        rows[number].cells[column] = Unreadable(t.MERGED)
