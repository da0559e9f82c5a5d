"""A publication as a printable page and as CSV."""

import csv
import io
from datetime import datetime
from itertools import groupby

from intake.notices.values import show_number
from intake.notices.writer import as_json
from intake.register.assignment import notified_plan
from intake.register.publication import Draft, Entry
from intake.replies.rendering import Renderer


def as_html(renderer: Renderer, draft: Draft, issued_at: datetime | None) -> str:
    """With no `issued_at`, the page says that it is a preview."""
    parts = {part: list(entries) for part, entries in groupby(draft.entries, lambda entry: entry.part)}
    return renderer.render("publication.html", number=draft.number, issued_at=issued_at, parts=parts)


def as_csv(draft: Draft) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    for index, row in enumerate(map(_row, draft.entries)):
        if index == 0:
            writer.writerow(row)
        writer.writerow(map(_cell, row.values()))
    return buffer.getvalue().encode("utf-8-sig")  # the mark tells a spreadsheet the encoding


def _row(entry: Entry) -> dict[str, object]:
    content = as_json(entry.content, entry.notice_type)
    del content["remarks"]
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
    }


def _cell(value: object) -> str:
    """A spreadsheet would run =SUM(), add up +451230+0054410 and drop the zero of 026000001.

    So text that does not start with a letter gets an apostrophe. Numbers stay numbers.
    """
    if isinstance(value, int | float):
        return show_number(value)
    if isinstance(value, list | tuple):
        value = " ".join(map(str, value))
    text = str(value or "")
    return f"'{text}" if text and not text[0].isalpha() else text
