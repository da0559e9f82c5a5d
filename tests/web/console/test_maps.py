from intake.notices.values import site
from intake.web.maps import Station, draw
from tests.samples import HERE, modify, sound
from tests.web.console.pages import Visitor, add_operator


def drawn(ctry, *sites):
    stations = [Station("1", "X", ctry, site(text, print), "recorded") for text in sites]
    return draw(stations, None, height=300)


def is_in_frame(map_):
    return all(0 < mark.x < map_.width and 0 < mark.y < map_.height for mark in map_.marks)


def test_only_the_own_area_is_drawn_with_north_up_and_any_site_in_frame():
    map_ = drawn("SUI", "-461230+0060845", HERE, "+473000+0090000")
    assert list(map_.outlines) == ["SUI"]
    assert is_in_frame(map_)
    geneva, north_east, flipped = map_.marks
    assert [mark.outside for mark in map_.marks] == [False, False, True]
    assert north_east.x > geneva.x
    assert north_east.y < geneva.y < flipped.y


def test_area_across_the_date_line_is_whole():
    west, east = drawn("FJI", "-180800+1782600", "-164800-1795900").marks
    assert 20 < east.x - west.x < 300


def test_area_without_an_outline_has_its_sites_alone():
    map_ = drawn("ITU", HERE)
    assert not map_.outlines
    assert is_in_frame(map_)
    assert not map_.marks[0].outside


def test_page_shows_both_sites_and_the_warnings_of_the_pending_one(bureau):
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(modify(adm_ref_id="A", geo_coords="+461230-0060845"))
    add_operator(bureau)
    visitor = Visitor(bureau)
    visitor.log_in()
    page = visitor.get(f"/register/{bureau.only()['assgn_id']}").text
    assert f"Did you mean {HERE}?" in page
    assert "no opinion on any border" in page
    for shown in page, visitor.get("/register?low=98&text=PIC").text:
        assert [shown.count(f'<circle class="{kind}"') for kind in ("recorded", "pending", "outside")] == [
            1,
            1,
            1,
        ]
