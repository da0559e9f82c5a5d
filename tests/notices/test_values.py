from datetime import date

import pytest

from intake.notices.model import Site
from tests.notices.checking import check, values
from tests.samples import (
    UNDER_ARTICLE_12,
    agreed,
    codes,
    diagram,
    file,
    heights,
    said,
    sound,
    television,
    text,
)

STANDARD = [
    ("erp_h_dbw", "+40.000000", 40),
    ("site_alt", "-47", -47),
    ("freq_assgn", "89.600000", 89_600_000),
    ("freq_assgn", "107.999909", 107_999_909),
    ("d_inuse", "1996-02-29", date(1996, 2, 29)),
    ("op_hh_to", "24:00", "24:00"),
    ("geo_coords", "-003015-0000130", Site(-1815, -90)),
    ("geo_coords", "+900000-1800000", Site(324_000, -648_000)),
    ("stn_name", "A=B <C> É", "A=B <C> É"),
]
READ = [
    ("freq_assgn", "89,6", 89_600_000),
    ("freq_assgn", "89.59999999999999", 89_600_000),
    ("erp_h_dbw", "0,125", 0.125),
    ("erp_h_dbw", ".5", 0.5),
    ("erp_h_dbw", "-0.0000001", 0),
    *[
        ("d_inuse", form, date(1996, 2, 9))
        for form in ("1996-2-9", "1996/02/09", "19960209", "1996-02-09 00:00:00")
    ],
    *[("d_inuse", form, date(1996, 12, 25)) for form in ("25/12/1996", "25.12.1996", "12/25/1996")],
    ("d_inuse", "05/05/1996", date(1996, 5, 5)),
    *[("op_hh_fr", form, "06:00") for form in ("6:00", "0600", "06:00:00", "6h00")],
    ("geo_coords", "+461230 +0060845", Site(166_350, 22_125)),
    ("polar", "h", "H"),
    ("plan", "ge84", "GE84"),
    ("ctry", "Sui", "SUI"),
]
BAD = [
    *[
        ("site_alt", form)
        for form in ("1,794", "1 794", "1e3", "nan", "inf", "1_0", "40 m", "٤٠", "-", "9" * 5000)
    ],
    *[("d_inuse", form) for form in ("08/10/1996", "1997-02-29", "96-02-09", "0000-01-01", "١٩٩٦-02-09")],
    *[("op_hh_to", form) for form in ("24:01", "12:60", "600", "noon")],
    *[
        ("geo_coords", form)
        for form in ("+4612+00608", "461230+0060845", "+466030+0060845", "+461260+0060845")
    ],
    *[("geo_coords", form) for form in ("+900001+0060845", "+461230+1800001", "+0060845+461230")],
    *[("stn_name", form) for form in ("X" * 31, "ŁEBA", "A\tB", "A\x85B", "A\x0cB", "A\0B", "L’ÎLE")],
    ("adm_ref_id", "X" * 21),
    ("call_sign", "X" * 11),
    ("prov", "X" * 13),
    ("op_agcy", "0001"),
    ("addr_code", "ABC"),
    ("tran_sys", "444"),
    ("remarks", "bell\x07"),
    ("ctry", "SUIS"),
    ("ctry", "ß"),
    ("polar", "X"),
    ("hgt_agl", "-1"),
    ("freq_assgn", "87.499999"),
    ("plan", "GE89"),
]


def with_value(key, value):
    return text(sound(**{key: value})).encode()


@pytest.mark.parametrize(("key", "written", "value"), STANDARD)
def test_standard_value(key, written, value):
    data = file(
        sound(**UNDER_ARTICLE_12 | {"ctry": "ITU", key: written})
    )  # where any site and frequency is likely
    assert values(data)[0][f"t_{key}"] == value
    assert codes(check(data)) == []


@pytest.mark.parametrize(("key", "written", "value"), READ)
def test_value_with_one_reading_is_read_with_a_warning(key, written, value):
    data = with_value(key, written)
    assert values(data)[0][f"t_{key}"] == value
    assert codes(check(data)) == ["nonstandard-form"]
    assert check(data, strict=True)["status"] == "rejected"


@pytest.mark.parametrize(("key", "written"), BAD, ids=lambda value: value[:20])
def test_bad_value(key, written):
    (finding,) = check(with_value(key, written))["notices"][0]["findings"]
    assert (finding["code"], finding["key"]) == ("bad-value", f"t_{key}")


@pytest.mark.parametrize(
    "faulty",
    [
        television(offset="1.5"),
        television(color="RGB"),
        television(freq_vcarr="1000.1"),
        sound(freq_assgn="300.1", **UNDER_ARTICLE_12),
        sound(diagram().replace("azm0=1", "azm0=-1")),
        sound(action="MODIFY", assgn_id="84000101"),
    ],
)
def test_bad_value_in_its_context(faulty):
    assert codes(check(file(faulty))) == ["bad-value"]


def test_both_readings_are_named():
    words = said(check(file(sound(site_alt="1,794", d_inuse="08/10/1996"))))
    assert all(reading in words for reading in ("1.794", "1794", "1996-10-08", "1996-08-10"))


@pytest.mark.parametrize(
    "doubtful",
    [
        sound(hgt_agl="801"),
        sound(site_alt="-1001"),
        sound(erp_h_dbw="75.1"),
        sound(antenna=heights(301)),
        sound(antenna=heights(-3001)),
        sound(diagram(value=41)),
        sound(diagram(), polar="M", erp_v_dbw="30"),
        sound(tran_sys="6"),
        sound(plan="ST61", freq_assgn="104"),
        sound(agreed("URS")),
        sound(ctry="ZZZ"),
        sound(stn_name="GenÃ¨ve", remarks="Mât"),
        television(tran_sys="4"),
        television(plan="GE89", freq_vcarr="900"),
    ],
)
def test_doubtful_value_is_one_warning_even_when_strict(doubtful):
    report = check(file(doubtful), strict=True)
    assert (report["status"], codes(report)) == ("accepted", ["unusual-value"])


def test_a_warning_is_given_again_for_each_notice():
    assert codes(check(file(sound(hgt_agl="900"), sound(hgt_agl="900")))) == ["unusual-value"] * 2
