import base64
import socketserver
import threading
from datetime import timedelta

import dkim
import dns.message
import dns.rcode
import dns.rrset
import nacl.signing
import pytest

from benchmarks.rig.deployment import letter
from benchmarks.rig.network import HOST, until
from intake import clock
from intake.errors import IntakeError
from intake.service.screening import DAILY_CAP
from intake.settings import Settings
from intake.store import queue
from tests.samples import GOOD, codes, file, modify, notice, sound

KEY = nacl.signing.SigningKey(bytes(range(32)))
GATEWAY = {"trusted_networks": "", "gateway_networks": HOST, "gateway_name": "mx.bureau.example"}


class _Answers(socketserver.BaseRequestHandler):
    def handle(self):
        data, connection = self.request
        response = dns.message.make_response(dns.message.from_wire(data))
        name = response.question[0].name
        if self.server.failing:
            response.set_rcode(dns.rcode.SERVFAIL)
        elif name.labels[0] == b"known":
            record = f'"v=DKIM1; k=ed25519; p={base64.b64encode(bytes(KEY.verify_key)).decode()}"'
            response.answer.append(dns.rrset.from_text(name, 60, "IN", "TXT", record))
        else:
            response.set_rcode(dns.rcode.NXDOMAIN)
        connection.sendto(response.to_wire(), self.client_address)


@pytest.fixture
def resolver(lite):
    """Every domain has our key, under the selector "known"."""
    with socketserver.UDPServer((HOST, 0), _Answers) as server:
        server.failing = False
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        lite.start(
            "smtp", "worker", "mailer", trusted_networks="", dns_server=f"{HOST}:{server.server_address[1]}"
        )
        yield server
        server.shutdown()


def signed(
    data=GOOD, domain=b"sui.example", selector=b"known", to="notices@localhost", headers=None, **options
):
    message = letter(("a.txt", data))
    message.replace_header("To", to)
    options |= {"signature_algorithm": b"ed25519-sha256", "include_headers": headers or [b"from", b"to"]}
    mail = message.as_bytes()
    return dkim.sign(mail, selector, domain, base64.b64encode(bytes(KEY)), **options) + mail


def test_unproven_mail_is_held_and_only_the_contact_is_told(bureau):
    message = letter(("a.txt", file(sound(), email_addr="forger@elsewhere.example")))
    message.replace_header("From", "anyone@sui.example")
    bureau.start("smtp", "worker", "mailer", trusted_networks="127.0.0.2").mail(message)
    assert (bureau.reply().status, bureau.reply().to, bureau.register()) == (
        "held",
        ["notices@sui.example"],
        [],
    )
    receipt = bureau.queue()[0].receipt
    with pytest.raises(IntakeError, match="is held"):
        bureau.desk.retry(receipt)
    bureau.desk.release(receipt)
    assert (bureau.reply(2).status, bureau.queue()[0].believed) == ("accepted", "operator")


def test_login_proves_only_its_own_administration(lite):
    lite.start("smtp", "worker", trusted_networks="")
    lite.mail(letter(("a.txt", GOOD)), login="SUI")
    lite.mail(letter(("a.txt", file(sound(), adm="F")), adm="F"), login="SUI")
    assert [(row.state, row.believed) for row in lite.settled()] == [("done", "login"), ("held", None)]


def test_held_mail_steps_aside_and_cannot_undo_what_came_later(bureau):
    bureau.start("smtp", "worker", trusted_networks="").record(sound(adm_ref_id="A"), sound(adm_ref_id="B"))
    bureau.mail(
        letter(("a.txt", file(*(notice("SUPPRESS", plan="GE84", adm_ref_id=serial) for serial in "AB"))))
    )
    bureau.accept(modify(adm_ref_id="A", erp_h_dbw="33"))
    held = bureau.queue()[0].receipt
    bureau.desk.release(held)
    assert codes(*bureau.reports(held)) == ["wrong-state"] and bureau.only()["adm_ref_id"] == "A"


def test_released_notice_is_refused_even_where_its_assignment_has_gone(bureau):
    bureau.start("smtp", "worker", trusted_networks="").record(sound(adm_ref_id="A"))
    late = (
        modify(adm_ref_id="A", erp_h_dbw="33"),
        sound(adm_ref_id="B"),
        sound(freq_assgn="99"),
        sound(adm_ref_id="D"),
    )
    bureau.mail(letter(("a.txt", file(*late))))
    bureau.accept(notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="C"), *late[1:3])
    bureau.accept(
        notice("SUPPRESS", plan="GE84", adm_ref_id="B"), modify(old_freq_assgn="99", freq_assgn="100")
    )
    held = bureau.queue()[0].receipt
    bureau.desk.release(held)
    assert codes(*bureau.reports(held)) == ["wrong-state"] * 3
    assert [found["adm_ref_id"] for found in bureau.register()] == ["C", None, "D"]


def test_held_notices_are_capped(lite):
    lite.start("smtp", "worker", trusted_networks="")
    for _ in range(DAILY_CAP + 2):
        lite.mail(letter(("a.txt", GOOD)))
    assert [row.state for row in lite.settled()] == ["held"] * (DAILY_CAP + 2) and len(
        lite.outbox()
    ) == DAILY_CAP


def test_aligned_signature_is_believed_once(lite, resolver):
    mail = signed(to="Someone <a@b.example>, Bureau <NOTICES@localhost>")
    lite.mail(mail)
    lite.mail(b"Received: again\r\n" + mail.replace(b" b=", b" b= "))
    first, repeat = lite.settled()
    assert (first.believed, lite.reply().status) == ("DKIM", "accepted")
    assert repeat.state == "discarded" and first.receipt in repeat.note


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(lambda: signed(domain=b"elsewhere.example"), id="another domain"),
        pytest.param(lambda: signed(domain=b"users.sui.example"), id="a domain below"),
        pytest.param(lambda: signed(domain=b"example"), id="a top-level domain"),
        pytest.param(lambda: signed(length=True), id="l="),
        pytest.param(lambda: signed(selector=b"unknown"), id="no key"),
        pytest.param(lambda: signed().replace(b"Our notices", b"Their notices"), id="altered"),
        pytest.param(lambda: signed(to="friend@elsewhere.example"), id="written to another"),
        pytest.param(lambda: signed(to="check@localhost"), id="written as a dry run"),
        pytest.param(lambda: b"To: notices@localhost\r\n" + signed(to="a@b.example"), id="To added"),
        pytest.param(lambda: signed(headers=[b"from"]), id="To not signed"),
        pytest.param(lambda: b"DKIM-Signature: junk\r\n" + letter().as_bytes(), id="malformed"),
    ],
)
def test_signature_that_proves_nothing(lite, resolver, make):
    lite.mail(make())
    assert [row.state for row in lite.settled()] == ["held"]


def test_dns_failure_is_retried_and_keeps_the_order(lite, resolver):
    resolver.failing = True
    lite.mail(signed())
    lite.mail(letter(("b.txt", file(modify(erp_h_dbw="33")))), login="SUI")
    until(lambda: lite.queue()[0].note)
    assert [row.state for row in lite.queue()] == ["queued"] * 2
    resolver.failing = False
    assert [lite.reply(number).status for number in (1, 2)] == ["accepted"] * 2


def test_dns_that_stays_down_ends_in_a_hold(lite, resolver):
    resolver.failing = True
    lite.mail(signed())
    with lite.database.writing() as connection:
        queue.change(connection, 1, received_at=clock.now() - timedelta(hours=1))
    assert lite.reply().status == "held"


@pytest.mark.parametrize(
    ("results", "believed"),
    [
        (["mx.bureau.example; spf=fail;\r\n dmarc=pass (p=reject) header.from=sui.example"], "gateway"),
        (["other.example; none", "MX.bureau.example 1; dkim=pass header.d=sui.example"], "gateway"),
        (["mx.bureau.example; dmarc=pass header.from=elsewhere.example"], None),
        (["mx.bureau.example; dkim=pass header.d=elsewhere.example header.i=@sui.example"], None),
        (["mx.bureau.example; spf=pass smtp.mailfrom=sui.example"], None),
        (["mx.bureau.example; spf=none (a; dmarc=pass header.from=sui.example (b) c)"], None),
        (['mx.bureau.example; spf=none smtp.mailfrom="a; dmarc=pass header.from=sui.example "@x'], None),
        (["mx.bureau.example; dmarc=fail", "mx.bureau.example; dmarc=pass header.from=sui.example"], None),
        (["other.example; dmarc=pass header.from=sui.example"], None),
        (["spf=pass (sender IP is x); dmarc=pass action=none header.from=sui.example"], None),
    ],
)
def test_gateway_is_believed_for_an_aligned_pass_in_its_own_name(lite, results, believed):
    fields = "".join(f"Authentication-Results: {result}\r\n" for result in results)
    lite.start("smtp", **GATEWAY).mail(fields.encode() + letter().as_bytes())
    assert lite.queue()[0].believed == believed


def test_gateway_pass_counts_once_and_only_for_mail_written_to_us(lite):
    field = b"Authentication-Results: mx.bureau.example; dkim=pass header.d=sui.example\r\n"
    mail = field + signed()
    lite.start("smtp", "worker", **GATEWAY)
    lite.mail(mail)
    lite.mail(b"Received: again\r\n" + mail)
    lite.mail(field + letter(("a.txt", GOOD)).as_bytes().replace(b"notices@localhost", b"a@b.example"))
    assert [row.state for row in lite.settled()] == ["done", "discarded", "held"]


def test_gateway_name_counts_only_from_the_gateway_address(lite):
    field = b"Authentication-Results: mx.bureau.example; dmarc=pass header.from=sui.example\r\n"
    lite.start("smtp", **GATEWAY | {"gateway_networks": "127.0.0.2"}).mail(field + letter().as_bytes())
    assert lite.queue()[0].believed is None


def test_passwords_in_clear_come_only_from_loopback_or_by_leave(tls):
    peers = "127.0.0.1", "::ffff:127.0.0.1", "192.0.2.7"
    assert [Settings().allows_plain_login(peer) for peer in peers] == [True, True, False]
    lenient = Settings(plain_login_networks="192.0.2.0/24", **tls.settings)
    assert [lenient.allows_plain_login(peer) for peer in peers] == [False, False, True]
