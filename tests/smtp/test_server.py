import smtplib
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST, until
from intake.store import queue
from intake.store.auth import logins
from tests.samples import GOOD
from tests.unpack.wrappings import mail

pytestmark = pytest.mark.slow


def stored(bureau):
    with bureau.database.reading() as connection:
        return [queue.content(connection, row.id) for row in bureau.queue()]


def in_data(bureau):
    client = bureau.smtp()
    client.ehlo()
    client.mail("notices@sui.example")
    client.rcpt("notices@localhost")
    assert client.docmd("DATA")[0] == 354
    return client


def test_250_carries_the_receipt_of_the_bytes_as_sent(bureau):
    odd = b".one dot\r\n..two\r\nends in a dot.\r\n\0\xff" + b"x" * 300_000 + b"\r\n"
    data = mail(b"Subject: =?utf-8?q?a=00=0Ab?=", body=odd)
    code, answer = bureau.start("smtp").mail(data)
    (row,) = bureau.queue()
    assert (code, answer.split()[-1], row.name) == (250, row.receipt, r"a\x00\nb")
    assert stored(bureau) == [data]


def test_only_crlf_dot_crlf_ends_a_mail(lite):
    data = mail(body=b"a\n.\r\nMAIL FROM:<x@y.example>\r\nb\r.\r\nc\r\n")
    with in_data(lite.start("smtp")) as client:
        for byte in data + b".\r\n":
            client.send(bytes([byte]))
        assert client.getreply()[0] == 250
    assert stored(lite) == [data]


def test_mail_cut_short_is_not_stored(lite):
    client = in_data(lite.start("smtp"))
    client.send(mail(body=GOOD))
    client.close()
    assert lite.mail(mail())[0] == 250
    assert stored(lite) == [mail()]


def test_mails_that_come_together_each_get_their_own_receipt(bureau):
    bureau.start("smtp")
    mails = [mail(b"Subject: %d" % number) for number in range(40)]
    with ThreadPoolExecutor(10) as pool:
        receipts = [answer.split()[-1] for _, answer in pool.map(bureau.mail, mails)]
    assert {row.receipt: int(row.name) for row in bureau.queue()} == dict(
        zip(receipts, range(40), strict=True)
    )
    assert [int(row.receipt[5:]) for row in bureau.queue()] == list(range(1, 41))


def test_mail_delivered_twice_is_queued_once_for_each_address(bureau):
    message, both = letter(("a.txt", GOOD)).as_bytes(), ("check@localhost", "NOTICES@localhost")
    first = bureau.start("smtp").mail(message, to=both[:1])
    assert bureau.mail(message, to=both[:1]) == first != bureau.mail(message, to=both)
    assert [row.dry_run for row in bureau.queue()] == [True, False]


def test_no_relaying(lite):
    with lite.start("smtp").smtp() as client:
        client.login("SUI", PASSWORD)
        assert client.docmd("MAIL FROM:<a@[>")[0] == 553
        assert client.docmd("MAIL FROM:<notices@sui.example> AUTH=<>")[0] == 250
        others = ["a@elsewhere.example", "notices@localhost.example", '"notices@localhost"@elsewhere.example']
        assert [client.rcpt(address)[0] for address in others] == [550] * 3
        assert client.docmd("DATA")[0] == 503


@pytest.mark.parametrize(
    "sender",
    [
        b"From: someone@elsewhere.example",
        b"From: notices@sub.sui.example",
        b'From: "notices@sui.example" <someone@elsewhere.example>',
        b"From: notices@sui.example, someone@elsewhere.example",
        b"From: notices@sui.example\r\nFrom: someone@elsewhere.example",
        b"From: a@",
        b"From: " + b"(" * 5000,
        b"Subject: none",
    ],
    ids=lambda sender: sender[:40],
)
def test_from_must_be_one_registered_address(lite, sender):
    assert lite.start("smtp").mail(sender + b"\r\n\r\n")[0] == 550
    assert lite.queue() == []


def test_full_address_outranks_a_domain_and_a_disabled_one_is_refused(lite):
    lite.start("smtp").enrol("LIE", "vaduz@sui.example")
    for sender in b"Any.One@SUI.example", b"Radio @ Office <Vaduz@sui.example>":
        lite.mail(b"From: " + sender + b"\r\n\r\n")
    assert [row.adm for row in lite.queue()] == ["SUI", "LIE"]
    lite.edit("LIE", enabled=False)
    assert lite.mail(b"From: vaduz@sui.example\r\n\r\n")[0] == 550


@pytest.mark.parametrize("mechanism", ["PLAIN", "LOGIN"])
def test_password_is_checked(lite, mechanism):
    with lite.start("smtp").smtp() as client:
        client.ehlo()
        method = getattr(client, f"auth_{mechanism.lower()}")
        for client.user, client.password in ("SUI", "wrong"), ("F", ""), ("nobody", PASSWORD):
            with pytest.raises(smtplib.SMTPAuthenticationError, match="535"):
                client.auth(mechanism, method)
        client.user, client.password = "sui", PASSWORD
        assert client.auth(mechanism, method, initial_response_ok=False)[0] == 235


def test_failed_logins_are_throttled_by_address(bureau):
    bureau.start("smtp")

    def attempt(password, source=HOST):
        with smtplib.SMTP(HOST, bureau.ports["smtp"], "x", source_address=(source, 0)) as client:
            client.ehlo()
            return client.docmd("AUTH PLAIN", smtplib.encode_base64(f"\0SUI\0{password}".encode(), eol=""))[0]

    assert [attempt("guess") for _ in range(logins.FAILURES_PER_LOGIN)] == [535] * logins.FAILURES_PER_LOGIN
    assert (attempt(PASSWORD), attempt(PASSWORD, "127.0.0.2")) == (454, 235)


def test_with_a_certificate_passwords_need_tls(lite, tls):
    with lite.start("smtp", trusted_networks="", **tls.settings).smtp() as client:
        client.ehlo()
        assert not client.has_extn("auth")
        assert client.docmd("AUTH PLAIN AA==")[0] == 538
        client.starttls(context=tls.client)
        client.login("SUI", PASSWORD)
        client.send_message(letter(("a.txt", GOOD * 2000)))
    assert lite.queue()[0].believed == "login"


def test_oversize_mail_is_refused_and_the_connection_goes_on(lite):
    with in_data(lite.start("smtp", max_bytes=10_000)) as client:
        client.send(mail(body=b"x" * 3_000_000) + b"\r\n.\r\n")
        assert client.getreply()[0] == 552
        client.sendmail("notices@sui.example", "notices@localhost", mail())
    assert stored(lite) == [mail()]


@pytest.mark.parametrize("role", ["smtp", "ftp"])
def test_connections_are_limited_in_all_and_by_address(lite, role):
    lite.start(role, max_connections=3, max_connections_per_address=2)
    clients = []

    def greeting(source):
        clients.append(socket.create_connection((HOST, lite.ports[role]), 30, (f"127.0.0.{source}", 0)))
        return clients[-1].recv(3)

    assert [greeting(source) for source in (1, 1, 1, 2, 3)] == [b"220", b"220", b"421", b"220", b"421"]
    clients[0].close()
    assert until(lambda: greeting(1) == b"220")


@pytest.mark.parametrize("charset", ["é", "utf-8\0", "idna", "undefined", "hex"])
def test_odd_charset_name_is_no_error(lite, charset):
    fields = (
        f"Subject: =?{charset}?q?a=E9?=",
        f"Content-Type: text/plain; charset={charset}; name*={charset}''a%E9",
    )
    assert lite.start("smtp", "worker").mail(mail(*map(str.encode, fields), body=GOOD))[0] == 250
    assert [row.state for row in lite.settled()] == ["done"]
    assert len(lite.register()) == 1


def test_parameters_that_relays_add_are_taken(lite):
    with lite.start("smtp", trusted_networks="").smtp() as client:
        client.ehlo()
        assert (
            client.docmd("auth plain", smtplib.encode_base64(f"\0SUI\0{PASSWORD}".encode(), eol=""))[0] == 235
        )
        client.sendmail(
            "fréquences@sui.example",
            ["notices@localhost"],
            mail("Subject: Crêt".encode()),
            mail_options=["SMTPUTF8", "RET=HDRS", "ENVID=a+2Bb"],
            rcpt_options=["NOTIFY=SUCCESS,FAILURE", "ORCPT=rfc822;notices@localhost"],
        )
    (row,) = lite.queue()
    assert row.envelope_sender == "fréquences@sui.example"
    assert row.name == "Crêt"
    assert row.believed == "login"


@pytest.mark.parametrize("then", ["stalls", "stalls midway", "leaves", "resets", "talks in clear"])
@pytest.mark.parametrize(("role", "command"), [("smtp", b"STARTTLS"), ("ftp", b"AUTH TLS")])
def test_a_handshake_that_never_ends_gives_its_place_back(lite, tls, role, command, then):
    def greeted():
        with socket.create_connection((HOST, lite.ports[role]), 30) as other:
            return other.recv(3) == b"220"

    lite.start(role, max_connections=1, idle_seconds=1, **tls.settings)
    with socket.create_connection((HOST, lite.ports[role]), 30) as client:
        client.recv(200)
        client.sendall(command + b"\r\n")
        assert client.recv(200).startswith(b"2")
        client.sendall({"stalls midway": b"\x16\3\1\2\0\1", "talks in clear": b"NOOP\r\n"}.get(then, b""))
        if then == "resets":
            client.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        if then in ("leaves", "resets"):
            client.close()
        assert until(greeted, every=0.2)


@pytest.mark.parametrize("role", ["smtp", "ftp"])
def test_idle_client_is_dropped(lite, role):
    lite.start(role, idle_seconds=1)
    with socket.create_connection((HOST, lite.ports[role]), 30) as client:
        assert [line[:3] for line in client.makefile("rb")] == [b"220", b"421"]


def test_a_stream_of_commands_does_not_hold_a_place_for_ever(lite):
    answered = 0
    with closing(lite.start("smtp", idle_seconds=1).smtp()) as client, suppress(OSError):
        while answered < 100 and client.noop()[0] == 250:
            answered += 1
            time.sleep(0.2)
    assert 0 < answered < 100


def test_steady_sender_may_take_longer_than_the_idle_time_but_a_dripping_one_may_not(lite):
    def send_slowly(piece):
        with in_data(lite) as client:
            client.send(mail())
            for _ in range(12):
                time.sleep(0.25)
                client.send(piece)
            client.send(b"\r\n.\r\n")
            return client.getreply()[0]

    lite.start("smtp", idle_seconds=2)
    with ThreadPoolExecutor() as pool:
        steady, dripping = pool.submit(send_slowly, b"x" * 2000), pool.submit(send_slowly, b"x")
    assert steady.result() == 250
    assert dripping.exception()
    assert len(lite.queue()) == 1
