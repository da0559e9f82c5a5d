"""A value that an export has damaged is pointed at, and a good one that looks like it is not."""

import re

import pytest

from intake import clock
from tests.notices.checking import check
from tests.samples import UNDER_ARTICLE_12, diagram, file, findings, heights, sound, television, text

YEAR = clock.now().year


def found(key, value):
    return findings(check(file(sound(**{**UNDER_ARTICLE_12, key: value}))))


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("d_inuse", f"{YEAR + 543}-03-01", "calendar"),
        ("d_inuse", f"{YEAR + 27}-03-01", "calendar"),
        ("d_adm_ntc", "1405-01-12", "year 1405"),
        ("d_adm_ntc", "1899-12-30", "empty date"),
        ("stn_name", "Z?RICH", "UTF-8"),
        ("stn_name", "?VORA", "UTF-8"),
        ("stn_name", "???? 2", "UTF-8"),
        ("adm_ref_id", "MÂT?-1", "UTF-8"),
        *[
            ("call_sign", word, "empty cell")
            for word in ("NaN", "NULL", "None", "(null)", "#N/A", "#NV", "#REF!", "#¿NOMBRE?", "\\N", "####")
        ],
        *[
            ("stn_name", word, "empty cell")
            for word in ("#Error", "#Deleted", "-nan", "System.DBNull", "[object Object]")
        ],
        ("site_alt", "2.000", "about 2 m"),
        ("op_agcy", "nan", "empty cell"),
        ("remarks", "nan", "empty cell"),
        ("adm_ref_id", "3.10457E+12", "as text"),
        ("adm_ref_id", "3,1e+12", "as text"),
        ("adm_ref_id", "3E+12", "as text"),
        ("stn_name", "COL D&#39;ARC", 'write "COL D\'ARC"'),
        ("stn_name", "MONT R&eacute;", 'write "MONT Ré"'),
        ("stn_name", "MONT R&EACUTE;", 'write "MONT RÉ"'),
        ("adm_ref_id", '="0042"', "quotation marks"),
        ("adm_ref_id", "A&#x26;B", 'write "A&B"'),
        ("adm_ref_id", '"FM-7"', "quotation marks"),
        ("stn_name", "'COL D''ARC'", "quotation marks"),
        ("remarks", '"New mast"', "quotation marks"),
        ("freq_assgn", "89.699997", "write 89.7."),
        ("freq_assgn", "107.300003", "write 107.3."),
        ("site_alt", "2.502", "write 2502"),
        ("hgt_agl", "1.050", "write 1050"),
    ],
)
def test_damage_is_one_warning(key, value, words):
    (finding,) = found(key, value)
    assert (finding["code"], finding["key"]) == ("unusual-value", f"t_{key}")
    assert words in finding["message"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("d_inuse", "1920-01-01"),
        ("d_inuse", f"{YEAR + 25}-12-31"),
        ("stn_name", "NAN"),
        ("stn_name", "NULLARBOR"),
        ("adm_ref_id", "#12"),
        ("adm_ref_id", "12E4"),
        ("adm_ref_id", "2E-14"),
        ("remarks", "Is the mast agreed?"),
        ("site_alt", "2.5"),
        ("site_alt", "2.500000"),
        ("site_alt", "412.500"),
        ("erp_h_dbw", "1.761"),
        ("stn_name", "R&B; AT&T"),
        ("stn_name", '"A" AND "B"'),
        ("stn_name", "'S-HERTOGENBOSCH"),
        ("freq_assgn", "98.2125"),
    ],
)
def test_good_value_passes_in_silence(key, value):
    assert found(key, value) == []


@pytest.mark.parametrize("key", ["site_alt", "d_inuse", "op_agcy", "polar"])
def test_empty_cell_that_the_key_cannot_take_is_named_as_the_cause(key):
    (finding,) = found(key, "#N/A")
    assert finding["code"] == "bad-value"
    assert "empty cell" in finding["message"]


def test_pattern_with_points_for_thousands_is_one_warning():
    (finding,) = findings(check(file(sound(antenna=heights("1.020")))))
    assert "write 1020" in finding["message"]


@pytest.mark.parametrize(("carrier", "warnings"), [("783.260010", 1), ("783.260417", 0), ("783.25", 0)])
def test_single_precision_is_coarser_at_uhf(carrier, warnings):
    assert len(findings(check(file(television(freq_vcarr=carrier))))) == warnings


@pytest.mark.parametrize(
    ("main", "others", "is_warned"), [(1, 0.3, True), (0.9, 0.1, True), (0, 0.5, False), (1, 1, False)]
)
def test_diagram_of_relative_fields_is_one_warning(main, others, is_warned):
    shape = diagram(value=others).replace(f"azm90={others}", f"azm90={main}")
    said = [one["message"] for one in findings(check(file(sound(shape))))]
    assert ["relative fields" in one for one in said] == [True] * is_warned


def test_file_with_every_value_in_quotation_marks_is_told_so():
    report = check(re.sub("=(.*)", r'="\1"', text(sound(), sound())).encode())
    errors = [one for one in findings(report) if one["severity"] == "error"]
    assert report["status"] == "rejected"
    assert {"quotation marks" in one["message"] for one in errors} == {True}
