"""The register, publications and lists as .xlsx, which a spreadsheet opens alike in every language."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

from sqlalchemy import Connection

from intake.exports import extract_forms, publications
from intake.notices.table.xlsx_writing import lay_out, new_workbook, write_cell
from intake.notices.values import HERTZ_PER_MEGAHERTZ
from intake.register import search
from intake.register.assignment import notified_plan
from intake.register.decisions import waiting
from intake.register.storage import activity, loading
from intake.store import files, queue

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_ROWS_IN_A_SHEET = 1_000_000  # Excel has a few more
_REMARKS = 1 + extract_forms.HEADINGS.index("remarks")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")

Row = Iterable[object]


def write_register(
    connection: Connection, wanted: search.Filter, file: IO[bytes], numbers: Collection[int] | None = None
) -> None:
    """Its last column is empty. With an action in it, a row can be brought back as a notice."""
    found = search.stream(connection, wanted, numbers)
    rows = ([one.adm, *row] for one in found for row in extract_forms.rows_of(one, one.fitting))
    _write(
        file, ["adm", *extract_forms.HEADINGS, "action"], map(_with_remarks_as_lines, rows), is_editable=True
    )


def _with_remarks_as_lines(row: list[Any]) -> list[Any]:
    row[_REMARKS] = "\n".join(row[_REMARKS])
    return row


def write_publication(connection: Connection, number: int, file: IO[bytes]) -> None:
    """It is made from the stored CSV, and so says what was issued."""
    rows = publications.stored_rows(connection, number)
    _write(file, next(rows, []), (map(_from_csv, row) for row in rows))


def _from_csv(cell: str) -> object:
    """In our CSV, text that does not start with a letter has an apostrophe before it."""
    return float(cell) if _NUMBER.fullmatch(cell) else cell.removeprefix("'")


def write_waiting(connection: Connection, wanted: waiting.Filter, file: IO[bytes]) -> None:
    _write_named(file, map(_of_a_version, waiting.stream(connection, wanted)))


def _of_a_version(row: waiting.Row) -> dict[str, object]:
    one = row.version
    return {
        "received": one.received_at.date(),
        "receipt": one.receipt,
        "adm": one.adm,
        "action": one.kind,
        "assgn_id": one.assgn_id,
        "plan": notified_plan(one.plan),
        "notice_type": one.notice_type,
        "adm_ref_id": one.serial,
        "stn_name": one.stn_name,
        "frequency": one.frequency / HERTZ_PER_MEGAHERTZ,
        "publication": one.publication,
        "published": one.issued_at and one.issued_at.date(),
        "warnings": "\n".join(warning["message"] for warning in row.warnings),
    }


def write_submissions(connection: Connection, wanted: dict[str, Any], file: IO[bytes]) -> None:
    """`wanted` has the arguments of `queue.search`."""
    _write_named(file, _of_submissions(connection, wanted))


def _of_submissions(connection: Connection, wanted: dict[str, Any]) -> Iterator[dict[str, object]]:
    below = None
    while batch := queue.search(connection, **wanted, below_id=below, limit=loading.BATCH):
        ids, below = [one.id for one in batch], batch[-1].id
        since, judged = activity.taken_back(connection, ids), defaultdict(list)
        for row in files.of_submissions(connection, ids):
            judged[row.submission_id].append(row)
        for one in batch:
            yield {
                "received": one.received_at.date(),
                "receipt": one.receipt,
                "adm": one.adm,
                "channel": one.channel,
                "submitted_by": one.submitted_by,
                "name": one.name,
                "dry_run": "yes" if one.dry_run else "no",
                "state": one.state,
                "verdicts": sorted({row.status for row in judged[one.id]}),
                "files": len(judged[one.id]),
                "notices_accepted": sum(row.accepted for row in judged[one.id]),
                "notices_rejected": sum(row.rejected for row in judged[one.id]),
                **{
                    f"notices_{fate}": since[one.id][fate] if one.id in since else 0
                    for fate in ("returned", "undone")
                },
            }


def _write_named(file: IO[bytes], rows: Iterator[dict[str, object]]) -> None:
    """The first row gives the headings."""
    first = list(islice(rows, 1))
    _write(
        file, list(first[0]) if first else ["Nothing matches."], (row.values() for row in chain(first, rows))
    )


def _write(file: IO[bytes], headings: list[str], rows: Iterator[Row], *, is_editable: bool = False) -> None:
    with new_workbook(file) as book:
        bold, first = book.add_format({"bold": True}), list(islice(rows, 1))
        while first or not book.worksheets():
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            lay_out(book, sheet, headings if is_editable else [""] * len(headings), first_row=1)
            sheet.write_row(0, 0, headings, bold)
            for line, row in enumerate(chain(first, islice(rows, _ROWS_IN_A_SHEET - 1)), 1):
                for column, value in enumerate(row):
                    write_cell(sheet, line, column, value)
            first = list(islice(rows, 1))
