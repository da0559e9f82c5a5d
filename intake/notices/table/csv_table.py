"""Reads a table in CSV, with commas, semicolons or tabs."""

import csv
import io
import re
from collections.abc import Iterator

from intake import limits
from intake.notices import export_damage
from intake.notices.encoding.decoding import BLANKS, evident_encoding
from intake.notices.findings import FindingError
from intake.notices.table import messages as t
from intake.notices.table.cells import Cell, Row, Table, Unreadable, is_heading, table_in, without_apostrophe

_ACTION = r'[ "]{0,9}(?:t_)?action[ "]{0,9}'
_SEPARATOR = re.compile(
    rf"(?:\A|[\r\n,;\t]){_ACTION}(?P<after>[,;\t])|(?P<before>[,;\t]){_ACTION}(?:[\r\n]|\Z)", re.IGNORECASE
)
_EXCELS_HINT = re.compile(r"\Asep=.\r?\n")  # which Excel does not show as a row
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # by an export, so that a spreadsheet keeps its zeros


def read(data: bytes, max_bytes: int) -> Table | None:
    text = _EXCELS_HINT.sub("", _decoded(data)).removesuffix("\x1a")
    if "\0" in text:
        raise FindingError(t.OTHER_FORMAT)
    found = _SEPARATOR.search(text)
    return table_in(_rows(text, found["after"] or found["before"] if found else ","), max_bytes)


def _decoded(data: bytes) -> str:
    if encoding := evident_encoding(data):
        return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _rows(text: str, separator: str) -> Iterator[Row]:
    """A quotation mark that is left open would swallow the rows below it, so we read strictly."""
    records = csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=True
    )
    number = width = 0
    record: list[str] = []
    try:
        for number, record in enumerate(records, 1):
            cells = {column: _cell(one) for column, one in enumerate(record, 1) if one.strip(BLANKS)}
            # A decimal comma moves all the cells after it, even if only an empty one falls off the end.
            if width and cells and (len(record) if separator == "," else max(cells)) > width:
                raise FindingError(t.TOO_MANY_CELLS(separator=separator), number)
            if not width and is_heading(record):
                width = len(record)
            yield Row(number=number, cells=cells)
    except csv.Error as error:
        why = t.LONG_CELL(limit=limits.CELL_LENGTH) if _is_one_long_cell(text, error) else t.OPEN_QUOTE
        raise FindingError(why, number + 1) from None
    if len(record) < width and "".join(record).strip() and not text.endswith(("\r", "\n")):
        raise FindingError(t.CUT_SHORT, number)


def _is_one_long_cell(text: str, error: csv.Error) -> bool:
    """An open quotation mark also makes a long cell, but of many short lines."""
    return "field limit" in str(error) and max(map(len, text.splitlines())) > limits.CELL_LENGTH


def _cell(text: str) -> Cell:
    if export_damage.is_formula_error(text.strip()):
        return Unreadable(t.ERROR_CELL(value=text.strip()))
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else without_apostrophe(text)
