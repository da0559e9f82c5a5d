"""Builds tables for the tests. A row is a dictionary, by heading."""

import csv
import io

import openpyxl

from intake.notices.reader import Policy, read_file
from intake.notices.table.prepare import prepare
from intake.notices.table.reading import read_table

FLAT = " ".join(["300"] * 36)
ROW = {
    **{"action": "ADD", "notice_type": "T01", "plan": "GE84", "adm_ref_id": "A", "ctry": "SUI"},
    **{"stn_name": "PIC DU LAC", "freq_assgn": 98.2, "latitude": 46.208333, "longitude": 6.145833},
    **{"tran_sys": 4, "polar": "H", "erp_h_dbw": 30, "hgt_agl": 45, "site_alt": 1200, "eff_hgtmax": 300},
    "eff_hgt": FLAT,
}


def lines(*rows):
    headings = list(dict.fromkeys(name for row in rows for name in row))
    return [headings, *([row.get(name) for name in headings] for row in rows)]


def as_csv(*rows, separator=",", encoding="utf-8"):
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(lines(*rows))
    return text.getvalue().encode(encoding)


def saved(book):
    book.save(data := io.BytesIO())
    return data.getvalue()


def as_workbook(*rows, then=lambda sheet: None):
    book = openpyxl.Workbook()
    for line in lines(*rows):
        book.active.append(line)
    then(book.active)
    return saved(book)


def cell(sheet, heading, row=2):
    return sheet.cell(row, [one.value for one in sheet[1]].index(heading) + 1)


def prepared(data, max_bytes=10**8, **options):
    return prepare(read_table(data, max_bytes), source="table", adm="SUI", policy=Policy(), **options)


def notices_of(data, *, strict=True):
    """Returns the values of each notice in a prepared file."""
    report = read_file(data, "a.txt", Policy(strict=strict))
    assert report.status == "accepted", [one.message() for one in report.all_findings()]
    return [notice.values for notice in report.notices]


def values_of(data):
    result = prepared(data)
    assert result.data, [one.message() for one in result.findings]
    return notices_of(result.data)


def places(result, severity="error"):
    return [(one.line, one.key) for one in result.findings if one.severity == severity]


def words(result):
    return " ".join(one.message() for one in result.findings)
