"""Writes a workbook that can be edited and brought back."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import date
from typing import IO, Any

import xlsxwriter

from intake import limits
from intake.notices.table import layout
from intake.notices.table.columns import MEANINGS
from intake.notices.table.judging import KEYS

_WIDTH = 14


@contextmanager
def new_workbook(file: IO[bytes]) -> Iterator[Any]:
    """Writes the workbook at the end of the block. After a failure, the library would keep its work files."""
    with tempfile.TemporaryDirectory(prefix="intake-xlsx-") as folder:
        book = xlsxwriter.Workbook(
            file, {"constant_memory": True, "tmpdir": folder, "default_date_format": "yyyy-mm-dd"}
        )
        try:
            yield book
            book.close()
        finally:
            for sheet in book.worksheets():  # A file that is removed takes up its space until it is closed.
                for work_file in filter(None, (sheet.row_data_fh, sheet.fh)):
                    with suppress(OSError):
                        work_file.close()


def lay_out(book: Any, sheet: Any, headings: Sequence[str], *, first_row: int) -> None:
    """Gives each of our columns its format, and its list of choices from `first_row` on."""
    as_text, as_date = book.add_format({"num_format": "@"}), book.add_format({"num_format": "yyyy-mm-dd"})
    sheet.set_column(0, len(headings), _WIDTH)
    for place, name in enumerate(headings):
        if name not in MEANINGS or MEANINGS[name].key not in KEYS:
            continue
        column = layout.column(name)
        style = as_text if column.is_text else as_date if column.is_a_date else None
        sheet.set_column(place, place, max(_WIDTH, len(name) + 2), style)
        if column.choices:
            choices = {"validate": "list", "source": list(map(str, column.choices))}
            sheet.data_validation(first_row, place, first_row + limits.TABLE_ROWS, place, choices)


def write_cell(sheet: Any, line: int, column: int, value: object) -> None:
    """Only numbers are numbers. The library's write() would make a formula or a link of some text."""
    if isinstance(value, int | float):
        sheet.write_number(line, column, value)
        return
    if isinstance(value, date) and value.year > 1900:  # Spreadsheets disagree about the days of 1900.
        sheet.write_datetime(line, column, value)
        return
    text = " ".join(map(str, value)) if isinstance(value, list | tuple) else str(value or "")
    if text.startswith("<r>"):  # which the library would copy into the file as XML
        sheet.write_rich_string(line, column, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(line, column, text)
