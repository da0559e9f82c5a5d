"""A refusal that is about us makes a reply wait. One about the recipient or the mail is final."""

import pytest

from intake.delivery.refusals import Meaning, Stage, meaning_of

ANSWERS = {
    Meaning.RELAY_WAITS: [
        (Stage.MAIL, "552 5.4.5 Quota used up"),
        (Stage.MAIL, "552 5.2.2 Sender is over quota"),
        (Stage.RCPT, "550 5.1.90 You have reached your daily limit"),
        (Stage.RCPT, "554 5.7.1 <a@b.example>: Recipient address rejected: Quota exceeded"),
        (Stage.DATA, "550 5.7.233 The tenant is past its daily limit"),
        (Stage.DATA, "550 5.7.1 Daily SMTP relay limit exceeded"),
        (Stage.DATA, "454 4.7.0 Maximum sending rate exceeded"),
    ],
    Meaning.NOT_PERMITTED: [
        (Stage.RCPT, "554 5.7.1 <a@b.example>: Recipient address rejected: Sender is not the login"),
        (Stage.RCPT, "554 <a@b.example>: Recipient address rejected: Access denied"),
        (Stage.RCPT, "550 relay not permitted"),
    ],
    Meaning.MAIL_WAITS: [
        (Stage.RCPT, "450 4.2.0 Greylisted"),
        (Stage.RCPT, "450 4.1.1 <a@b.example>: Recipient address rejected: User unknown"),
        (Stage.RCPT, "452 4.2.2 The mailbox is over quota"),
        (Stage.DATA, "451 4.3.0 Queue file write error"),
        (Stage.DATA, "530 5.7.0 Authentication required"),
        (Stage.DATA, "550 5.7.0 Mail relay denied"),
        (Stage.DATA, "550 5.7.708 Traffic is not accepted from this address"),
        (Stage.DATA, "550 5.7.501 Spam abuse detected"),
        (Stage.DATA, "552 5.2.2 The mailbox is full"),
        (Stage.DATA, "554 5.2.2 mailbox full"),
        (Stage.DATA, "554 Access denied"),
        (Stage.DATA, "552 5.7.1 Account suspended"),
        (Stage.DATA, "550 5.1.1 Sender address rejected: User unknown"),
        (Stage.DATA, "554 Message rejected: Sending paused"),
        (Stage.DATA, "554 Message rejected: the address is not verified"),
        (Stage.DATA, "554 Something that no relay has said before"),
    ],
    Meaning.FINAL: [
        (Stage.MAIL, "552 Message too large"),
        (Stage.MAIL, "550 5.3.4 Message too large"),
        (Stage.RCPT, "550 5.7.1 No such user"),
        (Stage.RCPT, "550 5.1.10 Recipient not found"),
        (Stage.RCPT, "550 <a@b.example>: Recipient address rejected: User unknown in relay recipient table"),
        (Stage.RCPT, "552 5.2.2 The mailbox is over quota"),
        (Stage.RCPT, "550 <daily.limit@b.example> is gone"),
        (Stage.DATA, "552 5.3.4 Message too big"),
        (Stage.DATA, "550 5.1.1 No such user"),
        (Stage.DATA, "550 Message too large"),
        (Stage.DATA, "550 This message contains malware"),
        (Stage.RCPT, "554 5.7.1 <a@b.example>: Recipient address rejected: Mailbox disabled"),
        (Stage.DATA, "554 5.7.1 Rejected as spam"),
        (Stage.DATA, "554 5.7.1 Rejected as spam by relay01"),
        (Stage.DATA, "554 5.7.1 relay.b.example has found a virus"),
    ],
}


@pytest.mark.parametrize(
    ("stage", "answer", "meaning"),
    [(*one, meaning) for meaning, answers in ANSWERS.items() for one in answers],
)
def test_meaning(stage, answer, meaning):
    assert meaning_of(stage, answer) == meaning
