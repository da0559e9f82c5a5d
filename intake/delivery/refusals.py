"""What a relay's refusal means for a reply, by the SMTP stage and the enhanced status (RFC 3463)."""

import re
from enum import Enum, StrEnum, auto
from typing import NamedTuple


class Stage(StrEnum):
    MAIL = "MAIL"
    RCPT = "RCPT"
    DATA = "DATA"


class Meaning(Enum):
    RELAY_WAITS = auto()  # no mail of ours would get through now
    NOT_PERMITTED = auto()  # this mail waits, until an operator corrects our set-up
    MAIL_WAITS = auto()
    FINAL = auto()


class _Rule(NamedTuple):
    stages: str
    answer: str  # a regular expression for the code, the enhanced status or the words
    meaning: Meaning


_ANY = "MAIL RCPT DATA"
_OUR_QUOTA = r"^... .\.4\.5\b|\b(daily|hourly|sending)\b.{0,30}\b(limit|quota|rate)\b|^... .\.7\..*\bquota"
_OUR_ADDRESS = r"sender (address|identity)|send ?as|not verified|^5.. 5\.1\.[78]\b"
_NO_SUCH_MAILBOX = (
    r"^5.. 5\.[12]\.([0-6]|10)\b"
    r"|^5.*(no such (user|mailbox)|user unknown|unknown user|mailbox (is )?(disabled|inactive|suspended))"
)
_THIS_MAIL = (
    r"^5(?!.*(sender|account))"
    r"(.. 5\.(1\.(1|2|10)|6\.[0-9])\b|.*\b(no such user|virus|malware|content rejected|rejected as spam)\b)"
)
_POLICY = r"^5.. 5\.7\.|^530|access denied|sender|client host|helo|\brelay(ing)?\b|authenticat"
_TOO_LARGE = r"^5.. 5\.(2\.3|3\.4)\b|^5.*\b(too (large|big)|size)\b"
_RULES = [  # The first that fits decides. If none fits, this mail waits, and the others go on.
    _Rule(stages=_ANY, answer=r"^421", meaning=Meaning.RELAY_WAITS),
    _Rule(stages=_ANY, answer=_OUR_QUOTA, meaning=Meaning.RELAY_WAITS),
    _Rule(stages="MAIL DATA", answer=_TOO_LARGE, meaning=Meaning.FINAL),
    # Any other refusal of our own address concerns all our mail.
    _Rule(stages="MAIL", answer=r"", meaning=Meaning.RELAY_WAITS),
    # After DATA, providers refuse for many reasons that are about our account. Only these are not.
    _Rule(stages="DATA", answer=_THIS_MAIL, meaning=Meaning.FINAL),
    # Exchange has no such mailbox, though it says "Access denied".
    _Rule(stages="RCPT", answer=r"^5.. 5\.4\.1\b", meaning=Meaning.FINAL),
    # Postfix objects to the sender only at RCPT.
    _Rule(stages="RCPT", answer=_OUR_ADDRESS, meaning=Meaning.NOT_PERMITTED),
    _Rule(stages="RCPT", answer=_NO_SUCH_MAILBOX, meaning=Meaning.FINAL),
    # Before the relay has seen the mail, its policy can only be about us.
    _Rule(stages="RCPT", answer=_POLICY, meaning=Meaning.NOT_PERMITTED),
    _Rule(stages="RCPT", answer=r"^5", meaning=Meaning.FINAL),
]
_ADDRESS_OR_HOST = re.compile(r"[^\s@]{1,64}@\S+|(?:[\w-]{1,63}\.){1,8}[a-z]{2,}\b")


def meaning_of(stage: Stage, answer: str) -> Meaning:
    words = _ADDRESS_OR_HOST.sub("", answer)  # these may hold any of the words that we look for
    fitting = (
        rule for rule in _RULES if stage in rule.stages and re.search(rule.answer, words, re.IGNORECASE)
    )
    return next((rule.meaning for rule in fitting), Meaning.MAIL_WAITS)
