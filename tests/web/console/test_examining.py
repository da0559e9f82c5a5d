"""The list of what waits for examination, and both lists as workbooks."""

import io
import re
from datetime import date, datetime

import openpyxl
import pytest

from tests.samples import file, modify, sound
from tests.web.console.pages import Visitor, add_operator

pytestmark = pytest.mark.slow


@pytest.fixture
def visitor(bureau):
    add_operator(bureau)
    bureau.record(sound(adm_ref_id="A"))
    bureau.accept(modify(adm_ref_id="A", stn_name="SECOND"))
    bureau.operator.publish()
    bureau.accept(
        sound(stn_name="THIRD", freq_assgn="90"), sound(stn_name="FOURTH", freq_assgn="91", site_alt="1.200")
    )
    bureau.submit(file(sound(stn_name="FIRST"), adm="F"), received=date(2020, 12, 31))
    (visitor := Visitor(bureau)).log_in()
    return visitor


def rows(visitor, path):
    headings, *lines = openpyxl.load_workbook(io.BytesIO(visitor.get(path).data)).active.values
    return [dict(zip(headings, line, strict=True)) for line in lines]


def test_list_is_in_order_of_receipt_and_can_be_narrowed(visitor):
    expected = {
        "": ["FIRST", "SECOND", "THIRD", "FOURTH"],
        "published=yes": ["SECOND"],
        "published=no&adm=sui": ["THIRD", "FOURTH"],
        "first_day=2020-01-01&last_day=2020-12-31": ["FIRST"],
        "plan=ST61": [],
    }
    for query, names in expected.items():
        assert re.findall("FIRST|SECOND|THIRD|FOURTH", visitor.get(f"/examine?{query}").text) == names
        assert [row["stn_name"] for row in rows(visitor, f"/examine.xlsx?{query}")] == names


def test_row_has_its_action_warnings_and_part_a(visitor):
    first, second, third, fourth = rows(visitor, "/examine.xlsx")
    assert first["received"] == datetime.fromisoformat("2020-12-31")
    assert second["action"] == "MODIFY"
    assert second["publication"] == 1
    assert third["publication"] is None
    assert (third["warnings"], "1.200" in fourth["warnings"]) == (None, True)
    assert "is read as about 1 m" in visitor.get("/examine").text


def test_submissions_give_the_figures_of_a_year(bureau, visitor):
    bureau.decide(bureau.register()[-1]["assgn_id"], "Too strong", record=False)
    (row,) = rows(visitor, "/submissions.xlsx?first_day=2020-01-01&last_day=2020-12-31")
    assert (row["adm"], row["notices_accepted"], row["notices_returned"]) == ("F", 1, 1)
    assert "Too strong" in visitor.get(f"/submissions/{row['receipt']}").text
