import json
import re
import shutil
import socket
import subprocess
import sys
from contextlib import closing

import pytest
from click.testing import CliRunner

from benchmarks.rig.deployment import PASSWORD, Deployment, letter
from benchmarks.rig.network import HOST, reserve_port, until
from intake.cli import main
from intake.notices.keys import ACTIONS
from tests.conftest import ROOT
from tests.samples import GOOD, file, sound
from tests.unpack.wrappings import zipped


@pytest.fixture
def intake(tmp_path, monkeypatch):
    """Runs a command line in this process, and insists on its exit status."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")

    def run(line, status=0, stdin=None, **settings):
        environment = {f"INTAKE_{name.upper()}": value and str(value) for name, value in settings.items()}
        result = CliRunner().invoke(main, line, stdin, environment, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


def test_check_prints_as_a_compiler_does_and_makes_no_database(intake, tmp_path):
    lines = intake("check examples/faulty.txt examples/add.txt", 1).splitlines()
    assert lines[0].startswith("examples/faulty.txt:20: error: ")
    assert lines[1].endswith("20 | t_site_alt=1,794")
    assert lines[-1] == "examples/add.txt: Accepted. Notices: 2. Accepted: 2. Rejected: 0."
    assert "Vouliez-vous" in intake("check examples/faulty.txt --language fr", 1)
    assert not (tmp_path / "var").exists()


def test_check_takes_archives_standard_input_and_settings(intake):
    lines = intake("check - --json", stdin=zipped(("a", GOOD), ("b", GOOD))).splitlines()
    assert [json.loads(line)["file"] for line in lines] == ["a", "b"]
    assert "nonstandard-form" in intake("check -", 1, GOOD + b"\x1a", strict="true")
    for command in "check", "submit":
        assert "limit-exceeded" in intake(f"{command} -", 1, GOOD, max_bytes=100)


def test_check_loads_no_database_code():
    script = "import sys, intake.cli.check; print({'sqlalchemy', 'jinja2', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_examples_take_an_assignment_through_every_action(intake, database_url, monkeypatch):
    monkeypatch.setenv("INTAKE_DATABASE_URL", database_url or "")
    intake("adm add sui --email notices@sui.example @sui.example --language fr")
    assert "Imported for SUI: 4" in intake("register import examples/register.txt")
    for action in ACTIONS:
        if action == "PARTB":
            assert "would have 5" in intake("publish --preview")
            assert "Publication 1 is issued" in intake("publish")
        intake(f"check --strict examples/{action.lower()}.txt")
        report = json.loads(intake(f"submit --json examples/{action.lower()}.txt"))
        assert report["findings"] == [] == report["notices"][0]["findings"]
    assert "Partiellement" in intake("submit examples/faulty.txt --dry-run", 1)
    assert "94.3" in intake("register show 084000101")
    assert "94.5" in intake("register list --text clair")
    assert "is told" in intake("register record 084000101")
    assert "t_freq_assgn: 94.3 → 94.5" in intake("register history 084000101")
    assert "PIC DU LAC" in intake("publication show 1 --format csv")
    assert "<TAIL>" in intake("register export --adm sui")
    assert {mail["state"] for mail in json.loads(intake("outbox list --json"))} == {"sent"}
    for listing in "adm list", "queue list", "outbox list", "publication list", "register list", "audit":
        assert len(intake(listing).splitlines()) == len(json.loads(intake(f"{listing} --json"))) + 2


def test_accounts(intake):
    intake("adm add F --email A@f.example --email b@f.example --password-stdin", stdin=f"{PASSWORD}\n")
    assert "registered to F" in intake("adm add D --email a@F.example", 2)
    assert "at least 8" in intake("adm edit F --password-stdin", 2, "short\n")
    assert "UTF-8" in intake("adm edit F --password-stdin", 2, b"mot de pass\xe9\n")
    intake("adm edit f --email c@f.example a@f.example")
    intake("adm disable F")
    (listed,) = json.loads(intake("adm list --json"))
    assert listed["addresses"] == ["c@f.example", "a@f.example"]
    assert listed["enabled"] is False
    assert listed["has_password"] is True
    intake("operator add Desk", stdin=f"{PASSWORD}\n{PASSWORD}\n")
    assert json.loads(intake("operator list --json")) == [{"name": "desk"}]
    intake("operator remove desk")
    assert "no operator" in intake("operator password desk --password-stdin", 2, PASSWORD)


@pytest.mark.parametrize(
    ("line", "settings", "words"),
    [
        ("status", {"smtp_port": "many"}, "INTAKE_SMTP_PORT"),
        ("status", {"trusted_networks": "office"}, "INTAKE_TRUSTED_NETWORKS"),
        ("status", {"relay_url": "http://a:secret@b"}, "INTAKE_RELAY_URL"),
        ("status", {"relay_url": "smtp://a:secret@relay.example"}, "TLS"),
        ("status", {"database_url": "mysql://a:secret@b/c"}, "INTAKE_DATABASE_URL"),
        ("status", {"database_url": f"postgresql://a:secret@{HOST}:{reserve_port()}/c"}, "cannot open"),
        ("status", {"data_dir": "examples/add.txt"}, "cannot open"),
        ("status", {"tls_cert": "examples/add.txt"}, "go together"),
        ("status", {"config": "examples/add.txt"}, "cannot read the settings"),
        (
            "serve ftp",
            {"tls_cert": "examples/add.txt", "tls_key": "examples/add.txt", "ftp_port": "0"},
            "PEM",
        ),
        ("serve worker", {"symbols_file": "examples/add.txt"}, "not a UTF-8 table"),
        ("queue release 2026-000009", {}, "no receipt"),
        ("register show 1", {}, "no assignment"),
        ("register list --from low", {}, "not a frequency"),
        ("submit examples/add.txt --received 2999-01-01", {}, "date of receipt"),
        ("backup copy.db", {}, "no database"),
    ],
)
def test_wrong_call_or_set_up_is_one_clear_line(intake, line, settings, words):
    output = re.sub(".*created a new, empty database.*\n", "", intake(line, 2, **settings))
    assert output.count("\n") == 1
    assert words in output
    assert "secret" not in output


def test_port_in_use_is_one_clear_line(intake):
    intake("status")
    with socket.create_server((HOST, 0)) as taken:
        output = intake("serve smtp", 2, smtp_port=taken.getsockname()[1])
    assert output.count("\n") == 1
    assert "in use" in output
    assert "INTAKE_SMTP_PORT" in output


def test_environment_outranks_the_file_of_settings(intake, tmp_path):
    (tmp_path / "intake.toml").write_text('address = "a@b.example"\ntrusted_networks = ["127.0.0.0/8"]\n')
    assert "go to a@b.example" in intake("config check")
    assert "go to c@d.example" in intake("config check", address="c@d.example")
    (tmp_path / "intake.toml").write_text("adress = 1\n")
    assert "adress is not a setting" in intake("status", 2)


def test_config_check_names_each_part_that_fails(intake, tls, tmp_path):
    (tmp_path / "own/mail").mkdir(parents=True)
    (tmp_path / "own/mail/held.txt").write_text("{% if %}")
    intake("status")
    wrong = {"relay_url": f"smtp://{HOST}:{reserve_port()}", "templates_dir": "own", "smpt_port": 25}
    parts = json.loads(intake("config check --json", 2, **wrong, **tls.settings))
    assert [part["part"] for part in parts if not part["ok"]] == ["settings", "relay", "templates"]


def test_nothing_to_export_and_a_failed_import_exit_with_1(intake):
    assert "nothing to export" in intake("register export --adm F", 1)
    assert "Nothing was imported" in intake("register import examples/faulty.txt", 1)


@pytest.mark.long
def test_backup_of_a_running_service_restores_whole(lite_deployment, tmp_path):
    live, held = lite_deployment, letter(("b.txt", file(sound(freq_assgn="101")))).as_bytes()
    live.configure(trusted_networks="")
    live.enrol("SUI")
    live.start()
    live.run("submit", "-", stdin=GOOD)
    with live.smtp() as client:
        client.sendmail("notices@sui.example", "notices@localhost", held)
    until(lambda: live.json("status")["held"])
    with closing(Deployment(tmp_path / "restored")) as restored:
        (restored.folder / "data").mkdir()
        live.run("backup", restored.folder / "data/intake.db")
        assert live.run("backup", restored.folder / "data/intake.db", check=False).returncode == 2
        assert restored.json("register", "list") == live.json("register", "list") != []
        receipt = restored.json("queue", "list", "--state", "held")[0]["receipt"]
        assert restored.run("queue", "show", receipt, "--raw").stdout == held
        restored.start()
        restored.run("queue", "release", receipt)
        until(lambda: len(restored.json("register", "list")) == 2)


@pytest.mark.long
def test_demo_runs_and_leaves_the_real_installation_alone(lite_deployment):
    output = lite_deployment.run("demo", "--once").stdout.decode()
    assert all(
        verdict in output
        for verdict in (
            "Accepted - add.txt",
            "Accepted - stations.txt",
            "Partly accepted - faulty.txt",
            "Held - ",
        )
    )
    assert list(lite_deployment.folder.iterdir()) == []


def test_backup_into_a_folder_needs_no_certificate(lite_deployment, tmp_path):
    lite_deployment.enrol("SUI")
    lite_deployment.configure(tls_cert="absent.pem", tls_key="absent.pem")
    (tmp_path / "backups").mkdir()
    lite_deployment.run("backup", tmp_path / "backups")
    (backup,) = (tmp_path / "backups").iterdir()
    assert backup.match("intake-20*.db")
    assert backup.stat().st_mode & 0o777 == 0o600


def test_backup_refuses_a_missing_folder_and_an_empty_database(lite_deployment, tmp_path):
    lite_deployment.enrol("SUI")
    assert b"no folder" in lite_deployment.run("backup", f"{tmp_path}/backups/", check=False).stderr
    (tmp_path / "empty.db").touch()
    lite_deployment.configure(database_url=f"sqlite:///{tmp_path}/empty.db")
    assert b"none of our tables" in lite_deployment.run("backup", tmp_path / "backups", check=False).stderr
    assert not (tmp_path / "backups").exists()


def test_help_and_check_need_nothing_that_windows_lacks(lite_deployment, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'resource', 'pwd', 'grp', 'termios']))"
    )
    lite_deployment.environment |= {"PYTHONPATH": str(tmp_path), "PYTHONIOENCODING": "cp1251"}
    lite_deployment.run("--help")
    checked = lite_deployment.run("check", "-", "--language", "fr", stdin=GOOD, check=False)
    assert b"Accepte." in checked.stdout
    assert b"needs Linux" in lite_deployment.run("status", check=False).stderr


def test_check_says_once_what_recurs(lite_deployment):
    data = file(*(sound("t_cal_sign=X", adm_ref_id=number) for number in range(200)))
    output = lite_deployment.run("check", "-", stdin=data, check=False).stdout.decode()
    assert output.count("Did you mean") == 1
    assert "200 (1-200)" in output


def test_receipt_is_decided_whole_and_listed_as_geojson(intake):
    receipt = json.loads(intake("submit --json examples/add.txt").splitlines()[-1])["receipt"]
    assert "either" in intake("register record", 2)
    assert "either" in intake("register record 1 --receipt 2", 2)
    assert "Recorded 2 pending versions" in intake(f"register record --receipt {receipt}")
    sound_, _ = json.loads(intake("register list --geojson --state recorded"))["features"]
    assert sound_["geometry"] == {"type": "Point", "coordinates": [6.145833, 46.208333]}
    assert sound_["properties"]["state"] == "recorded"
    assert sound_["properties"]["freq_assgn"] == 98.2


def test_import_is_tried_loaded_and_undone(intake):
    assert "dry run" in intake("register import examples/register.txt --dry-run").lower()
    assert json.loads(intake("register list --json")) == []
    intake("register import examples/register.txt")
    loaded = intake("register list --json")
    assert "register.txt" in intake("register imports")
    assert "needs a reason" in intake("register undo --import 1", 2)
    assert "the import of" in intake("register undo --import 1 --dry-run")
    assert intake("register list --json") == loaded
    intake("register undo --import 1 --reason 'The wrong file'")
    assert json.loads(intake("register list --json")) == []
