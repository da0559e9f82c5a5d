"""Makes it safe to send a whole file again after mending some of its notices."""

import hashlib
import struct
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, exists, select, update

from intake.notices.keys import PATTERN_PREFIXES
from intake.notices.model import AZIMUTHS, Notice
from intake.register.assignment import RECORDED, RETURNED, Assignment
from intake.store.bulk import among, insert_rows
from intake.store.tables import events, resendable, submissions

_pack = struct.Struct(f"<{len(AZIMUTHS)}d").pack


class Entry(NamedTuple):
    """A notice that was accepted, and whose assignment nothing else has changed since."""

    digest: str
    number: int  # of that assignment
    receipt: str
    returned: bool = False  # the Bureau has since returned its pending version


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


def earlier(connection: Connection, adm: str, notices: Sequence[Notice]) -> dict[int, Entry]:
    """By notice number. An entry stands for one notice: its twin lower in the file may have been rejected."""
    if not connection.scalar(select(exists().where(resendable.c.adm == adm))):
        return {}
    digests = {notice.number: digest(notice) for notice in notices}
    wanted = among(connection, resendable.c["adm", "digest"], [(adm, one) for one in digests.values()])
    found = defaultdict(list)
    query = select(*resendable.c[Entry._fields]).where(wanted)
    for entry in sorted(map(Entry._make, connection.execute(query)), reverse=True):
        found[entry.digest].append(entry)
    return {number: found[one].pop() for number, one in digests.items() if found.get(one)}


def remember(connection: Connection, adm: str, entries: Sequence[Entry]) -> None:
    rows = {(adm, entry.digest, entry.number): (adm, *entry) for entry in reversed(entries)}
    if rows:
        connection.execute(delete(resendable).where(among(connection, resendable.primary_key, rows)))
        insert_rows(connection, resendable, list(rows.values()))


def note_changes(connection: Connection, changed: Sequence[Assignment]) -> None:
    """Recording only confirms what a notice asked for, and a return undoes only its version."""
    last = [(one.number, one.new_events[-1].kind) for one in changed]
    returned = [(number,) for number, kind in last if kind == RETURNED]
    altered = [(number,) for number, kind in last if kind not in (RECORDED, RETURNED)]
    for numbers, statement in (
        (altered, delete(resendable)),
        (returned, update(resendable).values(returned=True)),
    ):
        if numbers:
            connection.execute(statement.where(among(connection, [resendable.c.number], numbers)))


def remember_file(connection: Connection, adm: str, submission_id: int, position: int) -> None:
    """A return makes a file partly accepted after the fact. Its other notices must not be done twice."""
    later = events.alias()
    since = exists().where(later.c.number == events.c.number, later.c.revision > events.c.revision)
    changed_from_outside = since.where(
        later.c.kind.not_in([RECORDED, RETURNED]),
        later.c.submission_id.is_distinct_from(submission_id) | (later.c.position != position),
    )
    standing = (
        select(events.c.digest, events.c.number, submissions.c.receipt, since.where(later.c.kind == RETURNED))
        .join_from(events, submissions)
        .where(events.c.submission_id == submission_id, events.c.position == position, ~changed_from_outside)
    )
    remember(connection, adm, list(map(Entry._make, connection.execute(standing))))
