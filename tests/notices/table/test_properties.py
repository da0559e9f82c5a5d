"""Any valid notice survives a table, and no damage to a table gets past a finding."""

import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intake.exports import spreadsheet
from intake.notices import keys as k
from intake.notices.json_form import JSON_NAMES
from intake.notices.model import Action
from intake.notices.table.judging import CARRIED, NAMES, PLACE
from intake.notices.table.rows import texts_of
from intake.notices.table.xlsx_writing import new_workbook, write_cell
from intake.notices.write import writer
from tests.notices.table.tables import ROW, as_csv, as_workbook, notices_of, prepared
from tests.notices.test_properties import CONTENTS, damaged, words
from tests.unpack.wrappings import zipped

pytestmark = pytest.mark.slow

_TYPES = {
    "T01": {"t_plan": "GE84"},
    "T02": {"t_plan": "ST61", "t_offset": -8, "t_color": "PAL", "t_pwr_ratio": 13.5},
}


@st.composite
def notices(draw):
    action, kind, serial = (
        draw(st.sampled_from(k.ACTIONS)),
        draw(st.sampled_from(list(_TYPES))),
        draw(words(20)),
    )
    values = writer.as_values(draw(CONTENTS), kind) | _TYPES[kind]
    values |= {"t_action": action, "t_notice_type": kind, "t_adm_ref_id": serial, "t_op_hh_to": "24:00"}
    values |= {"t_prov": "S11.2", "t_op_agcy": "001", "t_addr_code": "A", "t_plan_adm_ref_id": serial}
    values["COORDINATION"] += ("LIE",)
    if draw(st.booleans()):
        values |= {f"t_old_{key[2:]}": values[key] for key in NAMES}
    elif action == Action.CONFORM:
        values |= dict.fromkeys(PLACE)
    return {key: value for key, value in values.items() if key in CARRIED[action] and value not in (None, ())}


def cells_of(notice):
    """Numbers stay numbers, as in our own downloads."""
    return {
        JSON_NAMES[key]: value
        if isinstance(value, float)
        else ("\n" if key == "t_remarks" else " ").join(texts_of(key, value))
        for key, value in notice.items()
    }


def our_csv(cells):
    return spreadsheet.MARK + spreadsheet.line(cells) + spreadsheet.line(cells.values())


def our_workbook(cells):
    with new_workbook(data := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate((cells, cells.values())):
            for column, value in enumerate(row):
                write_cell(sheet, line, column, value)
    return data.getvalue()


@pytest.mark.parametrize("save", [our_csv, our_workbook])
@settings(max_examples=80)
@given(notice=notices())
def test_any_valid_notice_goes_to_a_row_and_back(save, notice):
    result = prepared(save(cells_of(notice)))
    assert result.data, [one.message() for one in result.findings]
    assert notices_of(result.data, strict=False) == [notice]


def is_a_good_file_or_only_findings(data):
    result = prepared(data)
    assert all(one["message"] for one in result.findings_as_json("fr"))
    return (
        notices_of(result.data, strict=False) if result.data else any(one.is_error for one in result.findings)
    )


ROWS = ROW | {"remarks": "a", "d_inuse": "2026-01-01"}, ROW | {"action": "SUPPRESS", "coordination": "F"}
CSV = as_csv(*ROWS).replace(b",", b",\n")  # so that each cell is a piece to damage
with zipfile.ZipFile(io.BytesIO(WORKBOOK := as_workbook(*ROWS))) as _book:
    PARTS = {name: _book.read(name).replace(b"><", b">\n<") for name in _book.namelist()}


@given(damaged(CSV, [*CSV.splitlines(keepends=True), b'"', b"\r", b"\0", b"\xff\xfe", b";"]))
def test_damaged_csv_gives_only_findings(data):
    assert is_a_good_file_or_only_findings(data.replace(b",\n", b","))


@given(st.data(), st.sampled_from(["xl/worksheets/sheet1.xml"] * 6 + sorted(PARTS)))
def test_workbook_with_a_damaged_part_gives_only_findings(data, name):
    odd = [b"<v>nan</v>\n", b"<v>1e999</v>\n", b"<v>-1</v>\n", b"<f>A1</f>\n", b'<c r="0" s="99">\n']
    part = data.draw(damaged(PARTS[name], PARTS[name].splitlines(keepends=True) + odd))
    assert is_a_good_file_or_only_findings(zipped(*(PARTS | {name: part}).items()))


@given(st.integers(0, len(WORKBOOK)), st.binary(max_size=8), st.integers(0, 8))
def test_workbook_with_damaged_bytes_gives_only_findings(at, noise, lost):
    assert is_a_good_file_or_only_findings(WORKBOOK[:at] + noise + WORKBOOK[at + lost :])
