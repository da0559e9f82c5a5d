"""An address that was given up gets nothing more, and cannot confirm."""

import pytest

from benchmarks.rig.deployment import letter
from intake.delivery.mailer import Mailer
from intake.store import outbox
from tests.samples import file, sound

OLD, NEW = "notices@sui.example", "successor@new.example"


def recipients(bureau):
    return [mail.recipient for mail in bureau.outbox()]


def test_waiting_and_later_mail_goes_to_the_contact(bureau):
    bureau.enrol("SUI", "@radio.example")
    for number, address in enumerate([None, "Eva@radio.example", "consultant@firm.example"]):
        bureau.accept(sound(freq_assgn=90 + number), email_addr=address)
    bureau.edit(emails=[NEW])
    bureau.accept(sound(freq_assgn=99), email_addr=OLD)
    assert recipients(bureau) == [NEW, NEW, "consultant@firm.example", NEW]


@pytest.mark.parametrize("emails", [[NEW, OLD], [NEW, "@sui.example"]])
def test_address_that_is_registered_again_is_not_given_up(lite, emails):
    lite.enrol()
    lite.edit(emails=[NEW])
    lite.edit(emails=emails)
    lite.accept(sound(), email_addr=OLD)
    assert recipients(lite) == [OLD]


def test_undelivered_reply_is_resent_to_the_contact(lite):
    lite.enrol()
    lite.accept(sound())
    with lite.database.writing() as connection:
        outbox.give_up(connection, lite.outbox()[0], "550 no such user")
    lite.edit(emails=[NEW])
    lite.operator.resend(lite.outbox()[0].id)
    Mailer(lite.installation).step()
    assert [(mail.recipient, mail.state) for mail in lite.outbox()] == [(NEW, "sent")]


def test_address_that_another_administration_now_has_is_given_up_though_its_domain_stays(lite):
    lite.enrol()
    lite.edit(emails=[NEW, "@sui.example"])
    lite.enrol("F", OLD)
    lite.accept(sound(), email_addr=OLD)
    assert recipients(lite) == [NEW]


def test_sender_gets_the_report_of_a_file_that_names_an_address_that_was_given_up(lite):
    lite.start("smtp", "worker").edit(emails=[NEW, OLD, "gone@radio.example"])
    lite.edit(emails=[NEW, OLD])
    lite.mail(letter(("a.txt", file(sound(), email_addr="gone@radio.example"))))
    lite.settled()
    assert recipients(lite) == [OLD]
