import ftplib
import gzip
import io
import json
import socket
import struct
import time
from datetime import timedelta

import pytest
from OpenSSL import SSL

from benchmarks.rig.deployment import PASSWORD
from benchmarks.rig.network import HOST, reserve_port
from intake import clock
from intake.store import queue
from intake.store.auth import logins
from tests.samples import GOOD

pytestmark = pytest.mark.slow

OURS = ["README.txt", "check", "publications", "register", "reports"]


def fetch(client, path):
    pieces = []
    client.retrbinary(f"RETR {path}", pieces.append)
    return b"".join(pieces)


def secured(bureau, tls):
    client = ftplib.FTP_TLS(context=tls.client, timeout=30)
    client.connect(HOST, bureau.ports["ftp"])
    client.login("SUI", PASSWORD)
    client.prot_p()
    return client


def at_each_tls_step(monkeypatch, action):
    class Watched(SSL.Context):
        def __init__(self, method):
            super().__init__(method)
            self.set_info_callback(lambda *_: action())

    monkeypatch.setattr(SSL, "Context", Watched)


@pytest.mark.parametrize("passive", [True, False])
def test_226_carries_the_receipt_of_the_bytes_as_sent(bureau, passive):
    data = b"a\r\nb\rc\n\0" * 100_000
    with bureau.start("ftp").ftp("sui") as client:
        client.set_pasv(passive)
        client.voidcmd("TYPE A")
        with client.transfercmd("STOR a.txt") as connection:
            connection.sendall(data)
        answer = client.voidresp()
    (row,) = bureau.queue()
    with bureau.database.reading() as connection:
        assert answer.split()[-1] == row.receipt
        assert row.adm == "SUI"
        assert queue.content(connection, row.id) == data


def test_reports_are_filed_for_their_own_administration(bureau):
    receipt = bureau.start("ftp", "worker").upload(gzip.compress(GOOD), "check/mars 2026.txt.gz").split()[-1]
    bureau.settled()
    bureau.edit("F", password=PASSWORD)
    with bureau.ftp() as client, bureau.ftp("F") as other:
        names = client.nlst("reports")
        assert names == [f"{receipt}_mars_2026.txt.report.{ending}" for ending in ("json", "txt")]
        assert json.loads(fetch(client, f"reports/{receipt}.json"))["dry_run"]
        text = fetch(client, f"/reports/{names[1]}")
        assert "CRÊT DU MIDI" in text.decode()
        assert client.size(f"reports/{names[1]}") == len(text)
        assert other.nlst("reports") == other.nlst("check") == []
        for path in f"reports/{names[0]}", f"reports/{receipt}.json", "check/mars 2026.txt.gz":
            with pytest.raises(ftplib.error_perm):
                fetch(other, path)
    assert bureau.register() == []


def test_type_and_time_are_taken_in_their_longer_forms(lite):
    with lite.start("ftp").ftp() as client:
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
        client.sendcmd("MFMT 20200101000007.250 a.txt")
        assert client.sendcmd("MDTM a.txt") == "213 20200101000007"
        assert "ASCII" in client.sendcmd("TYPE a n")


def test_rename_is_only_a_new_label(bureau):
    with bureau.start("ftp", "worker", "mailer").ftp() as client:
        client.storbinary("STOR a.txt.partial", io.BytesIO(GOOD))
        client.sendcmd("MFMT 20200101000000 a.txt.partial")
        client.rename("a.txt.partial", "a.txt")
        assert {name: facts["size"] for name, facts in client.mlsd() if name not in OURS} == {
            "a.txt": str(len(GOOD))
        }
        with pytest.raises(ftplib.error_perm):
            client.rename("a.txt", "check/a.txt")
        assert "stands" in client.delete("a.txt")
        assert client.nlst() == OURS
    assert bureau.reply().status == "accepted"
    assert [row.name for row in bureau.queue()] == ["a.txt"]


def test_no_command_reaches_the_disk_or_sends_a_file_in_pieces(lite):
    with lite.start("ftp").ftp() as client:
        secret = lite.database.path
        commands = [
            f"{verb} {path}"
            for verb in ("RETR", "SIZE", "DELE", "RNFR", "STOR")
            for path in (secret, f"../..{secret}")
        ]
        for command in (
            *commands,
            "CWD /etc",
            "MKD x",
            "STOR reports/a",
            "STOR check",
            "APPE a",
            "REST 9",
            "STOU",
        ):
            with pytest.raises(ftplib.error_perm):
                client.sendcmd(command)
    assert lite.queue() == []


def test_dry_run_is_never_taken_for_a_real_one(lite):
    with lite.start("ftp").ftp() as client:
        client.makepasv()
        client.sendcmd("STOR abandoned.txt")
        client.sendcmd("ABOR")
        with socket.create_connection(client.makepasv()) as connection:
            client.voidcmd("NOOP")
            client.sendcmd("STOR check\\a.txt")
            connection.sendall(GOOD)
        client.voidresp()
        assert client.nlst("check/*.txt") == ["/check/a.txt"]
        assert client.nlst("-la") == OURS
    assert [(row.name, row.dry_run) for row in lite.queue()] == [("a.txt", True)]


def test_latin_1_name_is_read_and_no_name_breaks_a_line(lite):
    with lite.start("ftp").ftp() as client:
        client.encoding = "latin-1"
        client.storbinary("STOR crêt\x1b.txt", io.BytesIO(GOOD))
        client.sock.sendall(b"SIZE a\n230 forged\r\n")
        assert client.getline().startswith("550")
        assert client.voidcmd("NOOP").startswith("200")
    assert lite.queue()[0].name == r"crêt\x1b.txt"


@pytest.mark.parametrize("secure", [False, True])
def test_reset_upload_is_not_stored(lite, tls, secure):
    lite.start("ftp", **(tls.settings if secure else {}))
    with secured(lite, tls) if secure else lite.ftp() as client:
        with client.transfercmd("STOR a.txt") as connection:
            connection.sendall(GOOD)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        with pytest.raises(ftplib.error_temp, match="426"):
            client.voidresp()
    assert lite.queue() == []


def test_tls_upload_is_whole_even_from_a_client_that_just_closes(lite, tls):
    data = GOOD * 2000
    with secured(lite.start("ftp", **tls.settings), tls) as client:
        client.storbinary("STOR polite.txt", io.BytesIO(data))
        with client.transfercmd("STOR abrupt.txt") as connection:
            connection.sendall(data)
        assert "receipt" in client.voidresp()
        assert fetch(client, "polite.txt") == fetch(client, "abrupt.txt") == data


@pytest.mark.parametrize("passive", [True, False])
def test_tls_ends_properly_when_the_client_is_quicker_than_the_server(lite, tls, monkeypatch, passive):
    # As on a busy machine, the client's next message is there before OpenSSL looks for it.
    at_each_tls_step(monkeypatch, lambda: time.sleep(0.02))
    with secured(lite.start("ftp", **tls.settings), tls) as client:
        client.set_pasv(passive)
        assert client.nlst("reports") == client.nlst("*.zip") == []
        assert sorted(client.nlst()) == OURS
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
        assert fetch(client, "a.txt") == GOOD


def test_server_rests_while_a_client_delays_its_handshake(lite, tls, monkeypatch):
    steps = []
    at_each_tls_step(monkeypatch, lambda: steps.append(1))
    with secured(lite.start("ftp", **tls.settings), tls) as client:
        plain, _ = ftplib.FTP.ntransfercmd(client, "NLST")
        time.sleep(0.3)
        with tls.client.wrap_socket(plain, server_hostname=HOST) as connection:
            assert connection.makefile().read().split() == OURS
        assert client.voidresp().startswith("226")
        assert len(steps) < 100


@pytest.mark.parametrize("command", ["LIST", "NLST", "RETR a.txt", "STOR b.txt"])
@pytest.mark.parametrize("is_reset", [False, True])
def test_data_connection_that_is_closed_before_its_handshake_is_answered(lite, tls, command, is_reset):
    with secured(lite.start("ftp", **tls.settings), tls) as client:
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
        plain, _ = ftplib.FTP.ntransfercmd(client, command)
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", is_reset, 0))
        plain.close()
        with pytest.raises(ftplib.Error, match=r"^(426|522)"):
            client.voidresp()
        assert client.voidcmd("NOOP").startswith("200")


def test_with_a_certificate_passwords_and_data_need_tls(lite, tls):
    with pytest.raises(ftplib.error_perm, match="only over TLS"):
        lite.start("ftp", **tls.settings).ftp()
    with secured(lite, tls) as client, pytest.raises(ftplib.error_perm, match="TLS required"):
        client.prot_c()
        client.nlst()


def test_data_in_clear_after_asking_for_tls_is_refused(lite, tls):
    with (
        secured(lite.start("ftp", **tls.settings), tls) as client,
        pytest.raises(ftplib.error_perm, match="522"),
    ):
        client._prot_p = False
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
    assert lite.queue() == []


def test_oversize_upload_is_refused(lite):
    with pytest.raises(ftplib.error_perm, match="552"):
        lite.start("ftp", max_bytes=len(GOOD)).upload(GOOD + b"\n")
    assert "receipt" in lite.upload(GOOD)
    assert len(lite.queue()) == 1


def test_stalled_upload_is_dropped(lite):
    client = lite.start("ftp", idle_seconds=1).ftp()
    with client.transfercmd("STOR a.txt") as connection, pytest.raises(ftplib.error_temp, match="421"):
        connection.sendall(GOOD)
        client.voidresp()
    assert lite.queue() == []


def test_strangers_and_guessers_are_kept_out(lite):
    with pytest.raises(ftplib.error_perm):
        lite.start("ftp").ftp("anonymous", "")
    for _ in range(logins.FAILURES_PER_LOGIN):
        assert not logins.log_in(lite.database, lambda connection, login: None, "SUI", "guess", HOST)
    with pytest.raises(ftplib.error_temp, match="Too many failed"):
        lite.ftp()


def test_disabling_takes_effect_on_an_open_connection(lite):
    with lite.start("ftp").ftp() as client, pytest.raises(ftplib.error_perm, match="disabled"):
        lite.edit(enabled=False)
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))


def test_ascii_mode_both_ways(lite):
    archive = gzip.compress(GOOD * 9, mtime=0x0A0D0A)
    with lite.start("ftp").ftp() as client:
        client.storlines("STOR a.txt", io.BytesIO(GOOD))
        with client.transfercmd("STOR b.gz") as connection:  # as a Unix client sends it, by mistake
            connection.sendall(archive.replace(b"\n", b"\r\n"))
        client.voidresp()
        with client.transfercmd("RETR a.txt") as connection:
            assert connection.makefile("rb").read() == GOOD.replace(b"\n", b"\r\n")
        client.voidresp()
        assert (fetch(client, "a.txt"), fetch(client, "b.gz")) == (GOOD, archive)


@pytest.mark.parametrize("ends", [(b"\r\r\n", b"\r\n"), (b"\n", b"\r\r\n")])
def test_file_is_a_duplicate_whatever_ascii_mode_did_to_it(lite, ends):
    assert [lite.submit(GOOD.replace(b"\n", end))["status"] for end in ends] == ["accepted", "duplicate"]


def test_folder_names_take_any_case_and_list_takes_a_pattern(lite):
    with lite.start("ftp").ftp() as client:
        client.cwd("CHECK")
        for name in "a.txt", "b.zip", "/Check/c.txt":
            client.storbinary(f"STOR {name}", io.BytesIO(GOOD))
        client.dir("*.txt", (lines := []).append)
    assert [line.split()[-1] for line in lines] == ["a.txt", "c.txt"]
    assert all(row.dry_run for row in lite.queue())


def test_upload_stays_listed_with_the_time_that_its_client_set(bureau):
    with bureau.start("ftp").ftp() as client:
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
        client.sendcmd("MFMT 20200101000000 a.txt")
        with bureau.database.writing() as connection:
            queue.change(connection, 1, received_at=clock.now() - timedelta(days=400))
        assert client.sendcmd("MDTM a.txt") == "213 20200101000000"
        assert dict(client.mlsd())["a.txt"]["modify"] == "20200101000000"


def test_no_passive_port_outside_the_range(lite):
    port = reserve_port()
    with lite.start("ftp", ftp_passive_ports=f"{port}-{port}").ftp() as client, lite.ftp() as other:
        assert client.makepasv()[1] == port
        with pytest.raises(ftplib.error_temp, match="425"):
            other.makepasv()


def test_changed_password_ends_an_open_session(lite):
    with lite.start("ftp").ftp() as client, pytest.raises(ftplib.error_perm, match="password has changed"):
        lite.edit(password="another pass phrase")
        client.nlst("reports")
