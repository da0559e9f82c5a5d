"""A database of each released schema opens whole and goes on.

schema-0001.json.gz holds the rows that release 880d362 left. That release was given stations A, B, X, N and
W, and then: 1. a MODIFY of A and of W, and a publication;         5. a MODIFY of B to 36 dBW; 2. the
withdrawal of W's;                             6. an ADD of P, which an operator recorded; 3. THIRD, with a
bad notice;                          7. SEVENTH, whose ADD was returned; 4. FOURTH, with a bad notice;
8. a mail that is held, and 9. a file that is queued.

schema-0005.json.gz holds those of release ae49f26. It was given stations A and B, and then:
1. a MODIFY of A to 33 dBW, with a bad notice;        3. a mail that is held, and whose contact was asked;
2. a SUPPRESS of B, and a publication;                4. a mail that is held, and of which nobody was told.
"""

import gzip
import json
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import Boolean, Date, DateTime, LargeBinary, MetaData, insert

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from intake import clock, resources
from intake.cli.runner import Service
from intake.settings import Settings
from intake.store import queue
from intake.store.db.database import Database, database_url
from tests.bureau import Bureau
from tests.conftest import ROOT
from tests.samples import agreed, codes, modify, notice, sound

STORED = {
    schema: json.loads(gzip.decompress((ROOT / f"tests/store/schema-{schema}.json.gz").read_bytes()))
    for schema in ("0001", "0005")
}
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
    Date: date.fromisoformat,
    Boolean: bool,
}


def typed(column, value):
    read = next((read for kind, read in READERS.items() if isinstance(column.type, kind)), None)
    return read(value) if read and value is not None else value


@pytest.fixture
def upgraded(tmp_path, database_url):
    yield from upgrade("0001", tmp_path, database_url)


@pytest.fixture
def upgraded_0005(tmp_path, database_url):
    yield from upgrade("0005", tmp_path, database_url)


def upgrade(revision, tmp_path, database_url):
    make_old_database(revision, tmp_path, database_url)
    with closing(Bureau(tmp_path, database_url)) as bureau:
        yield bureau


def make_old_database(revision, tmp_path, database_url):
    (tmp_path / "data").mkdir()
    with closing(old_database(tmp_path, database_url)) as old, old.writing() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(resources.shipped("migrations")))
        command.upgrade(config, revision)
        (schema := MetaData()).reflect(connection)
        for name, rows in STORED[revision]["tables"].items():
            table = schema.tables[name]
            spare = {"id"} if name in ("audit", "outbox") else set()  # so that PostgreSQL's sequence moves on
            for row in rows:
                connection.execute(
                    insert(table), {key: typed(table.c[key], row[key]) for key in row.keys() - spare}
                )


def old_database(folder, url):
    return Database(database_url(Settings(data_dir=folder / "data", database_url=url)))


def test_register_is_whole_and_waiting_work_goes_on(upgraded):
    assert upgraded.register() == STORED["0001"]["register"]
    upgraded.operator.release("2026-000008")
    assert [upgraded.reports(f"2026-00000{number}")[0]["status"] for number in (8, 9)] == ["accepted"] * 2


def test_files_accepted_before_stay_protected(upgraded):
    first = modify(agreed("F"), adm_ref_id="A", freq_assgn="90", erp_h_dbw="33", remarks="Mât")
    assert (
        upgraded.send(first, modify(adm_ref_id="W", freq_assgn="94", erp_h_dbw="45"))["status"] == "duplicate"
    )
    assert codes(upgraded.accept(*THIRD)) == ["no-change"] * 3
    assert codes(upgraded.send(*FOURTH)) == ["wrong-state"]
    assert (
        codes(upgraded.accept(*SEVENTH)) == ["unusual-value", "no-change"]
        and upgraded.register()[-1]["adm_ref_id"] == "Q"
    )


def test_next_publication_tells_what_was_never_told(upgraded):
    upgraded.reports("2026-000009")
    told = {(one.part, one.action, one.serial) for one in upgraded.operator.publish().entries}
    assert told == {
        *[("A", "ADD", "X"), ("A", "MODIFY", "B"), ("A", "ADD", "L"), ("B", "ADD", "P")],
        *[("suppressions", "WITHDRAW", "W"), ("suppressions", "SUPPRESS", "X")],
    }


def test_schema_0005_keeps_its_codes_and_asks_about_the_mail_of_which_nobody_was_told(upgraded_0005):
    bureau = upgraded_0005
    assert bureau.register() == STORED["0005"]["register"]
    with bureau.database.writing() as connection:
        queue.change(connection, 3, held_at=clock.now())  # or its code would have expired
    bureau.service = Service(bureau.installation, ["smtp", "worker"])
    bureau.ports = bureau.service.ports
    bureau.service.start()
    code = STORED["0005"]["tables"]["submissions"][2]["code"]
    (answer := letter(body="CONFIRM")).replace_header(
        "Subject", f"Re: Held - receipt 2026-000003 - code {code}"
    )
    bureau.mail(answer)
    until(
        lambda: (
            [mail.receipt for mail in bureau.outbox() if mail.kind == "held"]
            == ["2026-000003", "2026-000004"]
        )
    )
    assert [row.state for row in bureau.settled()[2:]] == ["done", "held", "done"]
