"""What a backup tells monitoring, and the operator."""

from contextlib import closing

import pytest

from benchmarks.rig.deployment import Deployment
from intake.delivery.mailer import Mailer
from tests.store.test_migrating import schema_of
from tests.store.test_upgrade import make_old_database, old_database

pytestmark = pytest.mark.slow


@pytest.mark.long
def test_backup_is_noted_and_that_of_a_moved_database_fails_but_is_kept(lite_deployment, tmp_path):
    assert lite_deployment.json("status")["backup_age_seconds"] is None
    lite_deployment.run("backup", "first.db")
    assert lite_deployment.json("status")["backup_age_seconds"] is not None
    lite_deployment.run("database", "copy", "--to", f"sqlite:///{tmp_path}/new.db")
    done = lite_deployment.run("backup", "second.db", check=False)
    assert done.returncode == 2
    assert b"has moved to" in done.stderr
    assert (tmp_path / "second.db").exists()
    lite_deployment.configure(database_url=f"sqlite:///{tmp_path}/new.db")
    assert lite_deployment.json("status")["backup_age_seconds"] is None


def test_backup_by_another_tool_can_be_noted(deployment):
    deployment.run("database", "backed-up")
    assert deployment.json("status")["backup_age_seconds"] is not None


@pytest.mark.parametrize("schema", ["0001", "0005"])
def test_backup_does_not_migrate(schema, tmp_path):
    make_old_database(schema, tmp_path, None)
    Deployment(tmp_path).run("backup", "old.db")
    with closing(old_database(tmp_path, None)) as database:
        assert schema_of(database) == schema


def test_link_that_has_been_mailed_is_not_in_a_backup(lite):
    lite.enrol()
    link = lite.invite("eva@sui.example")
    while Mailer(lite.installation).step():
        pass
    Deployment(lite.folder).run("backup", "copy.db")
    assert link.rpartition("/")[2].encode() not in (lite.folder / "copy.db").read_bytes()
    with lite.database.reading() as connection:  # Debian's SQLite erases by itself, but others do not.
        assert connection.exec_driver_sql("PRAGMA secure_delete").scalar() == 1
