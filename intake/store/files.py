"""The notice files found in submissions, each with its report."""

import hashlib
import json
import re
from collections.abc import Collection, Sequence
from datetime import timedelta
from typing import Any

from sqlalchemy import Connection, bindparam, delete, exists, func, insert, select, update

from intake import clock, limits
from intake.notices.report import ACCEPTED, PARTLY_ACCEPTED, REJECTED
from intake.store.rows import Submission
from intake.store.tables import Record, files, submissions

FORMS = ("text", "json", "rejected")  # of a report. Only a partly accepted file has the last

_SUMMARY = [column for column in files.columns if not column.name.startswith("report_")]
# No text can look like this, because JSON escapes the quotation marks in a text.
_NOTICE = re.compile(r'\{"number": ?(?P<number>[0-9]+),')
_ADD = insert(files)
_EARLIER = (
    select(submissions.c.receipt, submissions.c.received_at, files.c.position)
    .join(files)
    .where(files.c.adm == bindparam("adm"))
    .order_by(files.c.submission_id, files.c.position)
)
_IN_FULL = _EARLIER.where(
    files.c.digest.in_([bindparam("digest"), bindparam("twin")]), files.c.status == ACCEPTED
)
_NAMESAKE = _EARLIER.limit(1).where(
    files.c.name == bindparam("name"),
    files.c.digest != bindparam("digest"),
    submissions.c.received_at >= bindparam("start"),
    submissions.c.received_at < bindparam("end"),
)
_SENT_TO = select(func.count()).where(
    files.c.submission_id == bindparam("id"), func.lower(files.c.reply_to) == bindparam("address")
)


def digest_of(data: bytes) -> str:
    """Mail and FTP clients rewrite line ends, and the file is the same file for all that."""
    lines = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
    return hashlib.sha256(lines.rstrip(b"\n")).hexdigest()


def twin_digest(data: bytes) -> str:
    """The digest takes CR CR LF for two line ends. This is that of the same file with them, or without."""
    if b"\r\r\n" in data:
        return digest_of(data.replace(b"\r\r\n", b"\n"))
    return digest_of(data.replace(b"\r\n", b"\n").replace(b"\n", b"\n\n"))


def accepted_as(connection: Connection, adm: str, digest: str, twin: str) -> Sequence[Record]:
    """Returns the files with either digest that were accepted in full, the oldest first."""
    return connection.execute(_IN_FULL, {"adm": adm, "digest": digest, "twin": twin}).all()


def after_a_rejection(connection: Connection, submission: Submission) -> set[tuple[str, int]]:
    """Returns the receipt and position of each recent file that was applied after a rejection in its mail.

    A file that we passed over counts too, because it may have been a damaged notice file.
    """
    before = files.alias()
    rejection = exists().where(
        before.c.submission_id == files.c.submission_id,
        before.c.position < files.c.position,
        before.c.status.in_([REJECTED, PARTLY_ACCEPTED]),
    )
    query = _EARLIER.where(
        files.c.accepted > 0,
        files.c.submission_id != submission.id,
        submissions.c.received_at >= submission.received_at - timedelta(days=limits.RESEND_DAYS),
        submissions.c.unreported.is_not(None) | ((files.c.position > 0) & rejection),
    )
    return {(row.receipt, row.position) for row in connection.execute(query, {"adm": submission.adm})}


def namesake(connection: Connection, submission: Submission, name: str, digest: str) -> Record | None:
    """Another file of this name, received on the same day (A3.1.7)."""
    start = clock.midnight(submission.received_at.date())
    wanted = {"adm": submission.adm, "name": name, "digest": digest}
    return connection.execute(_NAMESAKE, {**wanted, "start": start, "end": start + timedelta(days=1)}).first()


def add(connection: Connection, **columns: Any) -> None:
    connection.execute(_ADD, {"answered_at": clock.now(), **columns})


def forget(connection: Connection, submission_id: int) -> None:
    connection.execute(delete(files).where(files.c.submission_id == submission_id))


def of_submissions(connection: Connection, submission_ids: Sequence[int]) -> Sequence[Record]:
    query = select(*_SUMMARY).where(files.c.submission_id.in_(submission_ids))
    return connection.execute(query.order_by(files.c.submission_id, files.c.position)).all()


def verdicts(connection: Connection, listed: Sequence[Submission]) -> dict[int, list[str]]:
    """The statuses that the files of each submission got, each status once."""
    found: dict[int, list[str]] = {submission.id: [] for submission in listed}
    for file in of_submissions(connection, list(found)):
        if file.status not in found[file.submission_id]:
            found[file.submission_id].append(file.status)
    return found


def of_administration(
    connection: Connection, adm: str, limit: int, receipt: str | None = None
) -> Sequence[Record]:
    """The newest first, with the sizes of their reports."""
    sizes = [func.length(files.c[f"report_{form}"]).label(f"{form}_size") for form in FORMS]
    query = select(*_SUMMARY, submissions.c.receipt, *sizes).join(submissions).where(files.c.adm == adm)
    if receipt:
        query = query.where(submissions.c.receipt == receipt)
    return connection.execute(query.order_by(files.c.submission_id.desc()).limit(limit)).all()


def report(connection: Connection, submission_id: int, position: int, form: str) -> bytes:
    """`form` is one of FORMS."""
    query = select(files.c[f"report_{form}"]).where(_one(submission_id, position))
    stored: bytes = connection.execute(query).scalar_one()
    return stored


def findings_of(
    connection: Connection, submission_id: int, position: int, notices: Collection[int]
) -> dict[int, list[dict[str, Any]]]:
    """Returns the findings of these notices, by number. It parses no other notice of a long report."""
    text, found = report(connection, submission_id, position, "json").decode(), {}
    for start in _NOTICE.finditer(text):
        if (number := int(start["number"])) in notices:
            found[number] = json.JSONDecoder().raw_decode(text, start.start())[0]["findings"]
            if len(found) == len(notices):
                break
    return found


def reply_address(connection: Connection, submission_id: int, position: int) -> str | None:
    address: str | None = connection.scalar(select(files.c.reply_to).where(_one(submission_id, position)))
    return address


def sent_to(connection: Connection, submission_id: int, address: str) -> int:
    """How many of a submission's reports have gone there."""
    return connection.execute(_SENT_TO, {"id": submission_id, "address": address.lower()}).scalar_one()


def relabel(connection: Connection, submission_id: int, old: str, new: str) -> None:
    named = (files.c.submission_id == submission_id) & (files.c.name == old)
    connection.execute(update(files).where(named).values(name=new))


def _one(submission_id: int, position: int) -> Any:
    return (files.c.submission_id == submission_id) & (files.c.position == position)
