"""A database of schema 0001, as release 0.1.0 left it, opens whole and goes on.

schema-0001.json.gz holds its rows. That release was given stations A, B, X, N and W, and then:
1. a MODIFY of A and of W, and a publication;         5. a MODIFY of B to 36 dBW;
2. the withdrawal of W's;                             6. an ADD of P, which an operator recorded;
3. THIRD, with a bad notice;                          7. SEVENTH, whose ADD was returned;
4. FOURTH, with a bad notice;                         8. a mail that is held, and 9. a file that is queued.
"""

import gzip
import json
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import Boolean, DateTime, LargeBinary, MetaData, insert

from intake import resources
from intake.settings import Settings
from intake.store.db.database import Database, database_url
from tests.bureau import Bureau
from tests.conftest import ROOT
from tests.samples import agreed, codes, modify, notice, sound

STORED = json.loads(gzip.decompress((ROOT / "tests/store/schema-0001.json.gz").read_bytes()))
THIRD = (
    notice("SUPPRESS", plan="GE84", adm_ref_id="X"),
    sound(adm_ref_id="X", freq_assgn="95"),
    modify(adm_ref_id="N", freq_assgn="93"),
)
FOURTH = (modify(adm_ref_id="B", freq_assgn="91", erp_h_dbw="33"),)
SEVENTH = (
    sound(adm_ref_id="Q", freq_assgn="97"),
    notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="A2"),
)
READERS = {
    LargeBinary: lambda text: text.encode("latin-1"),
    DateTime: lambda text: (
        datetime.fromisoformat(text).replace(tzinfo=UTC) - timedelta(days=300)
    ),  # never today
    Boolean: bool,
}


def typed(column, value):
    read = next((read for kind, read in READERS.items() if isinstance(column.type, kind)), None)
    return read(value) if read and value is not None else value


@pytest.fixture
def upgraded(tmp_path, database_url):
    (tmp_path / "data").mkdir()
    with closing(old_database(tmp_path, database_url)) as old, old.writing() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(resources.shipped("migrations")))
        command.upgrade(config, "0001")
        (schema := MetaData()).reflect(connection)
        for name, rows in STORED["tables"].items():
            table = schema.tables[name]
            spare = {"id"} if name in ("audit", "outbox") else set()  # so that PostgreSQL's sequence moves on
            for row in rows:
                connection.execute(
                    insert(table), {key: typed(table.c[key], row[key]) for key in row.keys() - spare}
                )
    with closing(Bureau(tmp_path, database_url)) as bureau:
        yield bureau


def old_database(folder, url):
    return Database(database_url(Settings(data_dir=folder / "data", database_url=url)))


def test_register_is_whole_and_waiting_work_goes_on(upgraded):
    assert upgraded.register() == STORED["register"]
    upgraded.desk.release("2026-000008")
    assert [upgraded.reports(f"2026-00000{number}")[0]["status"] for number in (8, 9)] == ["accepted"] * 2


def test_files_accepted_before_stay_protected(upgraded):
    first = modify(agreed("F"), adm_ref_id="A", freq_assgn="90", erp_h_dbw="33", remarks="Mât")
    assert (
        upgraded.send(first, modify(adm_ref_id="W", freq_assgn="94", erp_h_dbw="45"))["status"] == "duplicate"
    )
    assert codes(upgraded.accept(*THIRD)) == ["no-change"] * 3
    assert codes(upgraded.send(*FOURTH)) == ["wrong-state"]
    assert codes(upgraded.accept(*SEVENTH)) == ["no-change"] and upgraded.register()[-1]["adm_ref_id"] == "Q"


def test_next_publication_tells_what_was_never_told(upgraded):
    upgraded.reports("2026-000009")
    told = {(one.part, one.action, one.serial) for one in upgraded.desk.publish().entries}
    assert told == {
        *[("A", "ADD", "X"), ("A", "MODIFY", "B"), ("A", "ADD", "L"), ("B", "ADD", "P")],
        *[("suppressions", "WITHDRAW", "W"), ("suppressions", "SUPPRESS", "X")],
    }
