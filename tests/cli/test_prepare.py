"""`intake prepare`, as a command."""

import json

from tests.notices.table.tables import ROW, as_csv, as_workbook, notices_of


def test_file_goes_to_standard_output_and_needs_no_database(lite_deployment):
    table = as_workbook(ROW | {"Owner": "x"})
    done = lite_deployment.run("prepare", "-", "--adm", "sui", stdin=table)
    assert len(notices_of(done.stdout)) == 1
    assert b"-: Row 1: warning: These columns are not ours" in done.stderr
    assert list(lite_deployment.folder.iterdir()) == []


def test_error_writes_no_file(lite_deployment):
    command = "prepare", "-", "--adm", "SUI", "--output", "a.txt", "--json"
    done = lite_deployment.run(*command, stdin=as_csv(ROW | {"polar": "X"}), check=False)
    (finding,) = json.loads(done.stdout)["findings"]
    assert done.returncode == 1
    assert finding["row"] == 2
    assert finding["column"] == "polar"
    assert finding["code"] == "bad-value"
    assert list(lite_deployment.folder.iterdir()) == []


def test_template_replaces_no_file(lite_deployment):
    statuses = [
        lite_deployment.run("prepare", "--template", "a.xlsx", check=False).returncode for _ in range(2)
    ]
    assert statuses == [0, 2]


def test_output_never_replaces_the_table(lite_deployment):
    (table := lite_deployment.folder / "a.csv").write_bytes(as_csv(ROW))
    done = lite_deployment.run("prepare", "a.csv", "--adm", "SUI", "--output", "./a.csv", check=False)
    assert (done.returncode, table.read_bytes()) == (2, as_csv(ROW))
