"""A download of the register is edited and brought back. No edit is dropped in silence."""

import io
import subprocess

import openpyxl
import pytest

from intake.exports import extracts, workbooks
from intake.register import editing, search
from tests.conftest import tool
from tests.notices.table.tables import (
    ROW,
    as_csv,
    cell,
    notices_of,
    places,
    prepared,
    saved,
    values_of,
    words,
)
from tests.notices.table.test_files import filled_template
from tests.samples import (
    IN_SERVICE,
    THERE,
    UNDER_ARTICLE_12,
    agreed,
    codes,
    diagram,
    modify,
    notice,
    sound,
    television,
)

NUMBER = "084000001"
SHAPED = diagram("H", 0).replace("azm90=0", "azm90=6.5")
FULL = sound(
    SHAPED, agreed("F"), "t_remarks=One", "t_remarks=Two", assgn_id=NUMBER, adm_ref_id="007", op_agcy="001"
)
VARIED = [
    FULL,
    television(stn_name="=SUM(1)", call_sign="'1", d_adm_ntc="2026-01-02"),
    sound(
        **UNDER_ARTICLE_12, stn_name="_x0041_ <r>É", op_hh_fr="00:00", op_hh_to="24:00", erp_h_dbw="-0.000001"
    ),
]


def download(bureau):
    with bureau.database.reading() as connection:
        workbooks.write_register(connection, search.Filter(adm="SUI"), data := io.BytesIO())
    return data.getvalue()


def bring_back(bureau, data):
    with bureau.database.reading() as connection:
        return prepared(data, register=editing.register_of(connection, "SUI"))


def with_edits(data, *rows):
    book = openpyxl.load_workbook(io.BytesIO(data))
    for number, edits in enumerate(rows, 2):
        for heading, value in edits.items():
            cell(book.active, heading, number).value = value
    return saved(book)


def edited(bureau, *rows):
    return bring_back(bureau, with_edits(download(bureau), *rows))


def send(bureau, result):
    assert result.data, words(result)
    report = bureau.submit(result.data)
    assert report["status"] == "accepted", report
    return report


def changes(report):
    return [{one["key"]: one["new"] for one in entry.get("changes", ())} for entry in report["notices"]]


def test_unedited_rows_change_nothing(bureau):
    bureau.record(*VARIED)
    before = bureau.register()
    assert codes(send(bureau, edited(bureau, *[{"action": "MODIFY"}] * 3))) == ["no-change"] * 3
    assert bureau.register() == before


def test_our_csv_comes_back_too(lite):
    lite.record(*VARIED)
    heading, *rows = b"".join(extracts.pieces(lite.database, "SUI", "register.csv")).splitlines()
    data = b"\n".join([heading + b",action", *(row + b",MODIFY" for row in rows)])
    assert codes(send(lite, bring_back(lite, data))) == ["no-change"] * 3


@pytest.mark.parametrize("serial", ["A", None])
def test_frequency_site_and_serial_can_all_be_edited(lite, serial):
    lite.record(sound(adm_ref_id=serial))
    edits = {"freq_assgn": 101.5, "geo_coords": THERE, "adm_ref_id": "B"}
    assert changes(send(lite, edited(lite, edits | {"action": "modify"}))) == [edits]


@pytest.mark.parametrize(
    ("action", "heading", "value", "said"),
    [
        (None, "erp_h_dbw", 33, 'table has "33", and the register has "30"'),
        (None, "op_agcy", None, 'table has "(none)", and the register has "001"'),
        (None, "remarks", "Three", "write the action MODIFY"),
        (None, "attn_h", " ".join("0" * 36), 'At 90°: The table has "0", and the register has "6.5"'),
        ("SUPPRESS", "freq_assgn", 101.5, "SUPPRESS cannot"),
        ("SUPPRESS", "adm_ref_id", "B", "SUPPRESS cannot"),
        ("PARTB", "coordination", None, "PARTB cannot"),
        ("COORDINATION", "adm_ref_id", "B", "COORDINATION cannot"),
        ("ADMINID", "geo_coords", THERE, "ADMINID cannot"),
        ("MODIFY", "plan", "ST61", "No action can"),
        ("MODIFY", "adm_ref_id", None, "No action can"),
        ("MODIFY", "erp_v_dbw", 20, "not radiated"),
        ("MODIFY", "erp_h_dbw", "x", "not a number"),
        ("MODIFY", "assgn_id", "084000002", "no assignment 084000002"),
        ("DELETE", "action", "DELETE", "not allowed"),
    ],
)
def test_edit_that_would_be_dropped_is_one_error(lite, action, heading, value, said):
    lite.record(FULL, sound(adm_ref_id="B", freq_assgn="90", assgn_id="084000009"))
    lite.record(sound(assgn_id="084000002"), adm="F")
    result = edited(lite, {"action": action, heading: value}, {"action": "SUPPRESS"})
    assert places(result) == [(2, heading)]
    assert said in words(result)


def test_same_value_in_another_form_is_no_edit(lite):
    lite.record(FULL, sound(adm_ref_id="B", freq_assgn="90", assgn_id="084000009"))
    result = edited(lite, {"freq_assgn": "98,20", "polar": "h", "assgn_id": 84000001}, {"action": "SUPPRESS"})
    assert (result.findings, len(notices_of(result.data))) == ([], 1)


def test_column_that_the_table_lacks_keeps_its_value_and_an_empty_cell_does_not(lite):
    lite.record(FULL)
    small = as_csv({"assgn_id": NUMBER, "action": "MODIFY", "erp_h_dbw": 33, "op_agcy": None})
    assert changes(send(lite, bring_back(lite, small))) == [{"erp_h_dbw": 33, "op_agcy": None}]


def test_modify_on_the_recorded_row_is_warned_of_while_there_is_a_proposal(lite):
    lite.record(sound())
    lite.accept(modify(erp_h_dbw="33"))
    result = edited(lite, {"action": "MODIFY", "hgt_agl": 50})
    assert places(result, "warning") == [(2, "action")]
    assert b"warning=Row 2, column action: This row is the recorded version" in result.data
    assert edited(lite, {}, {"action": "MODIFY", "hgt_agl": 50}).findings == []


def test_short_actions_and_a_copied_row(lite):
    lite.record(sound(adm_ref_id="A", **IN_SERVICE))
    lite.accept(modify(agreed("F"), adm_ref_id="A", freq_assgn="99"))
    send(lite, edited(lite, {"action": "CONFORM"}, {"action": "COORDINATION", "coordination": "F, I"}))
    lite.operator.publish()
    send(lite, edited(lite, {"action": "PARTB"}))
    send(lite, edited(lite, {"action": "ADMINID", "adm_ref_id": "B"}, {"action": "ADD", "adm_ref_id": "C"}))
    planned, conformed, copied = lite.register()
    assert planned["adm_ref_id"] == "B"
    assert planned["recorded"]["coordination"] == ["F", "I"]
    assert conformed["plan"] is None
    assert conformed["pending"]["freq_assgn"] == 98.2
    assert copied["adm_ref_id"] == "C"


@pytest.mark.parametrize("action", ["PARTB", "COORDINATION"])
def test_row_under_article_12_never_reaches_its_twin_in_a_plan(lite, action):
    lite.record(sound(agreed("F"), adm_ref_id="A", **UNDER_ARTICLE_12))
    lite.accept(sound(adm_ref_id="A"))
    assert places(edited(lite, {"action": action})) == [(2, "action")]


def test_second_row_finds_the_assignment_that_the_first_has_renamed(lite):
    lite.record(FULL)
    rows = (
        {"assgn_id": NUMBER, "action": "ADMINID", "adm_ref_id": "B"},
        {"assgn_id": NUMBER, "action": "SUPPRESS", "adm_ref_id": "007"},
    )
    send(lite, bring_back(lite, as_csv(*rows)))
    assert lite.register() == []


def test_row_of_an_assignment_that_has_ended_since(lite):
    lite.record(FULL)
    data = download(lite)
    lite.accept(notice("SUPPRESS", plan="GE84", adm_ref_id="007"))
    assert places(bring_back(lite, with_edits(data, {"action": "MODIFY"}))) == [(2, "assgn_id")]


def test_going_back_and_forth_on_one_day_is_no_duplicate(lite):
    lite.accept(sound())
    for power in 33, 30, 33:
        assert changes(send(lite, edited(lite, {"action": "MODIFY", "erp_h_dbw": power}))) == [
            {"erp_h_dbw": power}
        ]


def test_station_that_is_added_again_on_the_day_of_its_end_is_no_duplicate(lite):
    for action in "ADD", "SUPPRESS", "ADD":
        send(lite, bring_back(lite, as_csv(ROW | {"action": action})))
    assert len(lite.register()) == 1


@pytest.mark.parametrize(
    ("action", "said"), [("SUPPRESS", "its recorded version too"), ("CONFORM", "not the proposal")]
)
def test_action_in_the_pending_row_that_takes_the_recorded_one_is_warned_of(lite, action, said):
    lite.record(sound(**IN_SERVICE))
    lite.accept(modify(erp_h_dbw="33", **IN_SERVICE))
    result = edited(lite, {}, {"action": action})
    assert (places(result, "warning"), said in words(result)) == ([(3, "action")], True)


def test_conform_in_a_row_under_article_12_needs_its_source(lite):
    lite.record(sound(adm_ref_id="A", **UNDER_ARTICLE_12))
    assert places(edited(lite, {"action": "CONFORM"})) == [(2, "action")]


@pytest.mark.parametrize(("serial", "errors"), [("007", []), ("008", [(2, "old_adm_ref_id")])])
def test_identifier_beside_a_bureau_number_must_agree(lite, serial, errors):
    lite.record(FULL)
    table = as_csv({"assgn_id": NUMBER, "action": "MODIFY", "old_adm_ref_id": serial})
    assert places(bring_back(lite, table)) == errors


def test_no_row_may_follow_the_end_of_its_assignment(lite):
    lite.record(FULL)
    rows = ({"assgn_id": NUMBER, "action": action} for action in ("SUPPRESS", "MODIFY"))
    assert places(bring_back(lite, as_csv(*rows))) == [(3, "action")]


def test_three_decimals_after_a_comma_are_no_edit_of_themselves(lite):
    lite.record(sound(assgn_id=NUMBER, freq_assgn="99.125"))
    table = as_csv({"assgn_id": NUMBER, "action": "MODIFY", "freq_assgn": "99,125"}, separator=";")
    assert codes(send(lite, bring_back(lite, table))) == ["no-change", "unusual-value"]


@pytest.mark.slow
def test_libreoffice_saves_our_download_and_our_template_to_the_same_effect(lite, tmp_path):
    lite.record(*VARIED)
    (tmp_path / "register.xlsx").write_bytes(download(lite))
    (tmp_path / "edited.xlsx").write_bytes(with_edits(download(lite), *[{"action": "MODIFY"}] * 3))
    (tmp_path / "template.xlsx").write_bytes(saved(filled_template()))
    names = "register.xlsx", "edited.xlsx", "template.xlsx"
    office = [tool("soffice"), f"-env:UserInstallation={(tmp_path / 'office').as_uri()}", "--headless"]
    subprocess.run(
        [*office, "--convert-to", "xlsx", "--outdir", "saved", *names],
        cwd=tmp_path,
        check=True,
        capture_output=True,
    )
    register, with_actions, template = ((tmp_path / "saved" / name).read_bytes() for name in names)
    assert places(bring_back(lite, register)) == [(1, "action")]  # no row has one, and none is edited
    assert codes(send(lite, bring_back(lite, with_actions))) == ["no-change"] * 3
    assert values_of(template) == values_of(as_csv(ROW))
