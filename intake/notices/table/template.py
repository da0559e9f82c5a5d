"""An empty table, with a sheet of instructions."""

from typing import IO, Any

from intake.language import Phrase
from intake.notices import keys as k
from intake.notices.table import layout
from intake.notices.table.judging import CARRIED, KEYS
from intake.notices.table.xlsx_writing import lay_out, new_workbook

_NOTICES, _INSTRUCTIONS = Phrase("Notices"), Phrase("Instructions")
_STEPS = (
    Phrase("Write one row for each notice. Do not change the headings in row 2."),
    Phrase("For a new station, choose the action ADD, and fill in each column that ADD needs."),
    Phrase(
        "Give the power for each polarisation that you radiate. Without a Plan, give prov and d_inuse too."
    ),
    Phrase("A pattern is 36 numbers in one cell, separated by blanks: one for each 10°, from north."),
    Phrase("Leave attn_h and attn_v empty for an antenna that is not directional."),
    Phrase("Save the table as .xlsx. Choose it on the first page of the portal, or run intake prepare."),
    Phrase(
        "To change stations that we have already, fetch your register as a table in the portal, and edit "
        "that."
    ),
)
_HEADINGS = Phrase("Column"), Phrase("Example"), Phrase("Needed for"), Phrase("Optional for")


def write_template(file: IO[bytes], language: str = "en") -> None:
    columns = layout.columns_for(*k.ACTIONS)
    with new_workbook(file) as book:
        _table(book, columns, language)
        _instructions(book, columns, language)


def _table(book: Any, columns: list[layout.Column], language: str) -> None:
    sheet, names = book.add_worksheet(_NOTICES.say(language)), [column.name for column in columns]
    lay_out(book, sheet, names, first_row=2)
    sheet.freeze_panes(2, 1)
    sheet.set_row(0, 48)
    labels = [column.label.say(language) for column in columns]
    sheet.write_row(
        0, 0, labels, book.add_format({"text_wrap": True, "valign": "top", "bg_color": "#E3EEFA"})
    )
    sheet.write_row(1, 0, names, book.add_format({"bold": True, "bg_color": "#E3EEFA", "bottom": 1}))


def _instructions(book: Any, columns: list[layout.Column], language: str) -> None:
    """No cell here may be just the word "action", or this sheet would be a table too."""
    sheet = book.add_worksheet(_INSTRUCTIONS.say(language))
    for place, width in enumerate((58, 18, 36, 60)):
        sheet.set_column(place, place, width)
    for line, step in enumerate(_STEPS):
        sheet.write_string(line, 0, step.say(language))
    top = len(_STEPS) + 1
    sheet.write_row(top, 0, [one.say(language) for one in _HEADINGS], book.add_format({"bold": True}))
    for line, column in enumerate(columns, top + 1):
        key = KEYS[column.key]
        needed = [action for action in k.ACTIONS if key.use(action) == k.REQUIRED]
        optional = [action for action in k.ACTIONS if column.key in CARRIED[action] and action not in needed]
        described = f"{column.name}: {column.label.say(language)}" + (f" ({key.only})" if key.only else "")
        for place, text in enumerate((described, column.example, ", ".join(needed), ", ".join(optional))):
            sheet.write_string(line, place, text)
