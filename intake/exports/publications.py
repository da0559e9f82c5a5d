"""A publication as a printable page and as CSV, and that CSV read back."""

import csv
import io
import json
import sys
from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection

from intake.exports import spreadsheet
from intake.notices import values
from intake.notices.json_form import difference_as_json
from intake.notices.model import LATER_FIELDS, Difference, Site
from intake.notices.write.writer import as_json
from intake.register.assignment import notified_plan
from intake.register.publishing import issue
from intake.register.publishing.issue import Draft, Entry
from intake.replies.rendering import Renderer


def as_html(renderer: Renderer, draft: Draft, issued_at: datetime | None) -> str:
    """With no `issued_at`, the page says that it is a preview."""
    return renderer.render("publication.html", number=draft.number, issued_at=issued_at, parts=by_part(draft))


def by_part(draft: Draft) -> dict[str, list[Entry]]:
    return {part: list(entries) for part, entries in groupby(draft.entries, lambda entry: entry.part)}


def as_csv(draft: Draft) -> bytes:
    heading = [spreadsheet.line(_row(entry)) for entry in draft.entries[:1]]
    return b"".join(
        [spreadsheet.MARK, *heading, *(spreadsheet.line(_row(one).values()) for one in draft.entries)]
    )


def _row(entry: Entry) -> dict[str, object]:
    content = as_json(entry.content, entry.notice_type)
    del content["remarks"]
    later = {name: content.pop(name) for name in LATER_FIELDS}
    return {
        "part": entry.part,
        "receipt": entry.receipt,
        "received": str(entry.received),
        "action": entry.action,
        "adm": entry.adm,
        "assgn_id": entry.assgn_id,
        "plan": notified_plan(entry.plan),
        "notice_type": entry.notice_type,
        "adm_ref_id": entry.serial,
        **content,
        "ended": "yes" if entry.ended else "no",
        "changes_from_recorded": _as_text(entry.changes_from_recorded),
        "changes_from_proposal": _as_text(entry.changes_from_proposal),
        **later,
    }


def _as_text(changes: tuple[Difference, ...]) -> str:
    """In JSON, like the `changes` of a report."""
    return json.dumps(list(map(difference_as_json, changes)), ensure_ascii=False) if changes else ""


class Issued(NamedTuple):
    """An entry, read back from the stored CSV. So it has only what was published."""

    adm: str
    site: Site
    coordination: list[str]
    columns: dict[str, int]
    cells: list[str]

    def text(self, column: str) -> str:
        """An older publication lacks the later columns."""
        return self.cells[self.columns[column]].removeprefix("'") if column in self.columns else ""


def stored_rows(connection: Connection, number: int) -> Iterator[list[str]]:
    """The heading comes first."""
    csv.field_size_limit(sys.maxsize)
    return csv.reader(
        io.TextIOWrapper(io.BytesIO(issue.document(connection, number, "csv")), "utf-8-sig", newline="")
    )


def issued(connection: Connection, number: int) -> list[Issued]:
    rows = stored_rows(connection, number)
    columns = {name: place for place, name in enumerate(next(rows, []))}
    return [
        Issued(
            adm=cells[columns["adm"]],
            site=values.site(cells[columns["geo_coords"]].removeprefix("'"), lambda warning: None),
            coordination=cells[columns["coordination"]].split(),
            columns=columns,
            cells=cells,
        )
        for cells in rows
    ]
