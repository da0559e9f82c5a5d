"""What is new in the register, in order of receipt (§4.4), and the publications that issue it."""

import hashlib
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, case, func, insert, select

from intake import clock
from intake.errors import NotFoundError
from intake.notices.model import Characteristics
from intake.register import loading
from intake.register.assignment import PART_A, PART_ARTICLE_12, PARTS, show_bureau_number
from intake.store import queue
from intake.store.bulk import update_rows
from intake.store.tables import Record, assignments, events, files, publications, submissions, versions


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


class Outlook(NamedTuple):
    """The next publication in figures, which are quick to get however much is waiting."""

    number: int
    counts: dict[str, int]  # by part
    stopped_before: str | None  # the receipt, still queued, behind which later entries wait
    fingerprint: str  # changes with the content, so that what was previewed is what is issued


class Draft(NamedTuple):
    number: int
    entries: list[Entry]
    superseded: list[Record]  # events whose version was replaced or ended before it could be published
    stopped_before: str | None


# An Article 12 notice is published even if it has been recorded meanwhile.
_STILL_LIVE = select(versions.c.revision).where(
    versions.c.number == events.c.number,
    versions.c.origin == events.c.revision,
    (versions.c.revision == assignments.c.pending)
    | ((versions.c.revision == assignments.c.recorded) & (events.c.part == PART_ARTICLE_12)),
)
# The version to publish for an event, or null.
_STANDING = case(
    (
        events.c.part.in_([PART_A, PART_ARTICLE_12]),
        _STILL_LIVE.correlate(events, assignments).scalar_subquery(),
    ),
    else_=events.c.version,
)
_WAITING = (
    select()
    .select_from(events.join(assignments).join(submissions))
    .where(events.c.part.is_not(None), events.c.publication.is_(None))
)
_OF_ITS_FILE = (files.c.submission_id == events.c.submission_id) & (files.c.position == events.c.position)


def _order_of_receipt(row: Record) -> tuple[date, int]:
    """By day first, since a file on a disk may be entered days after it came."""
    return row.received_at.date(), row.id


def _ready(connection: Connection) -> tuple[Any, str | None]:
    """The events received before the oldest submission that is still queued, and its receipt if any wait."""
    queued = select(*submissions.c["id", "received_at", "receipt"]).where(
        submissions.c.state == queue.QUEUED, ~submissions.c.dry_run
    )
    oldest = min(connection.execute(queued), key=_order_of_receipt, default=None)
    if oldest is None:
        return _WAITING, None
    day, received = clock.midnight(oldest.received_at.date()), submissions.c.received_at
    before = (received < day) | ((received < day + timedelta(days=1)) & (submissions.c.id < oldest.id))
    behind = connection.execute(_WAITING.add_columns(events.c.number).where(~before).limit(1)).first()
    return _WAITING.where(before), oldest.receipt if behind else None


def _next_number(connection: Connection) -> int:
    return (connection.scalar(select(func.max(publications.c.number))) or 0) + 1


def outlook(connection: Connection) -> Outlook:
    ready, stopped_before = _ready(connection)
    figures = ready.add_columns(events.c.part, func.count(_STANDING), func.sum(assignments.c.revision))
    rows = sorted(map(tuple, connection.execute(figures.group_by(events.c.part))))
    number, counts = (
        _next_number(connection),
        dict.fromkeys(PARTS, 0) | {part: count for part, count, _ in rows},
    )
    return Outlook(number, counts, stopped_before, hashlib.sha256(repr((number, rows)).encode()).hexdigest())


def draft(connection: Connection) -> Draft:
    ready, stopped_before = _ready(connection)
    query = ready.join(files, _OF_ITS_FILE).add_columns(
        *events.c["number", "revision", "part", "kind", "position", "notice"],
        *assignments.c["adm", "notice_type", "plan", "serial"],
        *submissions.c["id", "receipt", "received_at"],
        files.c.reply_to,
        _STANDING.label("version"),
    )
    rows = sorted(
        connection.execute(query),
        key=lambda row: (PARTS.index(row.part), *_order_of_receipt(row), row.position, row.notice),
    )
    found = loading.load_versions(connection, {(row.number, row.version) for row in rows if row.version})
    entries = [_entry(row, found[row.number, row.version].content) for row in rows if row.version]
    return Draft(_next_number(connection), entries, [row for row in rows if not row.version], stopped_before)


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
