"""When a migration may run, and what it costs."""

from contextlib import closing

import pytest
from sqlalchemy import event, text
from sqlalchemy.pool import Pool

from benchmarks.rig.deployment import Deployment
from benchmarks.rig.network import until
from intake import clock
from intake.errors import IntakeError
from intake.store import heartbeats
from intake.store.upkeep import migrate, other_users
from tests.bureau import Bureau
from tests.store.test_upgrade import make_old_database, old_database


def schema_of(database):
    with database.reading() as connection:
        return connection.scalar(text("SELECT version_num FROM alembic_version"))


@pytest.mark.parametrize("schema", ["0001", "0005"])
def test_database_in_use_is_not_migrated(schema, tmp_path, database_url, monkeypatch):
    monkeypatch.setattr(other_users, "PATIENCE_SECONDS", 0.5)
    make_old_database(schema, tmp_path, database_url)
    with closing(old_database(tmp_path, database_url)) as service:  # its connection rests in the pool
        if service.is_sqlite:
            with service.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")  # as every release does
        with service.writing() as connection:
            if schema == "0005":
                heartbeats.put(connection, "mx1 77 cafe", [heartbeats.Beat("smtp", clock.now())])
        with pytest.raises(IntakeError, match="Stop the service") as refusal:
            Bureau(tmp_path, database_url)
        assert ("process 77 on mx1 (smtp)" in str(refusal.value)) == (schema == "0005")
        assert schema_of(service) == schema
    with closing(Bureau(tmp_path, database_url)) as bureau:  # a heartbeat that is left behind stops nothing
        assert schema_of(bureau.database) == migrate.REVISION


@pytest.mark.long
def test_new_processes_start_together_on_an_old_database(tmp_path, database_url):
    make_old_database("0005", tmp_path, database_url)
    with closing(Deployment(tmp_path, database_url)) as deployment:
        processes = [deployment.launch(role) for role in ("smtp", "ftp", "mailer", "mailer")]
        until(lambda: deployment.log.count("ready: ") == 4 or any(one.poll() for one in processes))
        assert deployment.log.count("ready: ") == 4
        assert deployment.log.count("upgraded the database") == 1


MANY = "WITH RECURSIVE n(i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < 999 + :count)"
PARTLY_ACCEPTED_FILE = (
    """INSERT INTO assignments (number, adm, plan, notice_type, revision, live)
        SELECT i, 'SUI', 'GE84', 'T01', :count, 0 FROM n""",
    """INSERT INTO events (number, revision, kind, version, notice, digest, at, submission_id, position)
        SELECT {number}, i, 'MODIFY', 1, i, i, '2026-01-01', 3, 0 FROM n""",
    """INSERT INTO resendable (adm, digest, number, receipt, returned)
        SELECT 'SUI', i, {number}, '2026-000003', 0 FROM n""",
)


def steps_to_migrate(folder, count, number):
    """Counts the instructions that SQLite runs, in hundreds.

    Unlike time, that does not depend on the machine.
    """
    folder.mkdir()
    make_old_database("0001", folder, None)
    with closing(old_database(folder, None)) as old, old.writing() as connection:
        for statement in PARTLY_ACCEPTED_FILE:
            connection.execute(text(f"{MANY} {statement.format(number=number)}"), {"count": count})
    steps = []

    def count_steps(connection, record):
        connection.set_progress_handler(lambda: steps.append(1), 100)

    event.listen(Pool, "connect", count_steps)
    try:
        Bureau(folder, None).close()
    finally:
        event.remove(Pool, "connect", count_steps)
    return len(steps)


@pytest.mark.parametrize("number", ["i", "1000"], ids=["many stations", "one station"])
def test_migration_is_linear_in_the_notices_of_a_file(number, tmp_path):
    small, large = (steps_to_migrate(tmp_path / str(count), count, number) for count in (500, 2000))
    assert large < 5 * small
