"""What is new in the register, in order of receipt (§4.4), and the publications that issue it."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime
from itertools import takewhile
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select

from intake.errors import NotFoundError
from intake.notices.model import Characteristics, Difference, Site
from intake.register.assignment import PARTS, show_bureau_number
from intake.register.changes import compare
from intake.register.publishing import unpublished
from intake.register.storage import loading, timeline
from intake.register.storage.timeline import order_of_receipt
from intake.store import files, metadata, queue
from intake.store.db.bulk import update_named
from intake.store.rows import Part, StoredEvent, present
from intake.store.tables import Record, assignments, events, publications, submissions


class Entry(NamedTuple):
    part: Part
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
    ended: bool = False  # the assignment has no live version any more
    # What differs from the versions that the readers had before this publication.
    changes_from_recorded: tuple[Difference, ...] = ()
    changes_from_proposal: tuple[Difference, ...] = ()

    @property
    def site(self) -> Site:
        return self.content.site

    @property
    def coordination(self) -> tuple[str, ...]:
        return self.content.coordination


class Outlook(NamedTuple):
    """The next publication in figures, for which no version need be loaded."""

    number: int
    counts: dict[str, int]  # by part
    stopped_before: str | None  # the receipt, still queued, behind which later entries wait
    fingerprint: str  # changes with the content, so that what was previewed is what is issued


class Draft(NamedTuple):
    number: int
    entries: list[Entry]
    superseded: list[StoredEvent]  # events that are not published, because later ones replaced them
    stopped_before: str | None
    published: Sequence[StoredEvent] = ()  # events that get this publication's number
    fingerprint: str = ""  # as that of its outlook
    revisions: Sequence[tuple[int, int]] = ()  # the number and the latest revision of each assignment in it


_WAITING = events.c.part.is_not(None) & events.c.publication.is_(None)
_WITH_NEWS = select(*assignments.c["number", "adm", "notice_type", "plan", "revision"]).where(
    assignments.c.number.in_(select(events.c.number).where(_WAITING))
)


class _News(NamedTuple):
    items: list[tuple[unpublished.Item, Record]]  # each with its assignment's row
    published: list[StoredEvent]
    superseded: list[StoredEvent]
    stopped_before: str | None
    revisions: dict[int, int]  # by the number of the assignment


def _oldest_queued(connection: Connection) -> Record | None:
    queued = select(*submissions.c["id", "received_at", "receipt"]).where(
        submissions.c.state == queue.QUEUED, ~submissions.c.dry_run
    )
    return min(
        connection.execute(queued), key=lambda row: order_of_receipt(row.received_at, row.id), default=None
    )


def _news(connection: Connection) -> _News:
    """Returns what is unpublished, as the register was before the oldest submission that is still queued."""
    oldest = _oldest_queued(connection)

    def is_ready(stage: timeline.Stage) -> bool:
        event = stage.event
        if not (oldest and event.receipt and event.part) or event.publication:
            return True
        return _turn(event) < order_of_receipt(oldest.received_at, oldest.id)

    rows = {row.number: row for row in connection.execute(_WITH_NEWS)}
    items, published, superseded, stopped = [], [], [], False
    for number, stages in timeline.load(connection, rows).items():
        ready = list(takewhile(is_ready, stages))
        stopped = stopped or len(ready) < len(stages)
        listed = list(unpublished.items(ready)) if ready else []
        items += [(item, rows[number]) for item in listed]
        marked = unpublished.marked_as_published(ready, listed)
        published += marked
        used = {event.revision for event in marked}
        superseded += [
            event
            for event, *_ in ready
            if event.part and not event.publication and event.revision not in used
        ]
    items.sort(key=lambda pair: _place_in_the_issue(pair[0]))
    return _News(
        items=items,
        published=published,
        superseded=superseded,
        stopped_before=oldest.receipt if oldest and stopped else None,
        revisions={event.number: rows[event.number].revision for event in (*published, *superseded)}
        | {row.number: row.revision for _, row in items},
    )


def _turn(event: StoredEvent) -> tuple[date, int]:
    """An imported version has no receipt, and goes by the day of its import."""
    return order_of_receipt(event.received_at or event.at, event.submission_id or 0)


def _place_in_the_issue(item: unpublished.Item) -> tuple[object, ...]:
    return (
        PARTS.index(item.part),
        _turn(item.notified),
        item.notified.position or 0,
        item.notified.notice or 0,
    )


def _next_number(connection: Connection) -> int:
    issued = connection.scalar(select(func.max(publications.c.number))) or 0
    return max(issued, int(metadata.read(connection).get(metadata.LAST_PUBLICATION, 0))) + 1


def skip_numbers(connection: Connection, how_many: int) -> int:
    """Returns the next number."""
    following = _next_number(connection) + how_many
    metadata.put(connection, metadata.LAST_PUBLICATION, str(following - 1))
    return following


def outlook(connection: Connection) -> Outlook:
    found, number = _news(connection), _next_number(connection)
    return Outlook(
        number=number,
        counts=dict.fromkeys(PARTS, 0) | Counter(item.part for item, _ in found.items),
        stopped_before=found.stopped_before,
        fingerprint=_fingerprint(number, found),
    )


def _fingerprint(number: int, found: _News) -> str:
    shown = [(row.number, item.event.revision, item.version, item.serial) for item, row in found.items]
    return hashlib.sha256(repr((number, shown)).encode()).hexdigest()


def draft(connection: Connection) -> Draft:
    found, number = _news(connection), _next_number(connection)
    contents = loading.load_versions(
        connection,
        {
            (row.number, version)
            for item, row in found.items
            for version in (item.version, item.old_recorded, item.old_proposal)
            if version
        },
    )

    def changes(item: unpublished.Item, row: Record, old: int | None) -> tuple[Difference, ...]:
        if not old:
            return ()
        before, after = (contents[row.number, version].content.substance for version in (old, item.version))
        if not item.old_lists_are_public:
            before = before._replace(coordination=after.coordination)
        return compare(before, after, row.notice_type)

    sources = {(item.notified.submission_id, item.notified.position) for item, _ in found.items}
    addresses = {
        (submission_id, position): files.reply_address(connection, submission_id, present(position))
        for submission_id, position in sources
        if submission_id
    }
    entries = [
        Entry(
            part=item.part,
            assgn_id=show_bureau_number(row.number),
            revision=item.event.revision,
            adm=row.adm,
            notice_type=row.notice_type,
            plan=row.plan,
            serial=item.serial,
            action=item.action,
            receipt=item.notified.receipt or "",
            received=_turn(item.notified)[0],
            reply_to=addresses.get((item.notified.submission_id or 0, item.notified.position)),
            ended=item.ended,
            changes_from_recorded=changes(item, row, item.old_recorded),
            changes_from_proposal=changes(item, row, item.old_proposal),
            content=contents[row.number, item.version].content._replace(
                remarks=()
            ),  # never published (§2.2.4)
        )
        for item, row in found.items
    ]
    return Draft(
        number=number,
        fingerprint=_fingerprint(number, found),
        entries=entries,
        superseded=found.superseded,
        published=found.published,
        revisions=list(found.revisions.items()),
        stopped_before=found.stopped_before,
    )


def still_holds(connection: Connection, earlier: Draft) -> bool:
    """Says whether a draft can still be issued. What has come in since, about other assignments, can wait."""
    now = {(row.number, row.revision) for row in connection.execute(_WITH_NEWS)}
    return earlier.number == _next_number(connection) and now.issuperset(earlier.revisions)


def store(connection: Connection, issued: Draft, at: datetime, actor: str, html: str, csv: bytes) -> None:
    row = {
        "issued_at": at,
        "issued_by": actor,
        "entries": len(issued.entries),
        "html": html.encode(),
        "csv": csv,
    }
    connection.execute(insert(publications), {"number": issued.number, **row})
    published = [
        {"number": event.number, "revision": event.revision, "publication": issued.number}
        for event in issued.published
    ]
    no_news = [
        {"number": event.number, "revision": event.revision, "part": None} for event in issued.superseded
    ]
    update_named(connection, events, ["publication"], published)
    update_named(connection, events, ["part"], no_news)


def listing(connection: Connection) -> Sequence[Record]:
    query = select(*publications.c["number", "issued_at", "issued_by", "entries"])
    return connection.execute(query.order_by(publications.c.number.desc())).all()


def sizes(connection: Connection) -> Sequence[Record]:
    lengths = [func.length(publications.c[form]).label(form) for form in ("html", "csv")]
    query = select(publications.c.number, publications.c.issued_at, *lengths)
    return connection.execute(query.order_by(publications.c.number)).all()


def document(connection: Connection, number: int, form: str) -> bytes:
    """`form` is html or csv."""
    query = select(publications.c[form]).where(publications.c.number == number)
    found: bytes | None = connection.scalar(query) if 0 < number < 2**31 else None
    if found is None:
        raise NotFoundError(f"there is no publication {number}")
    return found
