"""Finding the table in a file, its headings, and the files that we refuse."""

import io
import zipfile

import openpyxl
import pytest

from intake import limits
from intake.language import LANGUAGES
from intake.notices.table.template import write_template
from intake.unpack.search import unpack
from intake.unpack.tables import opened_table
from tests.conftest import ROOT
from tests.notices.table.tables import ROW, as_csv, as_workbook, places, prepared, saved, values_of, words
from tests.samples import GOOD
from tests.unpack.wrappings import zipped

NAMED = ROW | {"stn_name": "CRÊT; DU, LAC"}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_csv_as_spreadsheets_save_it(separator, encoding):
    assert values_of(as_csv(NAMED, separator=separator, encoding=encoding)) == values_of(as_workbook(NAMED))


def test_titles_and_empty_rows_are_skipped_and_still_counted():
    data = b"sep=;\nOur stations, 2026\n\n" + as_csv(ROW, {}, ROW | {"polar": "X"}, separator=";")
    assert places(prepared(data)) == [(6, "polar")]


@pytest.mark.parametrize(
    ("written", "serial"),
    [("'007", "007"), ("''t Harde", "'t Harde"), ("'t Harde", "'t Harde"), ('="007"', "007")],
)
def test_marks_that_keep_text_in_csv_are_removed(written, serial):
    assert values_of(as_csv(ROW | {"adm_ref_id": written}))[0]["t_adm_ref_id"] == serial


def test_heading_takes_any_case_and_t():
    assert values_of(as_csv({f" T_{name.upper()}": value for name, value in ROW.items()})) == values_of(
        as_csv(ROW)
    )


@pytest.mark.parametrize(
    "heading", ["callsign", "Call sign", "remark", "lat", "attn_h_5", "t_budget", "polar (H/V)", "POLAR"]
)
def test_heading_that_is_nearly_ours_or_comes_twice_is_an_error(heading):
    assert places(prepared(as_csv(ROW | {heading: "1"}))) == [(1, heading)]


def test_misspelt_heading_is_one_fault():
    row = {name.replace("stn_name", "stn_nme"): value for name, value in ROW.items()}
    assert places(prepared(as_csv(row, row))) == [(1, "stn_nme")]


def test_own_columns_are_named_once():
    own = {"Station": "x", "Location": "x", "Licence holder": "x", "Notes": "x", "": "x"}
    result = prepared(as_workbook(ROW | own, ROW | own | {"adm_ref_id": "B"}))
    (finding,) = result.findings
    assert finding.code == "ignored"
    assert "Station, Location, Licence holder, Notes, column U" in words(result)


def with_a_second_sheet(*headings):
    return as_workbook(ROW, then=lambda sheet: sheet.parent.create_sheet("Old").append(headings))


def far_cell(sheet):
    sheet["XFD1048576"] = "x"


REFUSED = {
    "no heading": (b"name,frequency\nA,98.2\n", "heading"),
    "no action": (as_csv(ROW | {"action": None, "assgn_id": "084000001"}), "No row has an action"),
    "two sheets": (with_a_second_sheet("Action"), '"Sheet" and "Old"'),
    "an open quotation mark": (as_csv(ROW, ROW).replace(b"PIC", b'"PIC', 1), "quotation mark"),
    "a comma in a value": (as_csv(ROW).replace(b"98.2", b"98,2"), "more cells"),
    "a comma in a value, and an empty last cell": (
        as_csv(ROW | {"remarks": None}).replace(b"98.2", b"98,2"),
        "more cells",
    ),
    "a last row that is cut short": (as_csv(ROW | {"call_sign": "A", "remarks": "B"})[:-4], "cut short"),
    "a heading that was sorted down": (b"\n".join(reversed(as_csv(ROW).splitlines())), "above the heading"),
    "a very long cell": (as_csv(ROW | {"remarks": "x" * 200_000}), "Shorten it"),
    "the strict dialect": (zipped(("xl/workbook.xml", b"http://purl.oclc.org/ooxml/")), "Save it as .xlsx"),
    "a notice file": (GOOD, "notice file already"),
    "cut short": (as_workbook(ROW)[:-40], "damaged"),
    ".xls": (b"\xd0\xcf\x11\xe0" + bytes(600), "Save it as .xlsx"),
    ".ods": (zipped(("mimetype", b"application/vnd.oasis.opendocument.spreadsheet")), "Save it as .xlsx"),
    "a password": (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    "the last cell of a sheet": (as_workbook(ROW, then=far_cell), "past column 300"),
    "too many rows": (b"action\n" + b"ADD\n" * (limits.TABLE_ROWS + 1), "more than 20000 rows"),
    "a bomb": (zipped(("xl/workbook.xml", bytes(3 * 10**6)), method=zipfile.ZIP_DEFLATED), "once unpacked"),
    "one long text in every row": (as_workbook(*[ROW | {"remarks": "x" * 30_000}] * 100), "once unpacked"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_is_one_error_with_its_cause(name):
    data, cause = REFUSED[name]
    result = prepared(data, max_bytes=2 * 10**6)
    assert (result.data, len(places(result))) == (None, 1)
    assert cause in words(result)


def test_other_sheets_are_left_alone():
    assert len(values_of(with_a_second_sheet("budget"))) == 1


@pytest.mark.slow
def test_workbook_that_takes_too_long_is_cut_off(short_allowance):
    with zipfile.ZipFile(io.BytesIO(as_workbook(ROW))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", b"<row/>" * 9_000_000 + b"</sheetData>")
    refusal = opened_table(zipped(*parts.items(), method=zipfile.ZIP_DEFLATED), limits.DEFAULT_MAX_BYTES)
    assert "more time or memory" in refusal.message()


def filled_template(language="en"):
    write_template(data := io.BytesIO(), language)
    book = openpyxl.load_workbook(data)
    for heading in book.worksheets[0][2]:
        book.worksheets[0].cell(3, heading.column, ROW.get(heading.value))
    return book


@pytest.mark.parametrize("language", LANGUAGES)
def test_template_takes_a_row_without_a_finding(language):
    data = saved(filled_template(language))
    assert (prepared(data).findings, values_of(data)) == ([], values_of(as_csv(ROW)))


def test_template_keeps_text_as_text_and_offers_the_choices():
    sheet = filled_template().worksheets[0]
    letters = {heading.value: heading.column_letter for heading in sheet[2]}
    formats = {
        column: one.number_format
        for one in sheet.column_dimensions.values()
        for column in range(one.min, one.max + 1)
    }
    text = {heading.value for heading in sheet[2] if formats[heading.column] == "@"}
    lists = {str(one.sqref).partition("3")[0]: one.formula1 for one in sheet.data_validations.dataValidation}
    assert {"adm_ref_id", "op_agcy", "old_geo_coords", "assgn_id", "eff_hgt"} <= text
    assert not {"freq_assgn", "latitude", "d_inuse"} & text
    assert lists[letters["polar"]] == '"H,V,M"'


def test_example_is_three_notices_with_no_error():
    assert len(values_of((ROOT / "examples/stations.csv").read_bytes())) == 3


@pytest.mark.parametrize("save", [as_workbook, as_csv])
def test_table_that_is_sent_as_it_is_is_told_where_to_prepare_it(save):
    (finding,) = unpack("a", save(ROW), 10**6).why_nothing()
    assert finding.code == "not-a-notice-file"
    assert "intake prepare" in finding.message()
