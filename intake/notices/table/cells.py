"""A table as rows of text, whether it came as a workbook or as CSV."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices.findings import FindingError
from intake.notices.model import Action
from intake.notices.table import messages as t

_ACTION = re.compile(r"\s*(?:t_)?action\s*", re.IGNORECASE)
_OF_A_NOTICE = re.compile(r"\s*(?:t_)?(?:action|assgn_id)\s*", re.IGNORECASE)
_ACTION_OR_NUMBER = re.compile(rf"\s*(?:{'|'.join(Action)}|[0-9]{{8,9}})\s*", re.IGNORECASE)


class Unreadable(NamedTuple):
    """A cell that has no value, and that must never be taken for an empty one."""

    why: Phrase


class Dated(str):
    """The text of a cell that the spreadsheet holds as a date or a time."""


class Rounded(str):
    """The text of a number that the spreadsheet shows with fewer decimals."""


class Labelled(str):
    """The text of a number that the spreadsheet shows with words, such as FM-7 for 7."""


Cell = str | Unreadable


class Row(NamedTuple):
    number: int  # as the spreadsheet shows it
    cells: dict[int, Cell]  # by column, from 1. An empty cell is left out
    hidden: bool = False


class Table(NamedTuple):
    heading: Row
    rows: list[Row]
    hidden_sheet: str | None = None  # its name


def is_heading(cells: Iterable[Cell]) -> bool:
    return any(_matches(_ACTION, cell) for cell in cells)


def table_in(rows: Iterable[Row], max_bytes: int) -> Table | None:
    """Returns what follows the first row that names `action`. Raises FindingError past a limit."""
    filled = (row for row in rows if row.cells)
    if not (heading := _heading_in(filled)):
        return None
    table, size = Table(heading=_within_the_columns(heading), rows=[]), 0
    for row in filled:
        if len(table.rows) == limits.TABLE_ROWS:
            raise FindingError(t.TOO_MANY_ROWS(limit=limits.TABLE_ROWS), row.number)
        # A workbook can store a long text once, and use it in every row.
        if (size := size + sum(map(len, row.cells.values()))) > max_bytes:
            raise FindingError(t.TOO_LARGE(limit=max_bytes), row.number)
        table.rows.append(_within_the_columns(row))
    return table


def _heading_in(rows: Iterator[Row]) -> Row | None:
    """Sorting a sheet can move its heading down. The notices above it must not be skipped as titles."""
    like_a_notice: dict[int, int] = {}  # by column, the first row that has an action or a Bureau number there
    for row in rows:
        if is_heading(row.cells.values()):
            for column, number in like_a_notice.items():
                if _matches(_OF_A_NOTICE, row.cells.get(column)):
                    raise FindingError(t.ABOVE_THE_HEADING(row=row.number), number)
            return row
        for column, cell in row.cells.items():
            if _matches(_ACTION_OR_NUMBER, cell):
                like_a_notice.setdefault(column, row.number)
    return None


def _matches(pattern: re.Pattern[str], cell: Cell | None) -> bool:
    return isinstance(cell, str) and pattern.fullmatch(cell) is not None


def _within_the_columns(row: Row) -> Row:
    if max(row.cells) > limits.TABLE_COLUMNS:
        raise FindingError(t.TOO_MANY_COLUMNS(limit=limits.TABLE_COLUMNS), row.number)
    return row


def without_apostrophe(text: str) -> str:
    """Our own CSV puts one before text that does not start with a letter."""
    return text[1:] if text.startswith("'") and not text[1:2].isalpha() else text


def letter_of(column: int) -> str:
    before, place = divmod(column - 1, 26)
    return (letter_of(before) if before else "") + chr(ord("A") + place)
