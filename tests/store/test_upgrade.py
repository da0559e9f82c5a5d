"""A database of each released schema opens whole and goes on.

schema-0001.json.gz holds the rows that release 880d362 left. It was given stations A, B, X, N and W.
Then came:

1. a MODIFY of A and of W, and a publication;
2. the withdrawal of W's;
3. THIRD, with a bad notice;
4. FOURTH, with a bad notice;
5. a MODIFY of B to 36 dBW;
6. an ADD of P, which an operator recorded;
7. SEVENTH, whose ADD was returned;
8. a mail that is held;
9. a file that is queued.

schema-0005.json.gz holds those of release ae49f26. It was given stations A and B. Then came:

1. a MODIFY of A to 33 dBW, with a bad notice;
2. a SUPPRESS of B, and a publication;
3. a mail that is held, and whose contact was asked;
4. a mail that is held, and of which nobody was told.

schema-0006.json.gz holds those of release 93eced8. It imported A, B and C, then A again with D, and then a
station A of F's. Then came:

1. a MODIFY of A and of B to 33 dBW, a publication, the return of A's, and the recording of the rest;
2. a MODIFY with a mistyped serial and one of C to 36 dBW, its return, and the undo of that return;
3. a CONFORM from B;
4. a SUPPRESS of D, and an ADD of another D;
5. a SUPPRESS of D that is held. Then receipt 4 was undone, and an import for F was made and undone;
6. an ADMINID of A, and 7. one of F's A. One command undid both.
"""

import gzip
import json
from contextlib import closing
from datetime import UTC, date, datetime, timedelta

import pytest
from alembic import command
from alembic.config import Config
from sqlalchemy import Boolean, Date, DateTime, LargeBinary, MetaData, insert, update

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import until
from intake import clock, resources
from intake.cli.runner import Service
from intake.notices.model import LATER_FIELDS
from intake.register.decisions.selection import Selection
from intake.settings import Settings
from intake.store import queue, tables
from intake.store.db.database import Database, database_url
from tests.bureau import Bureau
from tests.conftest import ROOT
from tests.samples import agreed, codes, file, modify, notice, sound

STORED = {
    schema: json.loads(gzip.decompress((ROOT / f"tests/store/schema-{schema}.json.gz").read_bytes()))
    for schema in ("0001", "0005", "0006")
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
RETURNED_ON = date(2026, 12, 25) - timedelta(days=300)  # in schema 0006, as READERS shifts it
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


@pytest.fixture
def upgraded_0006(tmp_path, database_url):
    yield from upgrade("0006", tmp_path, database_url)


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


def register_of(schema):
    """Returns what that release listed. A key that has got a field since then has no value."""
    added = dict.fromkeys(LATER_FIELDS)
    return [
        one | {state: one[state] and added | one[state] for state in ("recorded", "pending")}
        for one in STORED[schema]["register"]
    ]


def old_database(folder, url):
    return Database(database_url(Settings(data_dir=folder / "data", database_url=url)))


def test_register_is_whole_and_waiting_work_goes_on(upgraded):
    assert upgraded.register() == register_of("0001")
    upgraded.operator.release("2026-000008")
    assert [upgraded.reports(f"2026-00000{number}")[0]["status"] for number in (8, 9)] == ["accepted"] * 2


def test_files_accepted_before_stay_protected(upgraded):
    first = modify(agreed("F"), adm_ref_id="A", freq_assgn="90", erp_h_dbw="33", remarks="Mât")
    assert (
        upgraded.send(first, modify(adm_ref_id="W", freq_assgn="94", erp_h_dbw="45"))["status"] == "duplicate"
    )
    assert codes(upgraded.accept(*THIRD)) == ["no-change"] * 3
    assert codes(upgraded.send(*FOURTH)) == ["wrong-state"]
    assert codes(upgraded.accept(*SEVENTH)) == ["unusual-value", "no-change"]
    assert upgraded.register()[-1]["adm_ref_id"] == "Q"


def test_next_publication_tells_what_was_never_told(upgraded):
    upgraded.reports("2026-000009")
    told = {(one.part, one.action, one.serial) for one in upgraded.operator.publish().entries}
    assert told == {
        *[("A", "ADD", "X"), ("A", "MODIFY", "B"), ("A", "ADD", "L"), ("B", "ADD", "P")],
        *[("suppressions", "WITHDRAW", "W"), ("suppressions", "SUPPRESS", "X")],
    }


def test_schema_0005_keeps_its_codes_and_asks_about_the_mail_of_which_nobody_was_told(upgraded_0005):
    bureau = upgraded_0005
    assert bureau.register() == register_of("0005")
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


def test_schema_0006_keeps_its_register_and_its_history(upgraded_0006):
    assert upgraded_0006.register() == register_of("0006")
    for number, steps in STORED["0006"]["history"].items():
        assert [{key: step[key] for key in steps[0]} for step in upgraded_0006.history(number)] == steps


def test_return_of_schema_0006_still_lets_its_file_be_sent_again(upgraded_0006):
    first = (
        modify(adm_ref_id=serial, freq_assgn=mhz, erp_h_dbw=33) for serial, mhz in (("A", 90), ("B", 91))
    )
    report = upgraded_0006.submit(file(*first), received=RETURNED_ON + timedelta(days=1))
    assert report["status"] != "duplicate"
    assert codes(report)[-1] == "no-change"


def test_decisions_of_schema_0006_are_numbered(upgraded_0006):
    assert [(one.kind, one.adm, one.assignments, one.undone) for one in upgraded_0006.decisions()] == [
        ("import", "SUI", 3, False),
        ("import", "SUI", 1, False),
        ("import", "F", 1, False),
        ("return", "SUI", 1, False),
        ("record", "SUI", 1, False),
        ("return", "SUI", 1, True),
        ("undo", "SUI", 1, False),
        ("undo", "SUI", 2, False),
        ("import", "F", 1, True),
        ("undo", "F", 1, False),
        ("undo", None, 2, False),
    ]


@pytest.mark.parametrize(
    ("selection", "number"), [(Selection(import_number=2), "084000004"), (Selection(decision=5), "084000002")]
)
def test_decision_of_schema_0006_can_be_undone(upgraded_0006, selection, number):
    undone = upgraded_0006.operator.undo(selection, "A mistake")
    assert [one.assignment.assgn_id for one in undone.reversals] == [number]


def test_decisions_of_the_first_schema_are_numbered(upgraded):
    assert [(one.kind, one.assignments) for one in upgraded.decisions()] == [
        ("import", 5),
        ("record", 1),
        ("return", 1),
    ]


def test_return_that_schema_0006_has_undone_reopens_nothing(upgraded_0006):
    corrected = (modify(adm_ref_id="C", freq_assgn=92, erp_h_dbw=dbw) for dbw in (33, 36))
    with upgraded_0006.database.writing() as connection:  # so that it is resent in time, whatever today is
        connection.execute(update(tables.accepted_notices).values(last_day=date.max))
    assert codes(upgraded_0006.send(*corrected)) == ["wrong-state"] * 2


def test_mail_that_schema_0006_held_is_overtaken_by_its_undo(upgraded_0006):
    assert codes(upgraded_0006.release("2026-000005")) == ["wrong-state"]


def test_import_that_schema_0006_has_undone_is_not_published(upgraded_0006):
    assert "084000006" not in {one.assgn_id for one in upgraded_0006.operator.publish().entries}


def test_conform_of_schema_0006_is_named_when_its_source_is_undone(upgraded_0006):
    assert "(receipt 2026-000003)" in upgraded_0006.operator.preview_undo(Selection(decision=5)).caution
