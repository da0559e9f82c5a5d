"""The register and the publications as .xlsx, which a spreadsheet opens alike in every language."""

import csv
import io
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import IO, Any

import xlsxwriter
from sqlalchemy import Connection

from intake.exports import extract_forms
from intake.register import search
from intake.register.publishing import issue

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_ROWS_IN_A_SHEET = 1_000_000  # Excel has a few more
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")

Row = Iterable[object]


def write_register(connection: Connection, wanted: search.Filter, file: IO[bytes]) -> None:
    found = search.stream(connection, wanted)
    rows = ([one.adm, *row] for one in found for row in extract_forms.rows_of(one, one.fitting))
    _write(file, ["adm", *extract_forms.HEADINGS], rows)


def write_publication(connection: Connection, number: int, file: IO[bytes]) -> None:
    """It is made from the stored CSV, and so says what was issued."""
    stored = io.BytesIO(issue.document(connection, number, "csv"))
    csv.field_size_limit(sys.maxsize)
    rows = csv.reader(io.TextIOWrapper(stored, "utf-8-sig", newline=""))
    _write(file, next(rows, []), (map(_from_csv, row) for row in rows))


def _from_csv(cell: str) -> object:
    """In our CSV, text that does not start with a letter has an apostrophe before it."""
    return float(cell) if _NUMBER.fullmatch(cell) else cell.removeprefix("'")


@contextmanager
def new_workbook(file: IO[bytes]) -> Iterator[Any]:
    """Writes the workbook at the end of the block. After a failure, the library would keep its work files."""
    with tempfile.TemporaryDirectory(prefix="intake-xlsx-") as folder:
        book = xlsxwriter.Workbook(file, {"constant_memory": True, "tmpdir": folder})
        try:
            yield book
            book.close()
        finally:
            for sheet in book.worksheets():  # A file that is removed takes up its space until it is closed.
                for work_file in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with suppress(OSError):
                        work_file.close()


def _write(file: IO[bytes], headings: list[str], rows: Iterator[Row]) -> None:
    with new_workbook(file) as book:
        bold, first = book.add_format({"bold": True}), list(islice(rows, 1))
        while first or not book.worksheets():
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(headings), 14)
            sheet.write_row(0, 0, headings, bold)
            for line, row in enumerate(chain(first, islice(rows, _ROWS_IN_A_SHEET - 1)), 1):
                for column, value in enumerate(row):
                    _write_cell(sheet, line, column, value)
            first = list(islice(rows, 1))


def _write_cell(sheet: Any, line: int, column: int, value: object) -> None:
    """Only numbers are numbers. The library's write() would make a formula or a link of some text."""
    if isinstance(value, int | float):
        sheet.write_number(line, column, value)
        return
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
    if text.startswith("<r>"):  # which the library would copy into the file as XML
        sheet.write_rich_string(line, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(line, column, text)
