"""Preparing a notice file from a large workbook, against openpyxl's bare read of it."""

import sys
from collections.abc import Iterator
from pathlib import Path

import xlsxwriter

from benchmarks import notices
from benchmarks.measuring import RUNS, Cost, Figure, cost, median
from benchmarks.rig.deployment import INTAKE
from benchmarks.rig.postgres import Postgres
from intake.notices.model import Action
from intake.notices.reader import read_file
from intake.notices.table import layout
from intake.notices.table.rows import texts_of

_BARE_READ = """
import sys, openpyxl
book = openpyxl.load_workbook(sys.argv[1], read_only=True, data_only=True)
for row in book.active.iter_rows(values_only=True):
    pass
"""


def measure(folder: Path, postgres: Postgres | None) -> Iterator[Figure]:
    small, large = (_workbook(folder / f"{rows}.xlsx", rows) for rows in (1_000, 10_000))
    runs = [
        (_prepare(small), _prepare(large), cost(sys.executable, "-c", _BARE_READ, large)) for _ in range(RUNS)
    ]
    few, many, bare = map(median, zip(*runs, strict=True))
    yield Figure(
        "`prepare`, 10,000 rows with two patterns, against openpyxl's bare read",
        many.seconds,
        "s",
        bare.seconds,
        4,
    )
    yield Figure("`prepare`, 10,000 rows against 1,000", many.seconds, "s", few.seconds, 13)
    yield Figure(
        "Peak memory, `prepare` of 10,000 rows, in the larger of its two processes",
        many.megabytes,
        "MB",
        at_most=300,
    )


def _prepare(table: Path) -> Cost:
    return cost(INTAKE, "prepare", table, "--adm", "SUI")


def _workbook(path: Path, rows: int) -> Path:
    """As a spreadsheet saves the template: numbers are numbers, and texts are shared."""
    columns = layout.columns_for(Action.ADD)
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [column.name for column in columns])
        for notice in read_file(notices.file(map(notices.notice, range(rows))), "a.txt").notices:
            sheet.write_row(
                notice.number, 0, [_cell(column, notice.values.get(column.key)) for column in columns]
            )
    return path


def _cell(column: layout.Column, value: object) -> object:
    if column.key == "t_geo_coords":
        return getattr(value, column.name) / 3600
    text = " ".join(texts_of(column.key, value))
    return float(text) if text and not (column.is_text or column.is_a_date) else text
