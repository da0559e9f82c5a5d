"""Reads a table in CSV, with commas, semicolons or tabs."""

import csv
import io
import re
from collections.abc import Iterator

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
    number, width = 0, None
    try:
        for number, record in enumerate(records, 1):
            cells = {column: _cell(one) for column, one in enumerate(record, 1) if one.strip(BLANKS)}
            if width and max(cells, default=0) > width:
                raise FindingError(t.TOO_MANY_CELLS(separator=separator), number)
            if not width and is_heading(record):
                width = len(record)
            yield Row(number=number, cells=cells)
    except csv.Error:
        raise FindingError(t.OPEN_QUOTE, number + 1) from None


def _cell(text: str) -> Cell:
    if export_damage.is_formula_error(text.strip()):
        return Unreadable(t.ERROR_CELL(value=text.strip()))
    return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(text)) else without_apostrophe(text)
