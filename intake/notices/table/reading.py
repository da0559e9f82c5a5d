"""Tells a workbook from CSV by its content, and reads the table in it."""

import re
from typing import IO

from intake.notices.findings import Finding, FindingError
from intake.notices.parse.recognise import SNIFFED_BYTES, TABLE, recognise
from intake.notices.table import csv_table
from intake.notices.table import messages as t
from intake.notices.table.cells import Table

_ZIP, _OLD_OFFICE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
# The first member of a zip, with a name that only an office document has.
_PART_OF_A_WORKBOOK = re.compile(
    rb"PK\x03\x04.{26}(?=\[Content_Types\]|_rels/|docProps/|xl/).*?xl/", re.DOTALL
)
_ENDINGS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv")


def is_meant_as_a_table(name: str, stream: IO[bytes]) -> bool:
    """A notice file never is, whatever its name. A table that we cannot read is, so that we say why."""
    start = stream.read(SNIFFED_BYTES)
    stream.seek(0)
    if (kind := recognise(start)) is None:
        return False
    return kind == TABLE or name.lower().endswith(_ENDINGS) or _PART_OF_A_WORKBOOK.match(start) is not None


def read_table(data: bytes, max_bytes: int) -> Table | Finding:
    """Returns the reason if it has no table that we can read."""
    try:
        return _read(data, max_bytes) or Finding(t.NO_HEADING if recognise(data) else t.ALREADY_NOTICES)
    except FindingError as error:
        return error.finding


def _read(data: bytes, max_bytes: int) -> Table | None:
    if len(data) > max_bytes:
        raise FindingError(t.TOO_LARGE(limit=max_bytes))
    if data.startswith(_OLD_OFFICE):
        raise FindingError(t.ENCRYPTED if _ENCRYPTED in data else t.OTHER_FORMAT)
    if not data.startswith(_ZIP):
        return csv_table.read(data, max_bytes)
    from intake.notices.table import workbook  # here, since openpyxl is slow to import

    return workbook.read(data, max_bytes)
