"""Notifiers and tokens: what each opens, when that ends, and who is told."""

import ftplib
import io
import re

import pytest

from benchmarks.rig.deployment import PASSWORD, letter
from benchmarks.rig.network import HOST
from intake.delivery.mailer import Mailer
from intake.errors import IntakeError
from intake.store import audit
from intake.store.auth import accounts, logins, tokens
from tests.samples import GOOD, file, sound
from tests.web.portal.visitor import Visitor

pytestmark = pytest.mark.slow

EVA, CONTACT = "eva@radio.example", "notices@sui.example"


def opens(bureau, login, secret, **options):
    return logins.open_session(bureau.database, login, secret, HOST, **options) is not None


def test_each_secret_opens_only_its_own_doors(bureau):
    bureau.enrol(password=PASSWORD)
    bureau.enrol("F")
    token = bureau.token()
    tried = [
        ("sui", PASSWORD),
        ("sui", token),
        ("F", token),
        (bureau.notifier(EVA).upper(), PASSWORD),
        (EVA, token),
    ]
    assert [[opens(bureau, *one, for_pages=pages) for one in tried] for pages in (False, True)] == [
        [True, True, False, False, False],
        [True, False, False, True, False],
    ]


def test_right_token_is_never_throttled_and_a_revoked_one_is_no_guess(lite):
    lite.enrol(password=PASSWORD)
    old, new = lite.token(), lite.token("new")
    with lite.people() as people:
        people.revoke_token("SUI", "NIGHTLY")
    assert not any(opens(lite, "SUI", old) for _ in range(logins.FAILURES_PER_ADDRESS))
    assert not any(opens(lite, "SUI", "a stale password") for _ in range(logins.FAILURES_PER_LOGIN))
    assert opens(lite, "SUI", new)
    with lite.database.reading() as connection:
        assert [bool(one.last_used_at) for one in tokens.listing(connection, "SUI")] == [True]


def test_token_is_named_on_what_it_sends_and_its_session_ends_with_it(lite):
    token = lite.start("smtp", "ftp", trusted_networks="").token()
    with lite.smtp() as client:
        client.login("SUI", token)
        client.send_message(letter(("a.txt", GOOD)))
    with ftplib.FTP() as client:
        client.connect(HOST, lite.ports["ftp"])
        client.login("sui", token)
        client.storbinary("STOR a.txt", io.BytesIO(GOOD))
        with lite.people() as people:
            people.revoke_token("SUI", "nightly")
        with pytest.raises(ftplib.error_perm, match="token"):
            client.pwd()
    assert [(one.adm, one.submitted_by, one.believed) for one in lite.queue()] == [
        ("SUI", "nightly", "login")
    ] * 2


def test_upload_is_answered_at_the_notifier_s_address_and_in_their_language(lite):
    lite.start("worker")
    visitor = Visitor(lite, lite.notifier(EVA))
    visitor.post("/account/language", language="es")
    for data in GOOD, file(sound(freq_assgn="90"), email_addr="max@firm.example"):
        visitor.post("/submissions", run="real", file=(io.BytesIO(data), "a.txt"))
    assert [one.submitted_by for one in lite.settled()] == [EVA, EVA]
    assert [(one.recipient, one.subject.split()[0]) for one in lite.outbox()] == [
        (EVA, "Aceptado"),
        ("max@firm.example", "Aceptado"),
    ]


def test_notifier_s_address_is_registered_for_as_long_as_they_are_one(bureau):
    def owners():
        with bureau.database.reading() as connection:
            return accounts.owners(connection, [EVA])

    bureau.enrol()
    bureau.enrol("F", "@radio.example")
    bureau.notifier(EVA)
    assert owners() == {EVA: "SUI"}
    for clash in (
        lambda: bureau.edit("F", emails=[EVA]),
        lambda: bureau.notifier(EVA, "F"),
        lambda: bureau.notifier(CONTACT, "F"),
    ):
        with pytest.raises(IntakeError, match="SUI already"):
            clash()
    with bureau.people() as people:
        people.remove_notifier(EVA)
    assert owners() == {EVA: "F"}


def test_removal_names_the_notifier_s_tokens_and_ends_them(lite):
    lite.enrol()
    leaving, staying = (Visitor(lite, lite.notifier(one)) for one in (EVA, "max@radio.example"))
    own, bureaus = re.search(r"intake_\w+", leaving.post("/people/tokens", name="hers").text)[0], lite.token()
    assert own not in leaving.get("/people").text
    page = staying.get(f"/people/notifier?address={EVA}").text
    assert ("hers" in page, "nightly" in page) == (True, False)
    staying.post(
        f"/people/notifier/remove?address={EVA}",
        fingerprint=re.search(r'"fingerprint" value="(\w+)', page)[1],
    )
    assert [leaving.is_in(), opens(lite, "SUI", own), staying.is_in(), opens(lite, "SUI", bureaus)] == [
        False,
        False,
        True,
        True,
    ]


def test_shared_password_can_make_no_token(lite):
    lite.enrol(password=PASSWORD)
    assert Visitor(lite).post("/people/tokens", name="mine").status_code == 404


def test_edit_logs_nobody_out_but_disabling_does_for_good(lite):
    lite.enrol(password=PASSWORD)
    visitors, token = [Visitor(lite), Visitor(lite, lite.notifier(EVA))], lite.token()
    lite.edit(emails=["new@sui.example"])
    assert [one.is_in() for one in visitors] == [True, True]
    lite.edit(enabled=False)
    assert not (opens(lite, "SUI", token))
    assert not (opens(lite, EVA, PASSWORD, for_pages=True))
    lite.edit(enabled=True)
    assert [one.is_in() for one in visitors] == [False, False]


def test_both_contacts_are_told_what_changed_and_the_log_has_both_values(lite):
    lite.enrol(password=PASSWORD)
    with lite.people("anna") as people:
        people.edit_administration("SUI", language="en")
        people.edit_administration("SUI", emails=["new@sui.example"], password="another password")
    Mailer(lite.installation).step()
    assert [(one.recipient, one.state) for one in lite.outbox()] == [
        (CONTACT, "sent"),
        ("new@sui.example", "sent"),
    ]
    text = lite.text_of(lite.outbox()[1])
    assert [
        said
        for said in (f"now new@sui.example. It was {CONTACT}", "password is new", "anna")
        if said not in text
    ] == []
    with lite.database.reading() as connection:
        assert audit.entries(connection)[0].detail == f"{CONTACT} → new@sui.example; new password"


@pytest.mark.long
def test_commands(lite_deployment):
    run = lite_deployment.run
    assert (
        b"Warning"
        in run("adm", "add", "SUI", "--email", CONTACT, "--password-stdin", stdin=b"password").stderr
    )
    assert b"INTAKE_PORTAL_URL" in run("notifier", "add", "SUI", EVA, check=False).stderr
    lite_deployment.configure(portal_url="https://portal.example")
    for words in ("add", "SUI", EVA), ("reset", EVA):
        run("notifier", *words)
    assert re.fullmatch(rb"intake_[0-9a-f]{40}\n", run("token", "add", "sui", "nightly").stdout)
    run("adm", "edit", "SUI", "--no-password")
    assert [one["name"] for one in lite_deployment.json("token", "list", "SUI")] == ["nightly"]
    assert [(one["address"], one["has_password"]) for one in lite_deployment.json("notifier", "list")] == [
        (EVA, False)
    ]
    assert lite_deployment.json("adm", "list")[0]["has_password"] is False
