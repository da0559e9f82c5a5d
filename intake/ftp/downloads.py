"""The folders that an administration can only read: its reports, its register, and the publications."""

import errno
import io
import logging
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

from sqlalchemy import Connection

from intake import clock
from intake.notices.write import rejected_file as mending
from intake.register import publication
from intake.replies import extracts
from intake.store import files
from intake.store.db.database import Database, reason
from intake.store.tables import Record

log = logging.getLogger(__name__)

REPORTS, REGISTER, PUBLICATIONS = "/reports", "/register", "/publications"
REPORTS_LISTED = 5_000

_RECEIPT = re.compile(r"[0-9]{4}-[0-9]{6,}")
# The ending of each form of a report, after its long name and after the receipt alone.
_ENDINGS = {"text": ("report.txt", "txt"), "json": ("report.json", "json"), "rejected": (mending.NAME,) * 2}


class Document(NamedTuple):
    size: Callable[[], int]  # asked only when needed: it may take work
    modified: datetime
    pieces: Callable[[], Iterator[bytes]]


def stored(
    database: Database, size: int, modified: datetime, read: Callable[[Connection], bytes]
) -> Document:
    def pieces() -> Iterator[bytes]:
        with database.reading() as connection:
            data = read(connection)
        yield data

    return Document(size=lambda: size, modified=modified, pieces=pieces)


def reports(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    """With a `name`, only its receipt's, under their short names too: a script need know only the receipt."""
    receipt = _RECEIPT.match(name or "")
    if name and not receipt:
        return {}
    with database.reading() as connection:
        rows = files.of_administration(connection, adm, REPORTS_LISTED, receipt[0] if receipt else None)
    found = {}
    for row in rows:
        for form, (ending, short) in _ENDINGS.items():
            if (size := getattr(row, f"{form}_size")) is not None:
                read = partial(
                    files.report, submission_id=row.submission_id, position=row.position, form=form
                )
                found[f"{_stem(row)}.{ending}"] = document = stored(database, size, row.answered_at, read)
                if receipt and row.position == 0:
                    found[f"{row.receipt}.{short}"] = document
    return found


def _stem(row: Record) -> str:
    name = re.sub(r"[^A-Za-z0-9._-]+", "_", row.name)[-80:]
    return f"{row.receipt}{f'.{row.position + 1}' if row.position else ''}_{name}"


def register(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    """Always just modified, so that a mirror fetches a change that left the size as it was."""
    sizes = cache(partial(extracts.sizes, database, adm))

    def document(name: str) -> Document:
        pieces = partial(extracts.pieces, database, adm, name)
        return Document(size=lambda: sizes()[name], modified=clock.now(), pieces=pieces)

    return {name: document(name) for name in extracts.NAMES}


def publications(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    with database.reading() as connection:
        issues = publication.sizes(connection)
    return {
        f"{issue.number}.{form}": stored(
            database,
            getattr(issue, form),
            issue.issued_at,
            partial(publication.document, number=issue.number, form=form),
        )
        for issue in issues
        for form in ("html", "csv")
    }


SHELVES = {REPORTS: reports, REGISTER: register, PUBLICATIONS: publications}


class Download(io.RawIOBase):
    """A file that is made while it is read."""

    def __init__(self, name: str, document: Document) -> None:
        self.name, self._pieces = name, document.pieces()
        self._piece = memoryview(next(self._pieces, b""))  # so that an outage is told before the transfer

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        try:
            while not self._piece and (piece := next(self._pieces, None)) is not None:
                self._piece = memoryview(piece)
        except Exception as error:  # pyftpdlib answers 426 to an OSError, and to nothing else
            log.error("%s cannot be read to its end: %s", self.name, reason(error))
            raise OSError(errno.EIO, "We cannot read the rest just now") from error
        size = len(self._piece) if size < 0 else size
        taken, self._piece = self._piece[:size], self._piece[size:]
        return bytes(taken)
