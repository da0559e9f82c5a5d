"""Heartbeats, refusals, the certificate in use, and the alert rules."""

import ftplib
import logging
import re
import shutil
import socket
import ssl
import subprocess
from datetime import UTC, date, datetime

import pytest
import trustme

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST, until
from intake import clock
from intake.settings import Settings
from intake.store import heartbeats, status
from intake.store.db import locks
from intake.store.db.database import Database, database_url
from intake.store.upkeep.backup import note_backup
from tests.conftest import ROOT, need, tool
from tests.samples import GOOD
from tests.web.console.pages import Visitor, add_operator

pytestmark = pytest.mark.slow


def current(bureau):
    with bureau.database.reading() as connection:
        return status.current(connection)


def test_heartbeats_come_and_go_with_their_roles(bureau):
    add_operator(bureau)
    (visitor := Visitor(bureau)).log_in()
    assert "No worker is running" in visitor.get("/").text
    bureau.start("worker", "mailer")
    until(lambda: (current(bureau).workers, current(bureau).mailers) == (1, 1))
    assert "is running" not in visitor.get("/").text
    bureau.service.stopping.set()
    until(lambda: not current(bureau).workers)


def test_listeners_are_counted_and_a_dead_one_shows_as_none(lite):
    def listeners():
        served = Visitor(lite).get("/metrics").text
        return dict(re.findall(r'intake_listeners{listener="(\w+)"} (\d)', served))

    assert listeners() == {"smtp": "0", "ftp": "0"}
    lite.start("ftp")
    until(lambda: listeners() == {"smtp": "0", "ftp": "1"})
    with lite.database.writing() as connection:
        long_ago = clock.now() - heartbeats.ALIVE_WITHIN
        heartbeats.put(connection, "killed", [heartbeats.Beat(role, long_ago) for role in ("smtp", "portal")])
    assert listeners() == {"smtp": "0", "ftp": "1", "portal": "0"}


def test_alerts_fire_and_outlast_a_failed_scrape():
    subprocess.run([tool("promtool"), "test", "rules", ROOT / "tests/runtime/alert-cases.yml"], check=True)


def test_ages_count_from_queueing(bureau):
    bureau.enrol()
    bureau.submit(GOOD)
    bureau.operator.submit("a.txt", GOOD, received=date(2020, 1, 1))
    until(lambda: current(bureau).oldest_reply_seconds and current(bureau).oldest_queued_seconds)
    assert current(bureau).oldest_queued_seconds < 3600


def test_every_refusal_is_logged_and_counted(lite, caplog):
    caplog.set_level(logging.INFO, "intake")
    with lite.start("smtp", "ftp").smtp() as mail, lite.ftp() as ftp:
        mail.ehlo(), mail.mail("a@b.example"), mail.rcpt("nobody@localhost"), mail.docmd(PASSWORD)
        with pytest.raises(ftplib.error_perm):
            ftp.cwd("nowhere")
    assert re.findall(r"(\w+) refused 127.0.0.1: (\d+)", caplog.text) == [
        ("smtp", "550"),
        ("smtp", "500"),
        ("ftp", "550"),
    ]
    until(lambda: current(lite).refusals == 3)
    assert 'intake_refusals_total{code="550",listener="ftp"} 1.0' in Visitor(lite).get("/metrics").text


def test_renewed_certificate_is_taken_up_and_half_of_one_is_not(lite, tls, tmp_path):
    files = {name: shutil.copy(path, tmp_path) for name, path in tls.settings.items()}
    authority, expiry = trustme.CA(), datetime(2099, 1, 1, tzinfo=UTC)
    renewed, trusting = authority.issue_cert(HOST, not_after=expiry), ssl.create_default_context()
    authority.configure_trust(trusting)

    def log_in(context):
        with lite.smtp() as mail, ftplib.FTP_TLS(context=context) as ftp:
            mail.starttls(context=context), ftp.connect(HOST, lite.ports["ftp"]), ftp.login("SUI", PASSWORD)
            ftp.prot_p()
            return ftp.nlst("reports") == []

    lite.start("smtp", "ftp", **files)
    renewed.cert_chain_pems[0].write_to_path(files["tls_cert"])
    assert log_in(tls.client)
    assert until(lambda: current(lite).certificate_expires) != expiry
    renewed.private_key_pem.write_to_path(files["tls_key"])
    assert log_in(trusting)
    assert until(lambda: current(lite).certificate_expires == expiry)


def test_alert_rules_are_valid_and_every_metric_is_served_and_documented(lite, tls):
    subprocess.run(
        [tool("promtool"), "check", "rules", ROOT / "deploy/alerts.yml"], check=True, capture_output=True
    )
    note_backup(lite.start(**tls.settings).database, clock.now())
    until(lambda: current(lite).certificate_expires)
    served = Visitor(lite).get("/metrics").text
    subprocess.run([tool("promtool"), "check", "metrics"], input=served.encode(), check=True)
    names = set(re.findall(r"^# TYPE (\w+)", served, re.MULTILINE))
    assert set(re.findall(r"intake_\w+", (ROOT / "deploy/alerts.yml").read_text())) <= names
    assert set(re.findall(r"intake_\w+", (ROOT / "docs/operators.md").read_text())) == names


def test_changed_password_ends_an_smtp_session(lite):
    with lite.start("smtp").smtp() as client:
        client.login("SUI", PASSWORD)
        lite.edit(password="another pass phrase")
        client.mail("notices@sui.example"), client.rcpt("notices@localhost")
        assert client.data(letter().as_bytes())[0] == 421
        assert lite.queue() == []


def test_connections_are_made_to_fit_the_limit_on_open_files(lite_deployment):
    need(shutil.which("prlimit"), "prlimit")
    lite_deployment.start("smtp", wrapper=("prlimit", "--nofile=64:104"))
    clients = [socket.create_connection((HOST, lite_deployment.ports["smtp"])) for _ in range(3)]
    assert [client.recv(3) for client in clients] == [b"220", b"220", b"421"]
    assert "takes 2 connections at most" in lite_deployment.log


def test_systemds_watchdog_is_fed(lite_deployment, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{tmp_path.name}"), systemd.settimeout(30)
        lite_deployment.environment["NOTIFY_SOCKET"] = f"@{tmp_path.name}"
        lite_deployment.start("mailer")
        assert systemd.recv(99) == b"WATCHDOG=1"


def test_watchdog_is_fed_while_a_migration_lasts(lite_deployment, tmp_path):
    (tmp_path / "data").mkdir()
    database = Database(database_url(Settings(data_dir=tmp_path / "data")))
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        locks.file_lock(database, "migrate", wait=True),
    ):
        systemd.bind(f"\0{tmp_path.name}"), systemd.settimeout(30)
        lite_deployment.environment["NOTIFY_SOCKET"] = f"@{tmp_path.name}"
        lite_deployment.launch("mailer")
        assert [systemd.recv(99), systemd.recv(99)] == [b"WATCHDOG=1"] * 2
        assert "ready" not in lite_deployment.log
