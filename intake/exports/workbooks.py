"""The register and the publications as .xlsx, which a spreadsheet opens alike in every language."""

import csv
import io
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

from sqlalchemy import Connection

from intake.exports import extract_forms
from intake.notices.table.xlsx_writing import lay_out, new_workbook, write_cell
from intake.register import search
from intake.register.publishing import issue

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_ROWS_IN_A_SHEET = 1_000_000  # Excel has a few more
_REMARKS = 1 + extract_forms.HEADINGS.index("remarks")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")

Row = Iterable[object]


def write_register(
    connection: Connection, wanted: search.Filter, file: IO[bytes], numbers: Collection[int] | None = None
) -> None:
    """Its last column is empty. With an action in it, a row can be brought back as a notice."""
    found = search.stream(connection, wanted, numbers)
    rows = ([one.adm, *row] for one in found for row in extract_forms.rows_of(one, one.fitting))
    _write(
        file, ["adm", *extract_forms.HEADINGS, "action"], map(_with_remarks_as_lines, rows), is_editable=True
    )


def _with_remarks_as_lines(row: list[Any]) -> list[Any]:
    row[_REMARKS] = "\n".join(row[_REMARKS])
    return row


def write_publication(connection: Connection, number: int, file: IO[bytes]) -> None:
    """It is made from the stored CSV, and so says what was issued."""
    stored = io.BytesIO(issue.document(connection, number, "csv"))
    csv.field_size_limit(sys.maxsize)
    rows = csv.reader(io.TextIOWrapper(stored, "utf-8-sig", newline=""))
    _write(file, next(rows, []), (map(_from_csv, row) for row in rows))


def _from_csv(cell: str) -> object:
    """In our CSV, text that does not start with a letter has an apostrophe before it."""
    return float(cell) if _NUMBER.fullmatch(cell) else cell.removeprefix("'")


def _write(file: IO[bytes], headings: list[str], rows: Iterator[Row], *, is_editable: bool = False) -> None:
    with new_workbook(file) as book:
        bold, first = book.add_format({"bold": True}), list(islice(rows, 1))
        while first or not book.worksheets():
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            lay_out(book, sheet, headings if is_editable else [""] * len(headings), first_row=1)
            sheet.write_row(0, 0, headings, bold)
            for line, row in enumerate(chain(first, islice(rows, _ROWS_IN_A_SHEET - 1)), 1):
                for column, value in enumerate(row):
                    write_cell(sheet, line, column, value)
            first = list(islice(rows, 1))
