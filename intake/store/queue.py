"""Submissions: stored on arrival, then taken in order of receipt, one administration at a time.

Anyone can forge mail in an administration's name, and that must not keep its verified files waiting. So each
administration also has a side line, for mail that is unlikely to be verified. The side line moves only while
the main line is empty. A file that is applied from it counts as late.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple, Unpack

from sqlalchemy import Connection, Result, bindparam, case, exists, func, select, update

from intake import clock
from intake.errors import IntakeError, NotFoundError
from intake.store import metadata
from intake.store.db import bulk, locks, notify
from intake.store.db.columns import columns_of
from intake.store.db.resembling import mentions
from intake.store.rows import Channel, Kept, Proof, State, Submission, SubmissionChanges
from intake.store.tables import Record, contents, files, signatures, submissions
from intake.text import visible

QUEUED, HELD, DONE, FAILED, DISCARDED = State.QUEUED, State.HELD, State.DONE, State.FAILED, State.DISCARDED
MAIL, FTP, DISK, POSTMASTER = Channel.MAIL, Channel.FTP, Channel.DISK, Channel.POSTMASTER
START, NOTHING = Kept.START, Kept.NOTHING
STATES, CHANNELS = tuple(map(str, State)), tuple(map(str, Channel))  # as a person chooses among them
# An upload with a temporary name waits this long, so that its report can bear the name that it is given next.
# An editor's backup waits too, because a script may send its original next.
GRACE = timedelta(seconds=2)

_COLUMNS = columns_of(Submission, submissions)
_ALL = select(*_COLUMNS)
_UNSET = dict.fromkeys(submissions.columns.keys())
_LAST = select(submissions.c.id, submissions.c.receipt).order_by(submissions.c.id.desc()).limit(1)
_DELIVERED = select(submissions.c.delivery, submissions.c.receipt).where(
    submissions.c.delivery.in_(bindparam("deliveries", expanding=True))
)
_FIRST_IN_LINE = select(func.min(submissions.c.id)).where(submissions.c.state == QUEUED)
_FIRST_OF_BOTH_LINES = select(
    func.coalesce(func.min(case((~submissions.c.in_side_line, submissions.c.id))), func.min(submissions.c.id))
).where(submissions.c.state == QUEUED)
# The gateway's pass is provisional, until we have seen what it covers.
_IS_VERIFIED = (func.coalesce(submissions.c.believed, Proof.GATEWAY) != Proof.GATEWAY) | (
    submissions.c.files_done > 0
)
_DUE = (
    select(submissions.c.adm)
    .where(submissions.c.id.in_(_FIRST_OF_BOTH_LINES.group_by(submissions.c.adm).correlate(None)))
    .where(submissions.c.not_before <= bindparam("now"))
    .order_by(submissions.c.id)
)
_ANY_DUE = select(exists().where(submissions.c.state == QUEUED, submissions.c.not_before <= bindparam("now")))
_STILL_OURS = update(submissions).where(
    submissions.c.id == bindparam("wanted"),
    submissions.c.state == QUEUED,
    submissions.c.files_done == bindparam("position"),
)
_WHOSE = submissions.c.adm == bindparam("whose")
_CLAIM, _CLAIM_NOBODYS, _CLAIM_FROM_THE_SIDE = (
    update(submissions)
    .where(submissions.c.id == first.correlate(None).scalar_subquery(), line)
    .where(submissions.c.state == QUEUED, submissions.c.not_before <= bindparam("now"))
    .values(attempts=submissions.c.attempts + 1)
    .returning(*_COLUMNS)
    for first, line in (
        (_FIRST_IN_LINE.where(_WHOSE, ~submissions.c.in_side_line), ~submissions.c.in_side_line),
        (_FIRST_IN_LINE.where(submissions.c.adm.is_(None)), ~submissions.c.in_side_line),
        (_FIRST_OF_BOTH_LINES.where(_WHOSE), submissions.c.in_side_line),
    )
)
_CONTENT = select(contents.c.data).where(contents.c.submission_id == bindparam("id"))


class Arrival(NamedTuple):
    channel: Channel
    data: bytes
    name: str
    adm: str | None
    believed: Proof | None
    dry_run: bool = False
    sender: str | None = None
    envelope_sender: str | None = None
    peer: str | None = None
    delivery: str | None = None
    received_at: datetime | None = None
    delay: timedelta = timedelta()
    whole_size: int | None = None  # given where `data` is only the start
    in_side_line: bool = False
    charset: str | None = None
    submitted_by: str | None = None


def enqueue(connection: Connection, arrivals: Sequence[Arrival]) -> list[str]:
    """Returns a receipt for each. A mail that was delivered before gets its first receipt again."""
    # Held until commit, so that receipts have no gaps and become visible in their order.
    locks.hold(connection, "receipts")
    now = clock.now()
    metadata.refuse_if_moved(marked := metadata.read(connection))
    number, last = _last(connection, marked)
    deliveries = [arrival.delivery for arrival in arrivals if arrival.delivery]
    known = dict(connection.execute(_DELIVERED, {"deliveries": deliveries}).all()) if deliveries else {}
    receipts, rows, data = [], [], []
    for arrival in arrivals:
        if arrival.delivery in known:
            receipts.append(known[arrival.delivery])
            continue
        number, last = number + 1, _next_receipt(last, now)
        receipts.append(last)
        rows.append(_row(number, last, arrival, now))
        data.append({"submission_id": number, "data": arrival.data})
        if arrival.delivery:
            known[arrival.delivery] = last
    bulk.insert_named(connection, submissions, rows)
    bulk.insert_named(connection, contents, data)
    notify.wake(connection, notify.QUEUE)
    return receipts


def receipt_of_delivery(connection: Connection, delivery: str) -> str | None:
    return dict(connection.execute(_DELIVERED, {"deliveries": [delivery]}).all()).get(delivery)


def _last(connection: Connection, marked: dict[str, str]) -> tuple[int, str]:
    """The last id, and the last receipt that counts as issued."""
    number, receipt = connection.execute(_LAST).first() or (0, "0-0")
    return number, max(receipt, marked.get(metadata.LAST_RECEIPT, receipt), key=_year_and_count)


def _year_and_count(receipt: str) -> tuple[int, int]:
    year, count = receipt.split("-")
    return int(year), int(count)


def skip_receipts(connection: Connection, count: int) -> str:
    """Returns the next receipt."""
    locks.hold(connection, "receipts")
    year, first = _year_and_count(_next_receipt(_last(connection, metadata.read(connection))[1], clock.now()))
    metadata.put(connection, metadata.LAST_RECEIPT, f"{year}-{first + count - 1:06}")
    return f"{year}-{first + count:06}"


def _next_receipt(last: str, now: datetime) -> str:
    year, count = _year_and_count(last)
    # Not `!=`: at New Year, another machine's clock may be ahead of ours.
    return f"{now.year}-{1:06}" if now.year > year else f"{year}-{count + 1:06}"


def _row(number: int, receipt: str, arrival: Arrival, now: datetime) -> dict[str, Any]:
    return (
        _UNSET
        | arrival._asdict()
        | {
            "id": number,
            "receipt": receipt,
            "received_at": arrival.received_at or now,
            "queued_at": now if arrival.received_at else None,
            "name": visible(arrival.name),
            "charset": arrival.charset and visible(arrival.charset, 60),
            "size": arrival.whole_size or len(arrival.data),
            "kept": START if arrival.whole_size else None,
            "state": HELD if arrival.channel == POSTMASTER else QUEUED,
            "attempts": 0,
            "files_done": 0,
            "not_before": now + arrival.delay if arrival.delay else clock.LONG_AGO,
            "released": False,
            "listed": arrival.channel == FTP,
            "note": "for the postmaster: read it, then discard it" if arrival.channel == POSTMASTER else None,
        }
    )


def due_administrations(connection: Connection, *, verified_only: bool = False) -> list[str | None]:
    """Those whose oldest queued submission can be worked on, the longest waiting first."""
    query = _DUE.where(submissions.c.believed.is_not(None)) if verified_only else _DUE
    return list(connection.scalars(query, {"now": clock.now()}))


def has_work(connection: Connection) -> bool:
    return bool(connection.scalar(_ANY_DUE, {"now": clock.now()}))


def claim(connection: Connection, adm: str | None) -> Submission | None:
    """Counts the attempt before it is made, so that one that kills the worker is counted too."""
    return _one(connection.execute(_CLAIM if adm else _CLAIM_NOBODYS, {"whose": adm, "now": clock.now()}))


def claim_from_the_side_line(connection: Connection, adm: str) -> Submission | None:
    return _one(connection.execute(_CLAIM_FROM_THE_SIDE, {"whose": adm, "now": clock.now()}))


def last_verified(connection: Connection, adm: str) -> int | None:
    """Returns the id of the newest verified submission that waits in the administration's main line."""
    waiting = submissions.c.state == QUEUED, submissions.c.adm == adm, ~submissions.c.in_side_line
    last: int | None = connection.scalar(select(func.max(submissions.c.id)).where(*waiting, _IS_VERIFIED))
    return last


def move_unverified_to_the_side_line(connection: Connection, adm: str, *, before: int) -> int:
    """Returns how many mails were moved."""
    waiting = submissions.c.state == QUEUED, submissions.c.adm == adm, ~submissions.c.in_side_line
    moving = update(submissions).where(*waiting, ~_IS_VERIFIED, submissions.c.id < before)
    return connection.execute(moving.values(in_side_line=True)).rowcount


def _one(result: Result[Any]) -> Submission | None:
    return Submission._make(row) if (row := result.first()) else None


def advance(
    connection: Connection, submission_id: int, position: int, **changes: Unpack[SubmissionChanges]
) -> bool:
    """Changes a submission only if it is still queued, with `position` files done.

    This is what makes each file count once: of two workers that both believe it theirs, one gets False.
    """
    result = connection.execute(_STILL_OURS, {"wanted": submission_id, "position": position, **changes})
    return result.rowcount == 1


def change(connection: Connection, submission_id: int, **changes: Unpack[SubmissionChanges]) -> None:
    connection.execute(update(submissions).where(submissions.c.id == submission_id).values(changes))
    notify.wake(connection, notify.QUEUE)


def requeue(connection: Connection, submission_id: int, **changes: Unpack[SubmissionChanges]) -> None:
    """It keeps its receipt, and so its place before whatever came later."""
    fresh = SubmissionChanges(
        state=QUEUED, released=True, attempts=0, not_before=clock.LONG_AGO, note=None, queued_at=clock.now()
    )
    if changes.get("believed"):
        fresh["in_side_line"] = False
    change(connection, submission_id, **fresh | changes)


def discard(connection: Connection, submission_id: int, note: str) -> None:
    """It forgets its delivery, so that the same bytes can be sent again."""
    change(connection, submission_id, state=DISCARDED, note=note, delivery=None)


def refund_attempt(connection: Connection, submission_id: int) -> None:
    counted = (submissions.c.id == submission_id) & (submissions.c.attempts > 0)
    connection.execute(update(submissions).where(counted).values(attempts=submissions.c.attempts - 1))


def content(connection: Connection, submission_id: int) -> bytes:
    data: bytes | None = connection.scalar(_CONTENT, {"id": submission_id})
    if data is None:
        raise NotFoundError("the bytes of that discarded submission are no longer kept")
    return data


def get(connection: Connection, receipt: str, *, lock: bool = False) -> Submission:
    query = _ALL.where(submissions.c.receipt == visible(receipt))
    if found := _one(connection.execute(query.with_for_update() if lock else query)):
        return found
    raise NotFoundError(f"there is no receipt {visible(receipt)}")


def get_unless_queued(connection: Connection, receipt: str) -> Submission:
    """For an action on all that a receipt has notified. A queued one may still have files to apply."""
    submission = get(connection, receipt)
    if submission.state == QUEUED:
        raise IntakeError(f"receipt {submission.receipt} is still queued: wait for its report")
    return submission


def search(
    connection: Connection,
    state: str | None = None,
    adm: str | None = None,
    channel: str | None = None,
    text: str | None = None,
    limit: int | None = None,
    offset: int = 0,
    *,
    verdict: str | None = None,
    by_sender: bool = True,
    since: datetime | None = None,
    before: datetime | None = None,
    below_id: int | None = None,
) -> Sequence[Submission]:
    """The newest first. `text` and `verdict` may be those of any file in it."""
    query = _ALL.order_by(submissions.c.id.desc()).limit(limit).offset(offset)
    for column, wanted in ("state", state), ("adm", adm and adm.upper()), ("channel", channel):
        if wanted:
            query = query.where(submissions.c[column] == visible(wanted))
    its_file = files.c.submission_id == submissions.c.id
    if text:
        named = exists().where(its_file, mentions(text, files.c.name))
        columns = submissions.c[
            "receipt", "name", "unreported", "submitted_by", *(["sender"] if by_sender else [])
        ]
        query = query.where(mentions(text, *columns) | named)
    if verdict:
        query = query.where(exists().where(its_file, files.c.status == visible(verdict)))
    query = query.where(submissions.c.received_at >= since) if since else query
    query = query.where(submissions.c.received_at < before) if before else query
    query = query.where(submissions.c.id < below_id) if below_id else query
    return list(map(Submission._make, connection.execute(query)))


def oldest(connection: Connection, state: State, limit: int) -> Sequence[Submission]:
    query = _ALL.where(submissions.c.state == state)
    return list(map(Submission._make, connection.execute(query.order_by(submissions.c.id).limit(limit))))


def held_before(connection: Connection, submission: Submission) -> Sequence[str]:
    """The receipts of its administration's older real submissions that are held."""
    older = submissions.c.adm == submission.adm, submissions.c.id < submission.id, ~submissions.c.dry_run
    return connection.scalars(select(submissions.c.receipt).where(submissions.c.state == HELD, *older)).all()


def first_ahead(connection: Connection, adm: str | None, before: int | None) -> str | None:
    """Returns the receipt of a verified, real submission that waits, and whose id is below `before`."""
    waiting = submissions.c.state == QUEUED, submissions.c.adm == adm, ~submissions.c.dry_run, _IS_VERIFIED
    query = select(submissions.c.receipt).where(*waiting).order_by(submissions.c.id).limit(1)
    receipt: str | None = connection.scalar(query.where(submissions.c.id < before) if before else query)
    return receipt


def uploads(
    connection: Connection, adm: str, dry_run: bool, since: datetime = clock.LONG_AGO, name: str | None = None
) -> Sequence[Record]:
    query = (
        select(*submissions.c["id", "receipt", "name", "size", "received_at", "modified_at"])
        .where(submissions.c.adm == adm, submissions.c.received_at >= since)
        .where(submissions.c.listed, submissions.c.dry_run == dry_run)
        .order_by(submissions.c.id)
    )
    return connection.execute(query if name is None else query.where(submissions.c.name == name)).all()


def names_beside(connection: Connection, upload: Submission) -> Sequence[str]:
    """Returns the names in its administration's FTP folder, and those of the last day's uploads.

    A dry run sees those of the real uploads too, as the real run would.
    """
    own = select(submissions.c.name).where(submissions.c.adm == upload.adm)
    own = own if upload.dry_run else own.where(~submissions.c.dry_run)
    recent = submissions.c.received_at >= upload.received_at - timedelta(days=1)
    lately = own.where(submissions.c.channel.in_([Channel.FTP, Channel.PORTAL]), recent)
    return connection.scalars(own.where(submissions.c.listed).union(lately)).all()


def unlist(connection: Connection, adm: str, name: str, dry_run: bool) -> None:
    named = (submissions.c.adm == adm) & (submissions.c.name == name) & (submissions.c.dry_run == dry_run)
    connection.execute(update(submissions).where(named, submissions.c.listed).values(listed=False))


def with_code(connection: Connection, adm: str | None, codes: Sequence[str]) -> Submission | None:
    """The administration's submission that was held under one of these codes."""
    if not codes or not adm:
        return None
    query = _ALL.where(submissions.c.code.in_(codes), submissions.c.adm == adm)
    return _one(connection.execute(query.limit(1)))


def earlier_use(connection: Connection, submission_id: int, digests: Sequence[str]) -> str | None:
    """The receipt of another submission that came with one of these signatures."""
    seen = select(submissions.c.receipt).join(signatures).where(signatures.c.digest.in_(digests))
    receipt: str | None = connection.scalar(seen.where(submissions.c.id != submission_id).limit(1))
    return receipt


def remember_signatures(connection: Connection, submission_id: int, digests: Sequence[str]) -> None:
    known = connection.scalars(select(signatures.c.digest).where(signatures.c.digest.in_(digests)))
    new = [{"digest": one, "submission_id": submission_id} for one in set(digests) - set(known)]
    bulk.insert_named(connection, signatures, new)


def first_use(connection: Connection, submission_id: int, digests: Sequence[str]) -> str | None:
    """Remembers these signatures, unless one came with another submission: then it returns that receipt."""
    if not (earlier := earlier_use(connection, submission_id, digests)):
        remember_signatures(connection, submission_id, digests)
    return earlier
