"""Makes it safe to send a whole file again after mending some of its notices."""

import hashlib
import struct
from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, delete, exists, select

from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, Notice
from intake.register.assignment import RECORDED, Assignment
from intake.store.bulk import among, insert_rows
from intake.store.tables import events, resendable, submissions

Entry = tuple[str, int, str]  # the notice's digest, its assignment, and the receipt that applied it

_pack = struct.Struct(f"<{len(AZIMUTHS)}d").pack


def digest(notice: Notice) -> str:
    """Of what the notice says, not how: the editor that mends its neighbour may save it otherwise.

    Digests are stored, so this recipe cannot change without a migration.
    """
    words, figures = [], []
    for key, value in sorted(notice.values.items()):
        if key in PATTERN_PREFIXES:
            words.append(key)
            figures.append(_pack(*value))
        else:
            words.append(f"{key}={value}")
    return hashlib.sha256("\n".join(words).encode() + b"\0" + b"".join(figures)).hexdigest()[:32]


def earlier(connection: Connection, adm: str, notices: Sequence[Notice]) -> dict[int, list[Entry]]:
    """By notice number, where an identical notice was accepted and its assignment has not changed since."""
    if not connection.scalar(select(exists().where(resendable.c.adm == adm))):
        return {}
    digests = {notice.number: digest(notice) for notice in notices}
    wanted = among(connection, resendable.c["adm", "digest"], [(adm, one) for one in digests.values()])
    found = defaultdict(list)
    for row in connection.execute(select(resendable).where(wanted)):
        found[row.digest].append((row.digest, row.number, row.receipt))
    return {number: found[one] for number, one in digests.items() if one in found}


def remember(connection: Connection, adm: str, entries: Sequence[Entry]) -> None:
    receipts = {(adm, one, number): receipt for one, number, receipt in reversed(entries)}
    if receipts:
        connection.execute(delete(resendable).where(among(connection, resendable.primary_key, receipts)))
        insert_rows(connection, resendable, [(*key, receipt) for key, receipt in receipts.items()])


def forget(connection: Connection, changed: Sequence[Assignment]) -> None:
    if changed:
        numbers = [(one.number,) for one in changed]
        connection.execute(delete(resendable).where(among(connection, [resendable.c.number], numbers)))


def remember_file(connection: Connection, adm: str, submission_id: int, position: int) -> None:
    """A return makes a file partly accepted after the fact. Its other notices must not be done twice."""
    later = events.alias()
    changed_since = exists().where(
        later.c.number == events.c.number,
        later.c.revision > events.c.revision,
        later.c.kind != RECORDED,
        later.c.submission_id.is_distinct_from(submission_id) | (later.c.position != position),
    )
    standing = (
        select(events.c.digest, events.c.number, submissions.c.receipt)
        .join(submissions)
        .where(events.c.submission_id == submission_id, events.c.position == position, ~changed_since)
    )
    remember(
        connection, adm, [(one, number, receipt) for one, number, receipt in connection.execute(standing)]
    )
