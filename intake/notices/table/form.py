"""The form is a table of one row. This says which columns it has, and what they hold at first."""

from collections.abc import Mapping

from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import Action
from intake.notices.table import coordinates, layout
from intake.notices.table.cells import Cell, Row, Table
from intake.notices.table.columns import HALVES, MEANINGS, SITE
from intake.notices.table.edits import OF_THE_NOTICE, Known, Values
from intake.notices.table.judging import NAMES, PLACE
from intake.notices.table.rows import texts_of


def columns(action: Action, known: Known | None) -> list[layout.Column]:
    """For an assignment, the register gives the Plan, the type and the identifiers."""
    fitting = [one for one in layout.columns_for(action) if one.key != "t_action"]
    if not known:
        return fitting
    version = _version(action, known)
    identifiers = {Action.MODIFY: (), Action.ADMINID: PLACE, Action.CONFORM: PLACE}.get(action, NAMES)
    own = [
        one
        for one in fitting
        if one.key in version.keys() - {"t_plan", "t_notice_type", *identifiers}
        and one.only in (None, version["t_notice_type"])
    ]
    # A CONFORM may bring an assignment under Article 12 into line, in place of making one.
    return own + ([layout.column("old_adm_ref_id")] if action == Action.CONFORM else [])


def _version(action: Action, known: Known) -> Values:
    return (known.recorded if action == Action.CONFORM else known.pending or known.recorded) or {}


def first_values(action: Action, known: Known | None) -> dict[str, str]:
    version = _version(action, known) if known else {}
    if action != Action.MODIFY:
        version = {key: value for key, value in version.items() if key not in OF_THE_NOTICE}
    return {one.name: _text(one, version) for one in columns(action, known)}


def _text(column: layout.Column, version: Values) -> str:
    if column.name in HALVES and version:
        return coordinates.shown(column.name, version[SITE])
    return ("\n" if column.key == "t_remarks" else " ").join(texts_of(column.key, version.get(column.key)))


def as_table(action: Action, known: Known | None, typed: Mapping[str, str]) -> Table:
    """A pattern may be pasted from a column of a spreadsheet, with a number on each line."""
    row = {
        name: " ".join(text.split()) if MEANINGS[name].key in PATTERN_PREFIXES else text.strip()
        for name, text in typed.items()
        if name in MEANINGS
    }
    row |= {"action": str(action), "assgn_id": known.assgn_id if known else ""}
    row["version"] = "recorded" if action == Action.CONFORM else ""
    headings: dict[int, Cell] = dict(enumerate(row, 1))
    cells: dict[int, Cell] = {column: text for column, text in enumerate(row.values(), 1) if text}
    return Table(heading=Row(number=0, cells=headings), rows=[Row(number=1, cells=cells)])
