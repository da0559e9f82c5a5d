"""Reads a part of a stored upload, report or publication, without loading the rest of it."""

from typing import Any, NamedTuple

from sqlalchemy import Column, ColumnElement, Connection, func, literal_column, select

from intake.errors import NotFoundError
from intake.store.tables import contents, files, publications

# The most that a download holds in memory. Neither engine can reach a place in a long value without passing
# over what lies before it, so smaller pieces would make a large file much slower.
PIECE_BYTES = 1024 * 1024


class Blob(NamedTuple):
    column: Column[Any]
    row: ColumnElement[bool]  # the condition that finds it


def upload(submission_id: int) -> Blob:
    return Blob(column=contents.c.data, row=contents.c.submission_id == submission_id)


def report(submission_id: int, position: int, form: str) -> Blob:
    row = (files.c.submission_id == submission_id) & (files.c.position == position)
    return Blob(column=files.c[f"report_{form}"], row=row)


def publication(number: int, form: str) -> Blob:
    return Blob(column=publications.c[form], row=publications.c.number == number)


def read(connection: Connection, blob: Blob, *, start: int, size: int) -> bytes:
    """Returns exactly `size` bytes. Fewer would pass for the end of the file, so they are an error."""
    if connection.dialect.name == "sqlite":
        data = _read_in_place(connection, blob, start=start, size=size)
    else:
        data = connection.scalar(select(func.substr(blob.column, start + 1, size)).where(blob.row))
    if data is None or len(data) != size:
        raise NotFoundError("the bytes of that file are no longer kept")
    return data


def _read_in_place(connection: Connection, blob: Blob, *, start: int, size: int) -> bytes | None:
    """SQLite's substr() would load the whole value for each slice."""
    table = blob.column.table
    rowid = connection.scalar(select(literal_column("rowid")).select_from(table).where(blob.row))
    if rowid is None:
        return None
    driver: Any = connection.connection.driver_connection
    with driver.blobopen(table.name, blob.column.name, rowid, readonly=True) as opened:
        data: bytes = opened[start : start + size]
    return data
