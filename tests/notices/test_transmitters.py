import pytest

from intake.errors import IntakeError
from intake.notices.model import Site
from intake.notices.reader import read_file
from intake.notices.rules.areas import area_of
from intake.settings import Settings
from tests.notices.checking import check
from tests.samples import HERE, UNDER_ARTICLE_12, codes, diagram, file, notice, said, sound, television

SLIPS = {
    "latitude's sign": (sound(geo_coords="-461230+0060845"), f"Did you mean {HERE}?"),
    "longitude's sign": (sound(geo_coords="+461230-0060845"), f"Did you mean {HERE}?"),
    "halves swapped": (sound(geo_coords="+060845+0461230"), f"Did you mean {HERE}?"),
    "another area": (sound(ctry="NOR"), "outside NOR. Please check"),
    "dBm": (sound(erp_h_dbw="57.1"), "dBm or watts"),
    "watts": (sound(erp_h_dbw="1000"), "dBm or watts"),
    "powers": (sound(diagram(value=1.1)), "Are these values powers"),
    "powers above 40": (sound(diagram(value=45)), "at most 40"),
    "raster": (sound(freq_assgn="98.25"), "raster"),
    "centre": (television(freq_vcarr="506"), "centre of a channel"),
}
LIKELY = [
    sound(diagram(value=1), erp_h_dbw="57"),
    sound(freq_assgn="98.25", **UNDER_ARTICLE_12),
    television(erp_h_dbw="62"),
    television(freq_vcarr="176"),
    sound(ctry="ITU"),
    notice("SUPPRESS", plan="GE84", freq_assgn="98.25", geo_coords="-461230+0060845"),
]


@pytest.mark.parametrize(("text", "words"), SLIPS.values(), ids=SLIPS)
def test_slip_earns_one_warning(text, words):
    report = check(file(text))
    assert (report["status"], codes(report)) == ("accepted", ["unusual-value"])
    assert words in said(report)


def test_likely_transmitters_earn_none():
    assert codes(check(file(*LIKELY))) == []


def test_operators_own_outlines_and_the_margin(tmp_path):
    (table := tmp_path / "areas.tsv").write_text(
        "SUI\t0 6000 100 0 0 100 -100 0\nFJI\t17900 0 100 0 0 100 -100 0\n"
    )
    square = area_of("SUI", table)
    # At 60° north, 25 km is 13' of latitude and 27' of longitude.
    minutes = [(30, 30), (-13, 30), (30, -26), (-14, 30), (30, -29), (-11, -22)]
    assert [square.is_near(Site(60 * (3600 + north), 60 * east)) for north, east in minutes] == [True] * 3 + [
        False
    ] * 3
    assert area_of("FJI", table).is_near(Site(600, -180 * 3600 + 600))
    report = read_file(file(sound()), "a.txt", Settings(areas_file=table).policy)
    assert [finding.key for finding in report.all_findings()] == ["t_geo_coords"]


@pytest.mark.parametrize("text", ["SUI\t1 2 3\n", "SUI\t6.1 46.2\n", "a table of something else\n"])
def test_broken_outlines_are_found_at_the_start(tmp_path, text):
    (tmp_path / "areas.tsv").write_text(text)
    with pytest.raises(IntakeError):
        Settings(areas_file=tmp_path / "areas.tsv")
