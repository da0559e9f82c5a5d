"""What is new in the register, in order of receipt (§4.4), and the publications that issue it."""

import hashlib
from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select

from intake.errors import NotFoundError
from intake.notices.model import Characteristics
from intake.register import loading
from intake.register.assignment import PART_A, PART_ARTICLE_12, PARTS, show_bureau_number
from intake.store import queue
from intake.store.bulk import update_rows
from intake.store.tables import Record, assignments, events, files, publications, submissions


class Entry(NamedTuple):
    part: str
    assgn_id: str
    revision: int
    adm: str
    notice_type: str
    plan: str
    serial: str | None
    action: str
    receipt: str
    received: date
    reply_to: str | None
    content: Characteristics


class Draft(NamedTuple):
    number: int
    entries: list[Entry]
    superseded: list[Record]  # events whose version was replaced or ended before it could be published
    stopped_before: str | None  # the receipt, still queued, behind which later entries wait

    @property
    def fingerprint(self) -> str:
        """Changes whenever the content would, so that what was previewed is what is issued."""
        listed = [(entry.assgn_id, entry.revision, entry.serial, entry.content) for entry in self.entries]
        return hashlib.sha256(repr((self.number, listed)).encode()).hexdigest()


_WAITING = (
    select(
        *events.c["number", "revision", "version", "part", "kind", "submission_id", "position", "notice"],
        *assignments.c["adm", "notice_type", "plan", "serial", "recorded", "pending"],
        *submissions.c["receipt", "received_at"],
        files.c.reply_to,
    )
    .select_from(events.join(assignments).join(submissions))
    .join(files, (files.c.submission_id == events.c.submission_id) & (files.c.position == events.c.position))
    .where(events.c.part.is_not(None), events.c.publication.is_(None))
)


def draft(connection: Connection) -> Draft:
    queued = select(submissions.c.id.label("submission_id"), *submissions.c["received_at", "receipt"]).where(
        submissions.c.state == queue.QUEUED, ~submissions.c.dry_run
    )
    oldest = min(connection.execute(queued), key=_order_of_receipt, default=None)
    waiting = connection.execute(_WAITING).all()
    rows = [row for row in waiting if not oldest or _order_of_receipt(row) < _order_of_receipt(oldest)]
    rows.sort(key=lambda row: (PARTS.index(row.part), *_order_of_receipt(row), row.position, row.notice))
    found = loading.load_versions(connection, {(row.number, one) for row in rows for one in _candidates(row)})
    entries, superseded = [], []
    for row in rows:
        versions = [found[row.number, revision] for revision in _candidates(row)]
        if row.part in (PART_A, PART_ARTICLE_12):
            versions = [version for version in versions if version.origin == row.revision]
        if versions:
            entries.append(_entry(row, versions[0].content))
        else:
            superseded.append(row)
    number = (connection.scalar(select(func.max(publications.c.number))) or 0) + 1
    return Draft(number, entries, superseded, oldest.receipt if oldest and len(rows) < len(waiting) else None)


def _order_of_receipt(row: Record) -> tuple[date, int]:
    """By day first, since a file on a disk may be entered days after it came."""
    return row.received_at.date(), row.submission_id


def _candidates(row: Record) -> list[int]:
    """The revisions that may stand for this event. An Article 12 notice is published even if recorded."""
    live = {PART_A: [row.pending], PART_ARTICLE_12: [row.pending, row.recorded]}
    return [revision for revision in live.get(row.part, [row.version]) if revision]


def _entry(row: Record, content: Characteristics) -> Entry:
    return Entry(
        *(
            row.part,
            show_bureau_number(row.number),
            row.revision,
            row.adm,
            row.notice_type,
            row.plan,
            row.serial,
        ),
        *(row.kind, row.receipt, row.received_at.date(), row.reply_to),
        content._replace(remarks=()),  # never published (§2.2.4)
    )


def store(connection: Connection, issued: Draft, at: datetime, actor: str, html: str, csv: bytes) -> None:
    row = {
        "issued_at": at,
        "issued_by": actor,
        "entries": len(issued.entries),
        "html": html.encode(),
        "csv": csv,
    }
    connection.execute(insert(publications), {"number": issued.number, **row})
    published = [(issued.number, int(entry.assgn_id), entry.revision) for entry in issued.entries]
    update_rows(connection, events, ["publication"], published)
    update_rows(connection, events, ["part"], [(None, row.number, row.revision) for row in issued.superseded])


def listing(connection: Connection) -> Sequence[Record]:
    query = select(*publications.c["number", "issued_at", "issued_by", "entries"])
    return connection.execute(query.order_by(publications.c.number.desc())).all()


def document(connection: Connection, number: int, form: str) -> bytes:
    """`form` is html or csv."""
    query = select(publications.c[form]).where(publications.c.number == number)
    found: bytes | None = connection.scalar(query) if 0 < number < 2**31 else None
    if found is None:
        raise NotFoundError(f"there is no publication {number}")
    return found
