"""Whole processes: signals, outages, a full disk, and little memory."""

import ftplib
import gzip
import io
import json
import resource
import shutil
import signal
import smtplib
import sqlite3
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext

import pytest

from benchmarks import drill, notices
from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST, until
from benchmarks.rig.postgres import Postgres
from intake import limits
from tests.bureau import QuickDeployment
from tests.conftest import need
from tests.samples import GOOD, codes, file, sound
from tests.unpack.wrappings import mail

pytestmark = pytest.mark.long

linux_only = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")


def upload(client, data, name="a.txt"):
    return client.storbinary(f"STOR {name}", io.BytesIO(data)).split()[-1]


def send(deployment, data):
    with deployment.smtp() as client:
        client.sendmail("notices@sui.example", "notices@localhost", data)


def states(deployment):
    return [row.state for row in deployment.queue()]


def health(deployment):
    try:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(f"http://{HOST}:{deployment.ports['web']}/healthz").status
    except urllib.error.HTTPError as error:
        return error.code


def assert_senders_are_asked_to_wait(deployment, client):
    with pytest.raises(smtplib.SMTPDataError, match="451"):
        send(deployment, letter(("a.txt", GOOD)).as_bytes())
    with pytest.raises(ftplib.error_temp, match="451"):
        upload(client, GOOD)


def assert_service_recovers(deployment, client):
    send(deployment, letter(("a.txt", GOOD)).as_bytes())
    upload(client, file(sound(freq_assgn="101")), "b.txt")
    until(lambda: len(list(deployment.folder.glob("data/outbox/new/*"))) == 2)
    assert states(deployment) == ["done"] * 2
    assert deployment.processes[0].poll() is None


def test_short_crash_drill(tmp_path, database_url):
    with closing(Postgres(durable=False)) if database_url else nullcontext() as server:
        outcome = drill.drill(tmp_path, server, 200)
    assert outcome.acknowledged == 200
    assert outcome.faults["kills"]
    assert outcome[2:] == (0, 0, 0, 0)


def test_database_outage_gives_4xx_and_passes(tmp_path, postgres):
    with (
        closing(Postgres(durable=False)) as server,
        closing(QuickDeployment(tmp_path, server.new_database())) as deployment,
    ):
        deployment.enrol("SUI")
        deployment.start()
        client = deployment.ftp()
        server.crash()
        assert_senders_are_asked_to_wait(deployment, client)
        with pytest.raises(ftplib.error_temp):
            deployment.ftp()
        with deployment.smtp() as mailer, pytest.raises(smtplib.SMTPAuthenticationError, match="454"):
            mailer.login("SUI", PASSWORD)
        assert health(deployment) == 503
        assert deployment.run("status", check=False).returncode == 2
        server.start()
        assert_service_recovers(deployment, client)
        assert health(deployment) == 200


@linux_only
def test_full_disk_gives_4xx_and_passes(lite_deployment):
    lite_deployment.enrol("SUI")
    process, client = lite_deployment.start(), lite_deployment.ftp()
    room = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (4096, room[1]))
    assert_senders_are_asked_to_wait(lite_deployment, client)
    with pytest.raises(ftplib.error_temp, match="451"):
        upload(client, GOOD * 1000)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, room)
    assert_service_recovers(lite_deployment, client)


@linux_only
def test_full_disk_is_not_held_against_the_file_in_hand(lite_deployment):
    lite_deployment.enrol("SUI")
    lite_deployment.start("ftp")
    upload(lite_deployment.ftp(), gzip.compress(notices.file(map(notices.notice, range(1000)))))
    worker = lite_deployment.start("worker", wrapper=("prlimit", "--fsize=1200000:unlimited"))
    until(lambda: "unavailable" in lite_deployment.log)
    with pytest.raises(TimeoutError):  # long enough for more than three attempts
        until(lambda: states(lite_deployment) != ["queued"], 5, every=1)
    resource.prlimit(worker.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    until(lambda: states(lite_deployment) == ["done"])


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["SIGTERM", "SIGKILL"])
def test_large_file_in_hand(deployment, how):
    """SIGTERM finishes it. After SIGKILL another worker takes it up. Mail is accepted meanwhile."""
    deployment.enrol("SUI")
    deployment.start("smtp", "ftp")
    upload(deployment.ftp(), file(*(sound(adm_ref_id=number) for number in range(10_000))))
    worker = deployment.start("worker")
    until(lambda: deployment.queue()[0].attempts)
    worker.send_signal(how)
    send(deployment, letter(("a.txt", GOOD)).as_bytes())
    assert worker.wait() == (0 if how == signal.SIGTERM else -how)
    if how == signal.SIGKILL:
        deployment.start("worker")
        until(lambda: states(deployment)[0] == "done")
    assert states(deployment)[0] == "done"
    assert deployment.json("queue", "show", deployment.queue()[0].receipt)["files"][0]["accepted"] == 10_000


def test_signal_that_comes_while_the_last_one_is_handled_still_stops_the_process(lite_deployment):
    for _ in range(4):
        process = lite_deployment.start("worker")
        for _ in range(3_000):
            process.terminate()
        # A signal that comes after Python has put its handlers away ends the process at once.
        assert process.wait(60) in (0, -signal.SIGTERM)


def test_process_exits_with_an_error_when_a_role_dies(lite_deployment):
    process = lite_deployment.start()
    with closing(sqlite3.connect(lite_deployment.folder / "data/intake.db")) as connection:
        connection.execute("DROP TABLE outbox")
    assert process.wait(30) == 1
    assert "the mailer role has died" in lite_deployment.log


def test_processes_that_start_together_migrate_once(tmp_path, database_url):
    deployment = QuickDeployment(tmp_path, database_url)
    with ThreadPoolExecutor() as pool:
        assert [status["queued"] for status in pool.map(deployment.json, ["status"] * 4)] == [0] * 4


@linux_only
def test_limits_hold_under_a_memory_cap(lite_deployment):
    need(shutil.which("prlimit"), "prlimit")
    size = limits.DEFAULT_MAX_BYTES
    lite_deployment.enrol("SUI")
    process = lite_deployment.start("smtp", "ftp", "worker", wrapper=("prlimit", f"--data={768 * 2**20}"))
    with lite_deployment.smtp() as client:
        (
            client.ehlo(),
            client.mail("notices@sui.example"),
            client.rcpt("notices@localhost"),
            client.docmd("DATA"),
        )
        for _ in range(800):
            client.send(b"x" * 2**20)  # one line, larger than the cap
        client.send(b"\r\n.\r\n")
        assert client.getreply()[0] == 552
    start, client = GOOD[: GOOD.index(b"t_action")], lite_deployment.ftp()
    floods = [b"x", b"<A>\n", b"</A>\n", b"t_remarks=x\n", b"<NOTICE>\n"]
    receipts = [
        upload(client, gzip.compress(start + flood * ((size - 999) // len(flood)), 1)) for flood in floods
    ]
    receipts.append(upload(client, gzip.compress(b"\n" * size, 1) * 16))
    send(lite_deployment, mail(b"Content-Type: multipart/mixed; boundary=a", body=b"--a\r\n" * (size // 6)))
    until(lambda: set(states(lite_deployment)) == {"done"}, 90, every=0.5)
    for name in client.nlst("reports")[::2]:
        report = io.BytesIO()
        client.retrbinary(f"RETR reports/{name}", report.write)
        assert "limit-exceeded" in codes(json.loads(report.getvalue()))
    assert len(client.nlst("reports")) == 2 * (len(receipts) + 1)
    assert process.poll() is None


def test_log_lines_carry_the_receipt_and_never_a_password(lite_deployment):
    lite_deployment.enrol("SUI")
    lite_deployment.configure(log_format="json")
    lite_deployment.start()
    with lite_deployment.smtp() as client:
        client.docmd(PASSWORD)
        client.login("SUI", PASSWORD)
    with pytest.raises(ftplib.error_perm):
        lite_deployment.ftp(PASSWORD, "SUI")
    receipt = upload(lite_deployment.ftp(), GOOD)
    until(lambda: "reply sent" in lite_deployment.log)
    lines = [json.loads(line) for line in lite_deployment.log.splitlines()]
    assert sorted(line["source"] for line in lines if line["receipt"] == receipt) == [
        "mailer",
        "process",
        "transfer",
    ]
    assert "correct" not in lite_deployment.log.lower()
