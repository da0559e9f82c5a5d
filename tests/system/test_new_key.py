"""The three steps of "Adding a key" in docs/contributing.md, made on a copy of the source, are enough."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys

import pytest

from intake.store.upkeep.migrate import REVISION
from tests.conftest import ROOT
from tests.samples import codes, file
from tests.sms4dc import sound as sms4dc_sound

pytestmark = pytest.mark.slow

ROW = """    Key("t_oset_s_khz", "OOIFFFF", v.number, "300", "Sound offset, kHz"),\n"""
MIGRATION = f"""
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9000", "{REVISION}"

def upgrade():
    op.add_column("versions", sa.Column("oset_s_khz", sa.Double))
"""


def insert_after(path, marker, text):
    lines = path.read_text().splitlines(keepends=True)
    (place,) = (place for place, line in enumerate(lines) if marker in line)
    path.write_text("".join([*lines[: place + 1], text, *lines[place + 1 :]]))


def source_with_the_key(folder):
    for name in "intake", "migrations", "templates":
        shutil.copytree(ROOT / name, folder / name)
    insert_after(folder / "intake/notices/keys.py", 'Key("t_d_inuse"', ROW)
    insert_after(
        folder / "intake/notices/model.py", "in a table of its own", "    oset_s_khz: float | None = None\n"
    )
    (folder / "migrations/versions/9000_sound_offset.py").write_text(MIGRATION)
    return folder


@pytest.mark.long
def test_row_field_and_migration_are_all_that_a_key_needs(tmp_path):
    def run(source, *words):
        environment = os.environ | {"INTAKE_DATA_DIR": str(tmp_path / "data")}
        command = [sys.executable, "-m", "intake", *words]
        return subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True).stdout

    def submit(source, name, *notices):
        (tmp_path / name).write_bytes(file(*notices))
        return json.loads(run(source, "submit", tmp_path / name, "--json"))

    def headings(source, number):
        run(source, "publish")
        return next(csv.reader(io.StringIO(run(source, "publication", "show", number, "--format", "csv"))))

    changed, old = source_with_the_key(tmp_path / "source"), sms4dc_sound(adm_ref_id="A", oset_s_khz="180")
    assert submit(ROOT, "a.txt", old, sms4dc_sound(adm_ref_id="B", polar="X"))["status"] == "partly-accepted"
    released = headings(ROOT, "1")
    report = submit(changed, "b.txt", old, sms4dc_sound(adm_ref_id="B", oset_s_khz="130.5"))
    assert "Already accepted" in report["notices"][0]["findings"][0]["message"]
    assert "ignored" not in codes(report)
    assert [
        one["pending"]["oset_s_khz"] for one in json.loads(run(changed, "register", "list", "--json"))
    ] == [None, 130.5]
    assert headings(changed, "2") == [*released, "oset_s_khz"]
    assert "Sound offset, kHz: 130.5" in run(changed, "publication", "show", "2")
    columns = "from intake.exports.extract_forms import HEADINGS; print(*HEADINGS)"
    before, after = (
        subprocess.check_output([sys.executable, "-c", columns], cwd=one).split() for one in (ROOT, changed)
    )
    assert after == [*before, b"oset_s_khz"]
