"""A publication as a printable page and as CSV."""

from datetime import datetime
from itertools import groupby

from intake.exports import spreadsheet
from intake.notices.model import LATER_FIELDS
from intake.notices.write.writer import as_json
from intake.register.assignment import notified_plan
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
        **later,
    }
