import io

import openpyxl
import pytest

from intake.exports import workbooks
from intake.register import search
from tests.conftest import ROOT
from tests.samples import HERE, sound
from tests.web.console.pages import Visitor, add_operator

NAMES = ["=SUM(1)", "<r><t>x</t></r>", "'quoted", "007", "https://a.example", "CRÊT"]


def table(data):
    headings, *rows = openpyxl.load_workbook(io.BytesIO(data)).active.iter_rows()
    assert all(cell.data_type != "f" and not cell.hyperlink for row in rows for cell in row)
    return [{name.value: cell.value for name, cell in zip(headings, row, strict=True)} for row in rows]


@pytest.mark.parametrize("path", ["/register.xlsx?adm=SUI", "/publications/1.xlsx"])
def test_text_stays_text_and_numbers_are_numbers(bureau, path):
    bureau.accept(*[sound(adm_ref_id=number, stn_name=name) for number, name in enumerate(NAMES)])
    bureau.operator.publish()
    bureau.accept(sound(), adm="F")
    add_operator(bureau)
    (visitor := Visitor(bureau)).log_in()
    rows = table(visitor.get(path).data)
    assert [row["stn_name"] for row in rows] == NAMES
    first = rows[0]
    assert first["freq_assgn"] == 98.2
    assert first["geo_coords"] == HERE
    assert first["adm_ref_id"] == "0"
    assert first["assgn_id"] == bureau.register()[0]["assgn_id"]


def test_empty_register_has_only_its_headings(lite):
    with lite.database.reading() as connection:
        workbooks.write_register(connection, search.Filter(), written := io.BytesIO())
    assert table(written.getvalue()) == []


def test_command_writes_a_publication(lite_deployment):
    lite_deployment.run("submit", ROOT / "examples/add.txt")
    lite_deployment.run("publish")
    assert table(lite_deployment.run("publication", "show", 1, "--format", "xlsx").stdout)[0]["adm"] == "SUI"
