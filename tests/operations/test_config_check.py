"""`config check` names a database set-up that would only fail later."""

import os
import sqlite3
import subprocess
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import make_url

from benchmarks.rig.network import HOST, reserve_port, until
from intake.operations.config_check import diagnose
from intake.settings import Settings
from intake.store.db.database import Database
from tests.conftest import tool
from tests.web.portal.test_proxy import is_listening


def database_check(folder, url=None):
    settings = Settings(data_dir=folder, database_url=url)
    return next((works, detail) for part, works, detail in diagnose(settings) if part == "database")


def test_sqlite_without_returning_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    works, detail = database_check(tmp_path)
    assert (works, "we need 3.35 or later" in detail) == (False, True)


@contextmanager
def pgbouncer(folder, url, options):
    url, port = make_url(url), reserve_port()
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host={HOST} port={url.port} user={url.username}\n"
        f"[pgbouncer]\nlisten_addr = {HOST}\nlisten_port = {port}\nunix_socket_dir =\n"
        f"auth_type = any\n{options}\n"
    )
    user = ["--user", "nobody"] if os.geteuid() == 0 else []
    with subprocess.Popen([tool("pgbouncer"), "--quiet", *user, folder / "pgbouncer.ini"]) as process:
        try:
            until(lambda: is_listening(port))
            yield url.set(port=port).render_as_string(hide_password=False)
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("options", "is_named"),
    [
        ("pool_mode = session", False),
        ("pool_mode = transaction", True),
        ("pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 4", True),
    ],
)
def test_pgbouncer_in_transaction_mode_is_named(postgres, tmp_path, options, is_named):
    with pgbouncer(tmp_path, postgres.new_database(), options) as url:
        works, detail = database_check(tmp_path, url)
    assert (works, "PgBouncer" in detail) == (not is_named, is_named)


@pytest.mark.parametrize("source", ["environment", "service file"])
def test_several_hosts_are_guarded_wherever_they_are_named(postgres, tmp_path, monkeypatch, source):
    url, hosts, ports = (
        make_url(postgres.new_database()),
        f"{HOST},{HOST}",
        f"{reserve_port()},{postgres.port}",
    )
    plain = f"postgresql://{url.username}@/{url.database}"
    if source == "environment":
        monkeypatch.setenv("PGHOST", hosts)
        monkeypatch.setenv("PGPORT", ports)
    else:
        (tmp_path / "services").write_text(f"[ours]\nhost={hosts}\nport={ports}\n")
        monkeypatch.setenv("PGSERVICEFILE", str(tmp_path / "services"))
        plain += "?service=ours"
    with closing(Database(make_url(plain), tmp_path)) as database, database.reading():
        assert database.hosts.primaries == 1
