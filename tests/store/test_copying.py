"""Moving the database, and going on after a restore."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from benchmarks.rig.deployment import Deployment
from benchmarks.rig.network import reserve_port
from intake import clock
from intake.errors import IntakeError
from intake.operations.config_check import diagnose
from intake.store.db.database import parse_url
from intake.store.upkeep import copying
from tests.bureau import Bureau
from tests.samples import GOOD, agreed, diagram, file, modify, sound
from tests.web.console.pages import Visitor, add_operator

pytestmark = pytest.mark.slow


def copy(bureau, url):
    return copying.copy_database(bureau.database, parse_url(url, "--to"), "tester", lambda percent: None)


def database_check(bureau):
    return next(
        (works, detail)
        for part, works, detail in diagnose(bureau.installation.settings)
        if part == "database"
    )


def test_copy_to_postgresql_and_back_is_whole_and_work_goes_on(lite, postgres, tmp_path):
    lite.enrol()
    lite.record(sound(agreed("F"), diagram(value=0.5), adm_ref_id="Écho", remarks="Mât"))
    lite.send(changed := modify(adm_ref_id="Écho", erp_h_dbw="33.3"), sound(polar="X"))
    lite.operator.publish()
    before, there = (lite.register(), lite.queue(), lite.outbox()), postgres.new_database()
    copy(lite, there)
    with closing(Bureau(tmp_path / "there", there)) as moved:
        assert (moved.register(), moved.queue(), moved.outbox()) == before
        assert "Already accepted" in str(moved.accept(changed))
        after = moved.register(), moved.queue(), moved.outbox()
        copy(moved, back := f"sqlite:///{tmp_path}/back/intake.db")
    with closing(Bureau(tmp_path / "back", back)) as again:
        assert (again.register(), again.queue(), again.outbox()) == after


@pytest.mark.long
def test_moved_database_is_only_read_until_the_mark_is_lifted(deployment, tmp_path):
    deployment.run("submit", "-", stdin=GOOD)
    target = f"sqlite:///{tmp_path}/new.db"
    process = deployment.start("worker")
    assert b"in use" in deployment.run("database", "copy", "--to", target, check=False).stderr
    process.terminate(), process.wait()
    assert b"intake database reuse" in deployment.run("database", "copy", "--to", target).stdout
    for words in ["serve"], ["submit", "-"], ["publish"]:
        refused = deployment.run(*words, stdin=GOOD, check=False)
        assert refused.returncode == 2
        assert b"has moved" in refused.stderr
    assert len(deployment.json("register", "list")) == 1
    deployment.run("database", "reuse")
    deployment.run("submit", "-", stdin=GOOD)
    assert b"not empty" in deployment.run("database", "copy", "--to", target, check=False).stderr


def test_copy_that_fails_leaves_both_as_they_were(lite, postgres):
    lite.accept(sound())
    with closing(sqlite3.connect(lite.database.path)) as connection, connection:
        connection.execute("UPDATE versions SET hgt_agl = 'high'")
    with pytest.raises(Exception, match="high"):
        copy(lite, url := postgres.new_database())
    assert lite.configure().operator.submit("a.txt", GOOD)
    assert lite.configure(database_url=url).queue() == []


KILLED_MIDWAY = """
import os, sys
from intake.store.db import database
from intake.store.upkeep import copying, migrate
source, target = (database.parse_url(url, "") for url in sys.argv[1:])
copying.copy_database(migrate.open_url(source), target, "tester", lambda percent: os._exit(9))
"""


@pytest.mark.long
def test_copy_that_is_killed_sends_nobody_to_the_empty_target(lite, tmp_path):
    lite.accept(sound())
    source, target = lite.database.path, f"sqlite:///{tmp_path}/new.db"
    one = Deployment(tmp_path / "cli", data_dir=source.parent)
    lite.close()
    assert (
        subprocess.run([sys.executable, "-c", KILLED_MIDWAY, f"sqlite:///{source}", target]).returncode == 9
    )
    assert b"was interrupted" in one.run("serve", check=False).stderr
    assert "left behind" in database_check(lite.configure(database_url=target))[1]
    one.run("database", "reuse")
    one.run("database", "copy", "--to", target)
    assert database_check(lite)[0]
    assert (tmp_path / "new.db").stat().st_mode & 0o777 == 0o600


def test_source_in_use_is_seen_under_any_application_name(postgres, tmp_path):
    url = postgres.new_database()
    with (
        closing(Bureau(tmp_path / "service", f"{url}?application_name=mx1")) as service,
        closing(Bureau(tmp_path / "operator", url)) as operator,
    ):
        service.accept(sound())
        with pytest.raises(IntakeError, match="in use"):
            copy(operator, f"sqlite:///{tmp_path}/new.db")


def test_source_in_use_is_seen_by_another_role(postgres, tmp_path):
    url = postgres.new_database()
    with closing(Bureau(tmp_path / "service", url)) as service:
        service.accept(sound())
        with service.database.writing() as connection:
            connection.exec_driver_sql("CREATE ROLE mover LOGIN IN ROLE pg_read_all_data, pg_write_all_data")
        with (
            closing(Bureau(tmp_path / "operator", f"{url}?user=mover")) as operator,
            pytest.raises(IntakeError, match="in use"),
        ):
            copy(operator, f"sqlite:///{tmp_path}/new.db")


def test_copy_needs_a_target_in_utf8(lite, postgres):
    with pytest.raises(IntakeError, match="is in LATIN1"):
        copy(lite, postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0"))


def test_skip_leaves_a_gap_in_receipts_numbers_and_publications(bureau):
    year = clock.now().year
    bureau.accept(sound())
    for _ in range(2):
        bureau.operator.skip(receipts=10, numbers=600_000, issues=5)
    report = bureau.accept(sound(freq_assgn="99"))
    assert (report["receipt"], bureau.operator.publish().number) == (f"{year}-000022", 11)
    assert report["notices"][0]["assgn_id"] == f"1{year % 100}200003"


def test_skip_ends_the_sessions_that_a_restore_has_brought_back(lite):
    add_operator(lite)
    visitor = Visitor(lite)
    visitor.log_in()
    assert visitor.is_in()
    lite.operator.skip(receipts=1, numbers=1, issues=1)
    assert not visitor.is_in()


def test_a_new_database_is_announced_once(tmp_path):
    one = Deployment(tmp_path)
    assert [b"created a new, empty database" in one.run("status").stderr for _ in range(2)] == [True, False]


def test_config_check_notices_a_file_left_behind_until_it_is_copied(lite, postgres):
    url = postgres.new_database()
    works, detail = database_check(lite.configure(database_url=url))
    assert not works
    assert "left behind" in detail
    copy(lite.configure(database_url=None), url)
    assert database_check(lite.configure(database_url=url))[0]


def test_config_check_notices_a_database_that_is_not_utf8_or_cannot_be_written(postgres, tmp_path):
    url = postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0")
    with closing(Bureau(tmp_path, url)) as bureau:
        assert "is in LATIN1" in database_check(bureau)[1]
        bureau.configure(database_url=f"{url}?options=-cdefault_transaction_read_only%3Don")
        assert "cannot be written" in database_check(bureau)[1]


@pytest.mark.parametrize(
    "form",
    [
        "postgresql://intake:secret@127.0.0.1:{dead},127.0.0.1:{port}/{name}",
        "postgres://intake@127.0.0.1,127.0.0.1/{name}?port={port}",
        "postgresql://intake@/{name}?host=127.0.0.1,127.0.0.1&port={port}",
        "host=127.0.0.1,127.0.0.1 port={port} dbname={name} user=intake password=secret",
    ],
)
def test_libpqs_urls(postgres, tmp_path, form):
    url = form.format(
        port=postgres.port, dead=reserve_port(), name=postgres.new_database().rpartition("/")[2]
    )
    with closing(Bureau(tmp_path, url)) as bureau:
        assert bureau.submit(file(sound()))["status"] == "accepted"
        assert "secret" not in bureau.database.name


def test_what_is_no_url_is_named():
    with pytest.raises(IntakeError, match="--to: write postgresql"):
        parse_url("mysql://a/b", "--to")
