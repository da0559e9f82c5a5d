"""A value that an export has damaged is pointed at, and a good one that looks like it is not."""

import pytest

from intake import clock
from tests.notices.checking import check
from tests.samples import UNDER_ARTICLE_12, file, findings, heights, sound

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
        ("site_alt", "2.502", "write 2502"),
        ("hgt_agl", "1.050", "write 1050"),
    ],
)
def test_damage_is_one_warning(key, value, words):
    (finding,) = found(key, value)
    assert (finding["code"], finding["key"]) == ("unusual-value", f"t_{key}") and words in finding["message"]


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
    ],
)
def test_good_value_passes_in_silence(key, value):
    assert found(key, value) == []


@pytest.mark.parametrize("key", ["site_alt", "d_inuse", "op_agcy", "polar"])
def test_empty_cell_that_the_key_cannot_take_is_named_as_the_cause(key):
    (finding,) = found(key, "#N/A")
    assert finding["code"] == "bad-value" and "empty cell" in finding["message"]


def test_pattern_with_points_for_thousands_is_one_warning():
    (finding,) = findings(check(file(sound(antenna=heights("1.020")))))
    assert "write 1020" in finding["message"]
