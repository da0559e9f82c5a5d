"""Whatever type or form a cell has, it gives the standard value, or a finding at its row and column."""

import io
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter

from intake.notices.model import Site
from tests.notices.checking import values
from tests.notices.table.tables import (
    FLAT,
    ROW,
    as_csv,
    as_workbook,
    cell,
    lines,
    notices_of,
    places,
    prepared,
    values_of,
    words,
)
from tests.samples import file, sound

COLUMNS = {f"attn_h_{azimuth}": azimuth / 100 for azimuth in range(0, 360, 10)}


def only(**cells):
    (notice,) = values_of(as_workbook(ROW | cells))
    return notice


@pytest.mark.parametrize("save", [as_workbook, as_csv])
def test_row_is_the_notice_that_one_would_write_by_hand(save):
    assert values_of(save(ROW)) == values(file(sound(adm_ref_id="A")))


@pytest.mark.parametrize(
    ("heading", "given", "value"),
    [
        ("tran_sys", 4.0, "4"),
        ("tran_sys", "4,0", "4"),
        ("adm_ref_id", 310000000042, "310000000042"),
        ("erp_h_dbw", 0.1 + 0.2, 0.3),
        ("erp_h_dbw", 0.00001, 0.00001),
        ("erp_h_dbw", "30,5", 30.5),
        ("polar", " h\xa0", "H"),
        ("d_inuse", date(1997, 7, 1), date(1997, 7, 1)),
        ("d_inuse", datetime.fromisoformat("1997-07-01"), date(1997, 7, 1)),
        ("op_hh_fr", time(6, 5), "06:05"),
        ("op_hh_to", timedelta(1), "24:00"),
        ("stn_name", "CRE\u0302T", "CRÊT"),
        ("remarks", "Second\r\n\nFirst", ("Second", "First")),
    ],
)
def test_type_of_a_cell_does_not_matter(heading, given, value):
    assert only(**{heading: given})[f"t_{heading}"] == value


@pytest.mark.parametrize(
    ("latitude", "longitude", "site"),
    [
        ("46°12'30\"N", "6°08'45\"E", "+461230+0060845"),
        ("46º 12′ 30″ N", "E 6 08 45", "+461230+0060845"),
        ("46N1230", "006E0845", "+461230+0060845"),
        ("+461230", "+0060845", "+461230+0060845"),
        ("46°12.5'S", "6:08:45.4 W", "-461230-0060845"),
        ("-0,5", -0.0125, "-003000-0000045"),
        (45.999999, 180, "+460000+1800000"),
    ],
)
def test_forms_of_a_site(latitude, longitude, site):
    assert str(only(latitude=latitude, longitude=longitude)["t_geo_coords"]) == site


@pytest.mark.parametrize(
    ("heading", "given"),
    [
        *(("latitude", text) for text in ("46°61'N", "6°08'45\"E", "-46 S", "90.01", 461230, "46.5°30'")),
        *(("longitude", text) for text in ("6°08'45\"O", 181, "east", None)),
        ("eff_hgt", FLAT + " 1"),
        ("eff_hgt", FLAT.replace("300", "x", 1)),
        ("eff_hgt", FLAT.replace(" ", "\n")),
        ("stn_name", "A\nt_call_sign=B"),
        ("stn_name", "A\u2028B"),
        ("stn_name", None),
        ("call_sign", "#N/A"),
        ("call_sign", "=A1"),
        ("coordination", "F, France"),
        ("notice_type", "TB1"),
        ("action", "DELETE"),
        ("action", None),
        ("adm", "F"),
        ("color", "PAL"),
    ],
)
def test_fault_is_one_error_at_its_cell(heading, given):
    result = prepared(as_workbook(ROW | {"adm_ref_id": "B"}, ROW | {heading: given}))
    assert (result.data, places(result)) == (None, [(3, heading)])


@pytest.mark.parametrize("between", [" ", "  ", ", ", ";", ",", "\t"])
def test_pattern_in_one_cell_or_in_36(between):
    together = between.join(map(str, COLUMNS.values()))
    assert only(attn_h=together)["ANT_DIAGR_H"] == only(**COLUMNS)["ANT_DIAGR_H"] == tuple(COLUMNS.values())


@pytest.mark.parametrize(
    ("cells", "heading"),
    [
        (COLUMNS | {"attn_h_90": None}, "attn_h_90"),
        (COLUMNS | {"attn_h_90": -1}, "attn_h_90"),
        (COLUMNS | {"attn_h": FLAT}, "attn_h_0"),
        ({"geo_coords": "+470000+0070000"}, "latitude"),
    ],
)
def test_fault_in_a_value_of_several_columns(cells, heading):
    assert places(prepared(as_workbook(ROW | cells))) == [(2, heading)]


def test_fault_in_a_pattern_names_its_azimuth():
    assert "At 20°" in words(prepared(as_csv(ROW | {"eff_hgt": FLAT.replace("300 300 300", "1 2 x", 1)})))


def test_text_that_looks_like_a_tag_or_a_key_stays_a_remark():
    remarks = "</NOTICE>", "t_erp_h_dbw=99", "<NOTICE>"
    notice = only(remarks="\n".join(remarks))
    assert (notice["t_remarks"], notice["t_erp_h_dbw"]) == (remarks, 30)


@pytest.mark.parametrize("remark", ["Łódź", "Ã©"])
def test_remark_that_latin_1_would_spoil_is_written_in_utf_8(remark):
    result = prepared(as_csv(ROW | {"remarks": remark}))
    assert notices_of(result.data, strict=False)[0]["t_remarks"] == (remark,)
    assert places(result, "warning") == [(2, "remarks")]


def formatted(heading, value, number_format):
    return as_workbook(
        ROW | {heading: value},
        then=lambda sheet: setattr(cell(sheet, heading), "number_format", number_format),
    )


@pytest.mark.parametrize("number_format", ["000", "000;@", "000_ "])
def test_zeros_that_a_format_shows_are_kept(number_format):
    assert values_of(formatted("op_agcy", 1, number_format))[0]["t_op_agcy"] == "001"


@pytest.mark.parametrize(("days", "number_format"), [(0.25 + 30 / 86400, "h:mm:ss"), (1.25, "[h]:mm")])
def test_time_that_is_no_minute_of_a_day_is_not_made_one(days, number_format):
    assert places(prepared(formatted("op_hh_to", days, number_format))) == [(2, "op_hh_to")]


@pytest.mark.parametrize(
    "cells", [{"site_alt": "1.200"}, {"eff_hgt": FLAT.replace("300", "1.200", 1)}, {"erp_v_dbw": 20}]
)
def test_warning_that_the_written_value_cannot_repeat_goes_into_the_file(cells):
    result = prepared(as_csv(ROW | cells))
    assert f"warning=Row 2, column {next(iter(cells))}".encode() in result.data


def test_midnight_in_the_format_of_a_time_is_24_00():
    assert values_of(formatted("op_hh_to", 1, "h:mm"))[0]["t_op_hh_to"] == "24:00"


@pytest.mark.parametrize(
    ("heading", "value", "number_format", "said"),
    [
        ("erp_h_dbw", 30.25, "0.0", "holds 30.25"),
        ("adm_ref_id", date(2026, 1, 2), "d-mmm", "made a date"),
        ("adm_ref_id", 7, '"FM-"0', "holds 7"),
    ],
)
def test_cell_that_holds_more_than_it_shows_is_warned_of(heading, value, number_format, said):
    result = prepared(formatted(heading, value, number_format))
    assert (places(result, "warning"), said in words(result)) == ([(2, heading)], True)


@pytest.mark.parametrize(
    ("result", "errors"), [(33, []), (0, [(2, "erp_h_dbw")]), ("#DIV/0!", [(2, "erp_h_dbw")])]
)
def test_formula_counts_by_its_saved_result(result, errors):
    with xlsxwriter.Workbook(data := io.BytesIO()) as book:
        sheet, (headings, row) = book.add_worksheet(), lines(ROW)
        sheet.write_row(0, 0, headings)
        sheet.write_row(1, 0, row)
        sheet.write_formula(1, headings.index("erp_h_dbw"), "=30+3", None, result)
    assert places(prepared(data.getvalue())) == errors


def test_merged_cell_is_not_taken_for_an_empty_one():
    rows = ROW | {"coordination": "F"}, ROW | {"adm_ref_id": "B"}
    data = as_workbook(*rows, then=lambda sheet: sheet.merge_cells("Q2:Q3"))
    assert places(prepared(data)) == [(3, "coordination")]


def test_value_that_a_merged_cell_hides_is_not_read():
    rows = ROW | {"coordination": "F"}, ROW | {"adm_ref_id": "B", "coordination": "D"}
    data = as_workbook(*rows, then=lambda sheet: sheet.merged_cells.add("Q2:Q3"))
    assert places(prepared(data)) == [(3, "coordination")]


def test_hidden_sheet_counts_with_a_warning():
    def hide(sheet):
        sheet.parent.create_sheet("Shown")
        sheet.sheet_state = "hidden"

    assert '"Sheet", which is hidden' in words(prepared(as_workbook(ROW, then=hide)))


def test_hidden_row_counts_with_a_warning():
    result = prepared(as_workbook(ROW, then=lambda sheet: setattr(sheet.row_dimensions[2], "hidden", True)))
    assert (len(notices_of(result.data)), places(result, "warning")) == (1, [(2, None)])


def test_each_action_can_be_typed_into_a_full_row():
    full = ROW | {
        "assgn_id": 84000001,
        "coordination": "F D",
        "prov": "S11.2",
        "op_agcy": "001",
        "addr_code": "A",
    }
    actions = "ADD", "SUPPRESS", "PARTB", "COORDINATION", "ADMINID", "CONFORM"
    add, suppress, partb, _, _, conform = values_of(as_csv(*(full | {"action": one} for one in actions)))
    assert ("t_assgn_id" in add, suppress["t_assgn_id"]) == (False, "084000001")
    assert ("t_erp_h_dbw" in partb, partb["COORDINATION"]) == (False, ("D", "F"))
    assert conform["t_plan_adm_ref_id"] == "A"
    assert conform["t_plan_geo_coords"] == Site(166350, 22125)


def test_two_rows_that_add_one_serial_are_named():
    result = prepared(as_csv(ROW, ROW | {"erp_h_dbw": 33}))
    assert (places(result), "Row 2 adds" in words(result)) == ([(3, "adm_ref_id")], True)


def test_missing_site_is_asked_for_as_the_table_gives_it():
    result = prepared(as_csv(ROW | {"latitude": None, "longitude": None}))
    assert places(result) == [(2, "latitude")]
    assert "a latitude and a longitude" in words(result)
