"""deploy/postfix-main.cf on a real Postfix, alone and with OpenDKIM."""

import smtplib
import subprocess
from contextlib import closing, contextmanager

import pytest

from benchmarks.rig import postfix
from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST, is_listening, reserve_port, until
from intake.operations.config_check import diagnose
from tests.conftest import ROOT, need
from tests.samples import GOOD
from tests.senders.signing import RECORDS, name_server, signed
from tests.unpack.wrappings import mail

pytestmark = pytest.mark.slow

ADDRESS = "notices@bureau.example"
GATEWAY = {"gateway_networks": HOST, "gateway_name": "mx.bureau.example", "trusted_networks": ""}


@contextmanager
def in_front(bureau, more="", **settings):
    need(postfix.can_run(), "Postfix, and root")
    port = reserve_port()
    documented = (ROOT / "deploy/postfix-main.cf").read_text().replace(":2525", f":{port}")
    local = "local_transport = local\nalias_maps = inline:{ postmaster=/dev/null, operators=/dev/null }\n"
    with closing(postfix.Postfix(documented + local + more)) as front:
        relay_url = f"smtp://{HOST}:{front.port}"
        bureau.start(address=ADDRESS, smtp_port=port, relay_url=relay_url, **GATEWAY | settings)
        bureau.ports = {"smtp": front.port}
        yield lambda: (front.folder / "log").read_text()


def test_postfix_relays_to_us_and_takes_our_replies(lite):
    with in_front(lite) as log:
        forged = b"Authentication-Results: mx.bureau.example; dmarc=pass header.from=sui.example"
        body = GOOD.replace(b"</NOTICE>", b"t_remarks=" + b"x" * 3000 + b"\n</NOTICE>").replace(
            b"\n", b"\r\n"
        )
        fields = forged, forged.replace(b": ", b" :\r\n (x) "), b"To: " + ADDRESS.encode()
        assert (
            lite.mail(mail(*fields, b"Content-Type: text/plain; name=a", body=body), to=[ADDRESS])[0] == 250
        )
        until(lambda: [row.state for row in lite.queue()] == ["held"])
        lite.operator.release(lite.queue()[0].receipt)
        until(lambda: [one.state for one in lite.outbox()] == ["sent"] * 2)
        assert lite.only()["pending"]["remarks"] == ["x" * 3000]
        until(lambda: log().count("to=<notices@sui.example>") == 2)


def test_postfix_delivers_the_rest_of_the_domain_locally(lite):
    with in_front(lite) as log, lite.smtp() as client:
        client.sendmail("a@b.example", ["postmaster@bureau.example"], mail())
        client.sendmail("a@b.example", ["operators@bureau.example"], mail())
        with pytest.raises(smtplib.SMTPRecipientsRefused):
            client.sendmail("a@b.example", ["no-such-user@bureau.example"], mail())
        until(lambda: log().count("status=sent (delivered to file") == 2)


def test_postfix_that_refuses_our_address_is_found_and_waited_for(lite):
    with in_front(lite, f"smtpd_sender_restrictions = check_sender_access inline:{{ {ADDRESS}=REJECT }}\n"):
        lite.submit(GOOD)
        until(lambda: lite.outbox()[0].attempts)
        assert lite.outbox()[0].state == "queued"
        assert "Sender address rejected" in str(
            [one for one in diagnose(lite.installation.settings) if not one[1]]
        )


@pytest.fixture
def opendkim(tmp_path):
    port = reserve_port()
    (tmp_path / "keys").write_text(f"rsa._domainkey.sui.example {RECORDS[b'rsa']}\n")
    (tmp_path / "opendkim.conf").write_text(
        f"Mode v\nSocket inet:{port}@{HOST}\nAuthservID mx.bureau.example\nAuthservIDWithJobID yes\n"
        f"TestDNSData file:{tmp_path}/keys\n"
    )
    command = [need(postfix.program("opendkim"), "OpenDKIM"), "-f", "-x", tmp_path / "opendkim.conf"]
    with subprocess.Popen(command) as process:
        try:
            until(lambda: is_listening(port))
            yield f"smtpd_milters = inet:{HOST}:{port}\n"
        finally:
            process.kill()


def test_opendkims_pass_is_verified_for_what_it_covers(lite, opendkim):
    with name_server() as names, in_front(lite, opendkim, dns_server=names.setting):
        names.failing = True  # so that only the gateway can verify
        for message in (
            signed(to=ADDRESS, selector=b"rsa"),
            f"Cc: {ADDRESS}\r\n".encode() + signed(to="a@b.example", selector=b"rsa"),
            signed(to=ADDRESS, selector=b"rsa", length=True) + letter(("b.txt", GOOD)).as_bytes(),
        ):
            lite.mail(message, to=[ADDRESS])
        until(lambda: len(lite.queue()) == 3)
        assert sorted((row.state, row.believed) for row in lite.settled()) == [
            ("done", "gateway"),
            *[("held", None)] * 2,
        ]
