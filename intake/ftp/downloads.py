"""The folders that an administration can only read: its reports, its register, and the publications."""

import errno
import io
import logging
import re
import threading
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache, partial
from typing import NamedTuple

from intake import clock, limits
from intake.errors import IntakeError
from intake.exports import extracts
from intake.ftp import report_names
from intake.notices.write import rejected_file
from intake.register.publishing import issue
from intake.store import files, slices
from intake.store.db.database import Database
from intake.store.db.failures import reason

log = logging.getLogger(__name__)

REPORTS, REGISTER, PUBLICATIONS = "/reports", "/register", "/publications"
REPORTS_LISTED = 5_000

# Making a piece takes a connection, and more memory than the piece itself. So downloads take turns.
_turns = threading.BoundedSemaphore(4)

_RECEIPT = re.compile(r"[0-9]{4}-[0-9]{6,}")
# The ending of each form of a report, after its long name and after the receipt alone.
_ENDINGS = {
    "text": ("report.txt", "txt"),
    "json": ("report.json", "json"),
    "rejected": (rejected_file.NAME,) * 2,
}


class Document(NamedTuple):
    size: Callable[[], int]  # asked only when needed: it may take work
    modified: datetime
    pieces: Callable[[int], Iterator[bytes]]  # from a given byte on


def stored(database: Database, size: int, modified: datetime, blob: Callable[[], slices.Blob]) -> Document:
    """Each piece is read in a transaction of its own, so a client that stalls holds no connection."""

    def piece(start: int) -> bytes:
        with database.reading() as connection:
            return slices.read(connection, blob(), start=start, size=min(slices.PIECE_BYTES, size - start))

    def pieces(start: int) -> Iterator[bytes]:
        return map(piece, range(start, size, slices.PIECE_BYTES))

    return Document(size=lambda: size, modified=modified, pieces=pieces)


def reports(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    """With a `name`, only its receipt's, under their former and short names too, which are not listed."""
    receipt = _RECEIPT.match(name or "")
    if name and not receipt:
        return {}
    with database.reading() as connection:
        rows = files.of_administration(connection, adm, REPORTS_LISTED, receipt[0] if receipt else None)
    found = {}
    for row in rows:
        stem = report_names.stem(row)
        for form, (ending, short) in _ENDINGS.items():
            if (size := getattr(row, f"{form}_size")) is not None:
                blob = partial(
                    slices.report, submission_id=row.submission_id, position=row.position, form=form
                )
                found[f"{stem}.{ending}"] = document = stored(database, size, row.answered_at, blob)
                if receipt:
                    found[f"{report_names.former_stem(row)}.{ending}"] = document
                if receipt and row.position == 0:  # a script need know only the receipt
                    found[f"{row.receipt}.{short}"] = document
    return found


def register(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    """Always just modified, so that a mirror fetches a change that left the size as it was."""
    sizes = cache(partial(extracts.sizes, database, adm))

    def document(name: str) -> Document:
        pieces = partial(extracts.pieces, database, adm, name)
        return Document(size=lambda: sizes()[name], modified=clock.now(), pieces=pieces)

    return {name: document(name) for name in extracts.NAMES}


def publications(database: Database, adm: str, name: str | None) -> dict[str, Document]:
    with database.reading() as connection:
        issues = issue.sizes(connection)
    return {
        f"{row.number}.{form}": stored(
            database,
            getattr(row, form),
            row.issued_at,
            partial(slices.publication, number=row.number, form=form),
        )
        for row in issues
        for form in ("html", "csv")
    }


DOWNLOAD_FOLDERS = {REPORTS: reports, REGISTER: register, PUBLICATIONS: publications}


class Download(io.RawIOBase):
    """A file that is made while it is read. Only one piece of it is in memory."""

    def __init__(self, name: str, document: Document, start: int = 0) -> None:
        self.name, self._pieces = name, document.pieces(start)
        self._piece = memoryview(b"")
        self._fetch()  # so that an outage is told before the transfer

    def _fetch(self) -> None:
        """Leaves the piece empty only at the end of the file."""
        self._piece = memoryview(b"")  # even an empty view would keep the last piece in memory
        self._piece = memoryview(next(filter(None, iter(self._next_piece, None)), b""))

    def _next_piece(self) -> bytes | None:
        """A download that resumes passes many empty pieces, and lets others take a turn between them."""
        if not _turns.acquire(timeout=limits.LOCK_WAIT_SECONDS):
            raise IntakeError("too many downloads are waiting for the database")
        try:
            return next(self._pieces, None)
        finally:
            _turns.release()

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        try:
            if not self._piece:
                self._fetch()
        except Exception as error:  # pyftpdlib answers 426 to an OSError, and to nothing else
            log.error("%s cannot be read to its end: %s", self.name, reason(error))
            raise OSError(errno.EIO, "We cannot read the rest just now") from error
        size = len(self._piece) if size < 0 else size
        taken, self._piece = self._piece[:size], self._piece[size:]
        return bytes(taken)

    def close(self) -> None:
        self._piece, self._pieces = memoryview(b""), iter(())
        super().close()
