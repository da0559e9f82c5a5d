"""Loads recorded assignments from a notice file, in memory that does not grow with the file."""

from collections.abc import Callable, Iterable, Iterator
from typing import IO, NamedTuple

from sqlalchemy import Connection, select

from intake import clock, limits
from intake.notices.findings import FindingError, has_error
from intake.notices.model import Notice
from intake.notices.reader import FileReader, Policy
from intake.notices.report import Report
from intake.register.applying.actions import Actions
from intake.register.decisions import imports, numbered
from intake.register.matching import identifiers
from intake.register.storage import loading, saving
from intake.register.storage.ledger import Ledger
from intake.register.storage.spool import Spool
from intake.store import audit
from intake.store.db.bulk import among, insert_named
from intake.store.db.database import Database
from intake.store.rows import DecisionKind
from intake.store.tables import already_there, assignments
from intake.text import visible


class Imported(NamedTuple):
    report: Report  # with only the notices that have findings
    read: int
    added: int
    number: int | None = None  # by which it can be undone

    @property
    def succeeded(self) -> bool:
        return not has_error(self.report.all_findings())


def import_file(
    database: Database,
    stream: IO[bytes],
    name: str,
    policy: Policy,
    actor: str,
    progress: Callable[[int], None],
    *,
    dry_run: bool = False,
) -> Imported:
    """All or nothing. The whole file is checked first, so that only loading it holds the lock."""
    reader = FileReader(stream, policy, importing=True)
    report = Report(name, None, reader.findings)
    spool = Spool[Notice]()
    read, highest = _check(_spooling(reader.notices(), spool), report)
    report.adm = reader.head.get("t_adm")
    if report.adm is None or has_error(report.all_findings()):
        return Imported(report, read, 0)
    with database.writing() as connection:
        cause = numbered.begin(connection, DecisionKind.IMPORT, actor=actor, adms=[report.adm])
        batches = _with_progress(spool, progress)
        added, refused = _load_all(connection, report.adm, batches, cause=cause, highest=highest)
        if refused:
            connection.rollback()
            report.notices = refused
            return Imported(report, read, 0)
        if dry_run:
            connection.rollback()
            return Imported(report, read, added)
        detail = visible(f"{name}: {added} assignments", 2000)
        numbered.describe(connection, cause, detail)
        audit.note(connection, actor, "import", report.adm, detail, cause.decision)
        return Imported(report, read, added, number=len(imports.listing(connection)))


def _spooling(notices: Iterator[Notice], spool: Spool[Notice]) -> Iterator[Notice]:
    """Passes the notices on, and keeps them. Loading them back is far quicker than reading the file again."""
    for batch in loading.batches(notices):
        spool.add(batch)
        yield from batch


def _with_progress(spool: Spool[Notice], progress: Callable[[int], None]) -> Iterator[list[Notice]]:
    for batch in spool.batches():
        yield batch
        progress(100 * batch[-1].number // len(spool))


def _check(notices: Iterable[Notice], report: Report) -> tuple[int, int]:
    """Returns the count, and the highest of this year's numbers: those we give must pass it."""
    count, highest, year = 0, 0, saving.numbers_of_year()
    for notice in notices:
        count += 1
        if (number := int(notice.values.get("t_assgn_id", 0))) in year:
            highest = max(highest, number)
        if notice.findings:
            report.notices.append(
                Notice(number=notice.number, line=notice.line, values={}, findings=notice.findings)
            )
    return count, highest


def _load_all(
    connection: Connection, adm: str, batches: Iterator[list[Notice]], *, cause: saving.Cause, highest: int
) -> tuple[int, list[Notice]]:
    """Returns how many assignments it has added, and the notices that it has refused."""
    added = 0
    refused: list[Notice] = []
    while len(refused) < limits.ERRORS_PER_FILE and (batch := next(batches, None)):
        ledger = Ledger(connection, adm)
        refused += _load(ledger, batch, cause)
        ledger.save(cause, numbers_above=highest)
        added += len(ledger.changed)
    return added, refused


def _load(ledger: Ledger, batch: list[Notice], cause: saving.Cause) -> Iterator[Notice]:
    """Yields the notices that clash with the register, or with one another."""
    ledger.prefetch(*identifiers.mentioned(batch))
    given = [(int(notice.values["t_assgn_id"]),) for notice in batch if "t_assgn_id" in notice.values]
    wanted = among(ledger.connection, [assignments.c.number], given)
    taken = set(ledger.connection.scalars(select(assignments.c.number).where(wanted)))
    freed = imports.freed(ledger.connection, taken, ledger.adm)
    taken -= freed.keys()
    actions, found = Actions(ledger, clock.now().date()), []
    for notice in batch:
        try:
            if (twin := actions.load_as_recorded(notice, taken, freed)) and not twin.new_events:
                found.append({"number": twin.number, "revision": twin.revision, "decision": cause.decision})
        except FindingError as error:
            notice.report(error.finding.phrase, error.finding.key)
            yield notice
    insert_named(ledger.connection, already_there, found)
