import base64
import re
from datetime import timedelta

import pytest

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST, until
from intake import clock
from intake.errors import IntakeError
from intake.senders.alignment import is_aligned
from intake.senders.reply_limit import DAILY_LIMIT
from intake.settings import Settings
from intake.store import queue
from tests.samples import GOOD, codes, file, modify, notice, sound
from tests.senders.signing import MICROSOFT_365, RSA_KEY, name_server, sign, signed
from tests.unpack.wrappings import ENDLESS_WINMAIL, mail

pytestmark = pytest.mark.slow

GATEWAY = {"trusted_networks": "", "gateway_networks": HOST, "gateway_name": "mx.bureau.example"}
DKIM_PASS = b"Authentication-Results: mx.bureau.example; dkim=pass header.d=sui.example\r\n"
DMARC_PASS = b"Authentication-Results: mx.bureau.example; dmarc=pass header.from=sui.example\r\n"


@pytest.fixture
def resolver(lite):
    with name_server() as server:
        lite.start("smtp", "worker", "mailer", **GATEWAY, dns_server=server.setting)
        yield server


def pasted(text, **options):
    return sign(mail(b"To: notices@localhost", body=text.replace(b"\n", b"\r\n")), **options)


def attached():
    """The whole body is one file, which does not name its own character set."""
    data = file(sound(stn_name="CRÊT"), char_set=None).replace(b"\n", b"\r\n")
    unsigned = mail(b"To: notices@localhost", b"Content-Disposition: attachment; filename=a.txt", body=data)
    return sign(unsigned, headers=[b"from", b"to", b"content-disposition"])


def with_its_type_twice(mail):
    return re.search(rb"Content-Type: multipart.*?\r\n(?! )", mail, re.DOTALL)[0] + mail


def test_unverified_mail_is_held_and_only_the_contact_is_told(bureau):
    message = letter(("a.txt", file(sound(), email_addr="forger@elsewhere.example")))
    message.replace_header("From", "anyone@sui.example")
    bureau.start("smtp", "worker", "mailer", trusted_networks="127.0.0.2").mail(message)
    assert bureau.reply().status == "held"
    assert bureau.reply().to == ["notices@sui.example"]
    assert bureau.register() == []
    receipt = bureau.queue()[0].receipt
    with pytest.raises(IntakeError, match="is held"):
        bureau.operator.retry(receipt)
    bureau.operator.release(receipt)
    assert bureau.reply(2).status == "accepted"
    assert bureau.queue()[0].believed == "operator"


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
    bureau.settled()
    bureau.operator.release(held)
    assert codes(*bureau.reports(held)) == ["wrong-state"]
    assert bureau.only()["adm_ref_id"] == "A"


def test_released_notice_is_refused_even_where_its_assignment_has_gone(bureau):
    bureau.start("smtp", "worker", trusted_networks="").record(sound(adm_ref_id="A"))
    late = (
        modify(adm_ref_id="A", erp_h_dbw="33"),
        sound(adm_ref_id="B"),
        sound(freq_assgn="99"),
        sound(adm_ref_id="D", freq_assgn="104"),
    )
    bureau.mail(letter(("a.txt", file(*late))))
    bureau.accept(notice("ADMINID", plan="GE84", old_adm_ref_id="A", adm_ref_id="C"), *late[1:3])
    bureau.accept(
        notice("SUPPRESS", plan="GE84", adm_ref_id="B"), modify(old_freq_assgn="99", freq_assgn="100")
    )
    held = bureau.queue()[0].receipt
    bureau.settled()
    bureau.operator.release(held)
    assert codes(*bureau.reports(held)) == ["wrong-state"] * 3
    assert [found["adm_ref_id"] for found in bureau.register()] == ["C", None, "D"]


def test_release_ahead_of_older_held_mail_names_it(lite):
    lite.start("smtp", "worker", trusted_networks="")
    for notices in sound(freq_assgn="101"), sound(), modify(erp_h_dbw="33"):
        lite.mail(letter(("a.txt", file(notices))))
    first, second, third = (row.receipt for row in lite.settled())
    assert lite.operator.release(third, second) == [first]
    assert lite.settled()
    assert lite.only()["pending"]["erp_h_dbw"] == 33


def test_confirmation_requests_are_capped(lite):
    lite.start("smtp", "worker", trusted_networks="")
    for _ in range(DAILY_LIMIT + 2):
        lite.mail(letter(("a.txt", GOOD)))
    assert [row.state for row in lite.settled()] == ["held"] * (DAILY_LIMIT + 2)
    assert len(lite.outbox()) == DAILY_LIMIT


def test_aligned_signature_is_verified_once(lite, resolver):
    mail = signed(to="Someone <a@b.example>, Bureau <NOTICES@localhost>")
    lite.mail(mail)
    lite.mail(b"Received: again\r\n" + mail.replace(b" b=", b" b= "))
    first, repeat = lite.settled()
    assert (first.believed, lite.reply().status) == ("DKIM", "accepted")
    assert repeat.state == "discarded"
    assert first.receipt in repeat.note


RELAXED = {"canonicalize": (b"relaxed", b"relaxed")}
FLOWED = b"Content-Type: text/plain; format=flowed\r\n"
OLDER_MAIL = b"Ignore this.\n\nFrom: a@b.example\nSent: Monday\nTo: notices@localhost\nSubject: Notices\n\n"
# Flaws that need neither a key nor the body's hash to be seen, each with the reason that is given.
FLAWED = {
    "another domain": (lambda: signed(domain=b"elsewhere.example"), "does not speak for"),
    "a domain below": (lambda: signed(domain=b"users.sui.example"), "does not speak for"),
    "a public suffix": (lambda: signed(domain=b"example"), "does not speak for"),
    "l=": (lambda: signed(length=True), "l="),
    "SHA-1": (lambda: signed(selector=b"rsa", signature_algorithm=b"rsa-sha1"), "SHA-1"),
    "written to another": (lambda: signed(to="friend@elsewhere.example"), "To or Cc"),
    "written as a dry run": (lambda: signed(to="check@localhost"), "To or Cc"),
    "To added": (lambda: b"To: notices@localhost\r\n" + signed(to="a@b.example"), "second To"),
    "Cc added": (lambda: b"Cc: notices@localhost\r\n" + signed(to="a@b.example"), "To or Cc"),
    "To not signed": (lambda: signed(headers=MICROSOFT_365), "Microsoft 365"),
    "a Microsoft tenant": (lambda: signed(domain=b"tenant.example", headers=MICROSOFT_365), "Microsoft 365"),
    "Content-Type added": (lambda: with_its_type_twice(signed()), "second Content-Type"),
    "a field like a boundary": (lambda: signed().replace(b"\r\n\r\n", b"\r\n--x: y\r\n\r\n", 1), "header is"),
    "a padded header": (
        lambda: signed().replace(b"\r\n\r\n", b"\r\nX: y" * 50_000 + b"\r\n\r\n", 1),
        "header is",
    ),
    "malformed": (lambda: b"DKIM-Signature: junk\r\n" + letter(("a.txt", GOOD)).as_bytes(), "malformed"),
    "an unknown version": (lambda: signed().replace(b"v=1;", b"v=2;", 1), "malformed"),
    "an unknown canonical form": (lambda: signed().replace(b"c=relaxed/", b"c=loose/", 1), "malformed"),
    "From not signed": (lambda: signed().replace(b"h=from", b"h=date", 1), "malformed"),
}
UNCOVERED = {
    "a test key": (lambda: signed(selector=b"trial"), "test key"),
    "an encoding added": (
        lambda: b"Content-Transfer-Encoding: quoted-printable\r\n" + pasted(GOOD),
        "depends",
    ),
    "lines joined": (
        lambda: (
            FLOWED + pasted(GOOD.replace(b"MIDI\n", b"MIDI\nnote=x\n"), **RELAXED).replace(b"MIDI", b"MIDI ")
        ),
        "depends",
    ),
    "a charset added": (lambda: b"Content-Type: text/plain; charset=iso-8859-2\r\n" + attached(), "depends"),
    "a quoted file brought out": (
        lambda: b"Subject: Notices\r\n" + pasted(OLDER_MAIL + GOOD),
        "depends",
    ),
    "blanks added": (lambda: pasted(GOOD, **RELAXED).replace(b"DU MIDI", b"DU  MIDI"), "depends"),
}
UNVERIFIED = {
    "no key": (lambda: signed(selector=b"unknown"), "no usable key"),
    "a revoked key": (lambda: signed(selector=b"revoked"), "no usable key"),
    "altered": (lambda: signed().replace(b"Our notices", b"Their notices"), "no longer matches"),
    "To rewritten": (
        lambda: signed().replace(b"To: notices@", b"To: a@b.example, notices@"),
        "no longer matches",
    ),
    "blanks by the million": (lambda: signed(**RELAXED).replace(b"Our n", b" " * 10**6), "no longer matches"),
    "a slow one": (
        lambda: (
            signed(**RELAXED)
            .replace(b" h=from", b" h=from" + b" " * 200_000 + b"x", 1)
            .replace(b" h=", b" h=from:", 1)
        ),
        "within our limits",
    ),
}


@pytest.mark.parametrize("case", FLAWED | UNCOVERED | UNVERIFIED)
def test_signature_that_proves_nothing_is_held_with_its_true_reason(lite, resolver, case):
    make, reason = (FLAWED | UNCOVERED | UNVERIFIED)[case]
    lite.mail(make())
    (row,) = lite.settled()
    assert row.state == "held"
    assert row.believed is None
    assert reason in row.note
    assert row.note in lite.reply().body()
    assert ("with DKIM" in lite.reply().body()) == (reason == "does not speak for")
    assert resolver.asked == 0 or case not in FLAWED


@pytest.mark.parametrize("case", FLAWED | UNCOVERED)
def test_the_same_holds_when_the_gateway_did_the_verifying(lite, resolver, case):
    lite.mail(DKIM_PASS + (FLAWED | UNCOVERED)[case][0]())
    if case not in ("another domain", "a Microsoft tenant"):  # there, DMARC's pass can only rest on SPF
        lite.mail(DMARC_PASS + (FLAWED | UNCOVERED)[case][0]())
    assert {(row.state, row.believed) for row in lite.settled()} == {("held", None)}


def test_gateway_may_have_passed_either_of_two_signatures_so_both_must_count(lite, resolver):
    genuine = b"Cc: notices@localhost\r\n" + signed(to="a@b.example")
    lite.mail(DKIM_PASS + sign(genuine, selector=b"invented", headers=[b"from", b"to", b"cc"]))
    assert [row.state for row in lite.settled()] == ["held"]


def test_gateway_may_have_passed_a_signature_that_we_cannot_read(lite, resolver):
    lite.mail(DKIM_PASS + b"DKIM-Signature: junk\r\n" + signed(selector=b"unknown"))
    assert [row.state for row in lite.settled()] == ["held"]


@pytest.mark.parametrize("passed", [DKIM_PASS, DMARC_PASS], ids=["DKIM", "DMARC"])
def test_signature_of_a_relay_does_not_spoil_the_gateways_pass(lite, resolver, passed):
    lite.mail(passed + sign(signed(selector=b"unknown"), domain=b"relay.example"))
    assert [row.state for row in lite.settled()] == ["done"]


def test_decoy_signature_hides_neither_a_flaw_nor_a_repeat_from_the_gateway(lite, resolver):
    by_identity = DKIM_PASS.replace(b"header.d=", b"header.i=@fm.")
    open_ended = sign(letter(("a.txt", GOOD), adm="fm.SUI").as_bytes(), length=True)
    lite.edit(emails=["notices@sui.example", "@fm.sui.example"])
    lite.mail(by_identity + sign(open_ended, domain=b"fm.sui.example", selector=b"invented"))
    with_footer = signed() + b"Scanned by the gateway.\r\n"
    lite.mail(DKIM_PASS + with_footer)
    lite.mail(DKIM_PASS + sign(with_footer, selector=b"invented"))
    assert [row.state for row in lite.settled()] == ["held", "done", "held"]


def test_honest_paste_with_a_rule_and_loose_blanks_is_verified(lite, resolver):
    text = GOOD.replace(b"</NOTICE>", b"comment=First.  Second.\nt_remarks=A  long \nremark\n</NOTICE>")
    lite.mail(FLOWED + pasted(text + b"-" * 20 + b"\nThe office\n", headers=[b"from", b"to"], **RELAXED))
    assert lite.reply().status == "accepted"


def test_honest_paste_above_an_older_mail_is_verified(lite, resolver):
    lite.mail(
        FLOWED + pasted(GOOD + b"\n-----Original Message-----\nPlease send it.\n", headers=[b"from", b"to"])
    )
    assert lite.reply().status == "accepted"


def test_public_suffix_speaks_for_nobody():
    signers = "regulator.org.uk", "fm.regulator.org.uk", "org.uk", "uk", "ulator.org.uk", ""
    assert [is_aligned(one, "a@fm.regulator.org.uk") for one in signers] == [True, True] + [False] * 4


def test_domain_speaks_only_within_a_registered_name():
    assert not is_aligned("org.uk", "a@org.uk")
    assert not is_aligned(
        "amazonaws.com", "a@customer.s3.amazonaws.com"
    )  # s3.amazonaws.com is a public suffix


def test_signature_that_did_not_count_spoils_nothing(lite, resolver):
    first, second = signed(), signed(file(sound(freq_assgn="101")))
    lite.mail(with_its_type_twice(first))
    lite.mail(second[: second.index(b"From:")] + first)  # the other's signature, copied in
    lite.mail(second)
    assert [row.state for row in lite.settled()] == ["held", "done", "done"]


@pytest.mark.parametrize("proof", ["login", "operator"])
def test_signature_that_came_with_any_verified_mail_is_a_repeat(lite, resolver, proof):
    genuine = signed(headers=None if proof == "login" else MICROSOFT_365)
    lite.mail(genuine, login="SUI" if proof == "login" else None)
    if proof == "operator":
        lite.operator.release(lite.settled()[0].receipt)
    lite.mail(b"Received: again\r\n" + genuine)
    assert [row.state for row in lite.settled()] == ["done", "discarded"]


def test_one_administration_cannot_use_up_the_signature_of_another(lite, resolver):
    lite.enrol("D", password=PASSWORD)
    genuine = signed()
    lite.mail(genuine.replace(b"From: notices@sui.", b"From: notices@d."), login="D")
    lite.settled()
    lite.mail(genuine)
    assert [(row.adm, row.believed) for row in lite.settled()] == [("D", "login"), ("SUI", "DKIM")]


def test_rsa_signature_with_the_modulus_added_is_not_a_new_one(lite, resolver):
    genuine = signed(selector=b"rsa")
    written = re.search(rb"\sb=([^;]*?)\r\nFrom", genuine, re.DOTALL)[1]
    twin = int.from_bytes(base64.b64decode(written)) + RSA_KEY.public_key().public_numbers().n
    lite.mail(genuine)
    lite.mail(genuine.replace(written, base64.b64encode(twin.to_bytes(129))))
    assert [row.state for row in lite.settled()] == ["done", "held"]


@pytest.mark.long
@pytest.mark.usefixtures("short_allowance")
def test_past_the_cap_signed_mail_is_refused_and_unsigned_mail_is_held(lite, resolver):
    lite.mail(signed(ENDLESS_WINMAIL))
    lite.mail(b"Auto-Submitted: auto-generated\r\n" + letter(("winmail.dat", ENDLESS_WINMAIL)).as_bytes())
    assert codes(lite.reply().report) == ["limit-exceeded"]
    assert lite.reply(2).status == "held"
    assert "cannot tell" in lite.reply(2).body()


def test_dns_failure_is_retried_and_keeps_the_order(lite, resolver):
    resolver.failing = True
    lite.mail(signed())
    lite.mail(letter(("b.txt", file(modify(erp_h_dbw="33")))), login="SUI")
    until(lambda: lite.queue()[0].note)
    assert [row.state for row in lite.queue()] == ["queued"] * 2
    resolver.failing = False
    assert [lite.reply(number).status for number in (1, 2)] == ["accepted"] * 2


def test_dns_failure_is_retried_even_if_another_signature_has_a_flaw(lite, resolver):
    resolver.failing = True
    lite.mail(sign(signed(), length=True))
    until(lambda: lite.queue()[0].note)
    assert lite.queue()[0].state == "queued"


def test_mail_with_an_altered_body_is_held_without_asking_dns(lite, resolver):
    lite.mail(signed().replace(b"Our notices", b"Their notices"))
    assert (lite.settled()[0].state, resolver.asked) == ("held", 0)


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
        (["mx.bureau.example; dmarc=none", "mx.bureau.example; dkim=pass header.d=sui.example"], "gateway"),
        (["mx.bureau.example/4Xk2Lq0ZJz; dmarc=pass header.from=sui.example"], "gateway"),
        (
            [
                "mx.bureau.example; spf=fail\r\nReceived: x",
                "mx.bureau.example; dkim=pass header.d=sui.example",
            ],
            None,
        ),
        (["(x) mx.bureau.example; dmarc=pass header.from=sui.example"], None),
        (['"mx.bureau.example"; dmarc=pass header.from=sui.example'], None),
        (["\xa0mx.bureau.example; dmarc=pass header.from=sui.example"], None),
        (["mx.bureau.example.evil.example; dmarc=pass header.from=sui.example"], None),
        (["mx.bureau.example; spf=none (((((((a)))))); dmarc=pass header.from=sui.example )"], None),
        (["other.example; dmarc=pass header.from=sui.example"], None),
        (["spf=pass (sender IP is x); dmarc=pass action=none header.from=sui.example"], None),
        (["mx.bureau.example; dmarc=fail header.from=sui.example"], None),
        (["mx.bureau.example; dkim=fail header.d=sui.example"], None),
        (["mx.bureau.example; dkim=pass header.i=@sui.example"], "gateway"),
        (["mx.bureau.example; none", "mx.bureau.example; dmarc=pass header.from=sui.example"], None),
        (["mx.bureau.example; dmarc=pass header.from=sui.example" + ";\r\n spf=none" * 1_000], None),
        (['mx.bureau.example; dmarc=pass header.from=sui"x".example'], None),
        (["mx.bureau.example; spf=none ) (; dmarc=pass header.from=sui.example"], None),
        (['mx.bureau.example; spf=none (a " b); dmarc=pass header.from=sui.example'], "gateway"),
        (["mx.bureau.example; dmarc=pass(p=reject)header.from=sui.example"], "gateway"),
    ],
)
def test_gateway_is_verified_for_an_aligned_pass_in_its_own_name(lite, results, believed):
    fields = "".join(f"Authentication-Results: {result}\r\n" for result in results)
    lite.start("smtp", **GATEWAY).mail(fields.encode() + letter().as_bytes())
    assert lite.queue()[0].believed == believed


@pytest.mark.parametrize(
    ("fields", "believed"),
    [
        (b"Received: by an inner relay\r\n" + DMARC_PASS, "gateway"),
        (b"Authentication-Results: mx.bureau.example; spf=none\r\nX-Spam: no\r\n" + DMARC_PASS, "gateway"),
        (DMARC_PASS.replace(b"Authentication-Results", b"X-Results"), None),
        (b"X-Spam : no\r\n" + DMARC_PASS, None),
    ],
    ids=["below a relay", "below another filter", "in another field", "below a malformed field"],
)
def test_gateway_pass_is_found_among_other_fields_but_not_in_them(lite, fields, believed):
    lite.start("smtp", **GATEWAY).mail(fields + letter().as_bytes())
    assert lite.queue()[0].believed == believed


def test_mail_that_only_the_gateway_has_verified_says_so(lite, resolver):
    lite.mail(DKIM_PASS + signed(selector=b"unknown"))
    assert [(row.state, row.believed) for row in lite.settled()] == [("done", "gateway")]


def test_gateway_pass_needs_no_dns_counts_once_and_only_for_mail_written_to_us(lite, resolver):
    resolver.failing, passed = True, DKIM_PASS + signed()
    lite.mail(passed)
    lite.mail(b"Received: again\r\n" + passed)
    lite.mail(DMARC_PASS + letter(("a.txt", GOOD)).as_bytes().replace(b"notices@localhost", b"a@b.example"))
    lite.mail(DMARC_PASS + letter(("a.txt", GOOD)).as_bytes())
    lite.mail(DKIM_PASS + letter(("a.txt", GOOD)).as_bytes())  # what the signature covered cannot be seen
    assert [row.state for row in lite.settled()] == ["done", "discarded", "held", "done", "held"]


def test_gateway_name_counts_only_from_the_gateway_address(lite):
    field = b"Authentication-Results: mx.bureau.example; dmarc=pass header.from=sui.example\r\n"
    lite.start("smtp", **GATEWAY | {"gateway_networks": "127.0.0.2"}).mail(field + letter().as_bytes())
    assert lite.queue()[0].believed is None


def test_pass_from_another_address_does_not_stand_in_for_a_signature(lite):
    with name_server() as dns:
        lite.start("smtp", "worker", **GATEWAY | {"gateway_networks": "127.0.0.2"}, dns_server=dns.setting)
        lite.mail(DKIM_PASS + signed(selector=b"unknown"))
        assert [(row.state, row.believed) for row in lite.settled()] == [("held", None)]


def test_passwords_in_clear_come_only_from_loopback_or_by_leave(tls):
    peers = "127.0.0.1", "::ffff:127.0.0.1", "192.0.2.7"
    assert [Settings().allows_plain_login(peer) for peer in peers] == [True, True, False]
    lenient = Settings(plain_login_networks="192.0.2.0/24", **tls.settings)
    assert [lenient.allows_plain_login(peer) for peer in peers] == [False, False, True]
