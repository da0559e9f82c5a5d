"""Each message that tells the sender what to do is followed in a test."""

import re

from intake.language import Phrase
from intake.notices import messages
from tests.replies.advice import test_form, test_register

VERBS = """add attach change check correct give identify keep leave move put remove save send shorten submit
use write"""
ADVISES = re.compile(
    rf"(^|[.:;,] |so |and |or )({'|'.join(VERBS.split())}|did you mean|ADMINID gives) ", re.IGNORECASE
)

# These take seconds to earn, and each says only to send less. The tests of the limits earn them.
SEND_LESS = {"TOO_COSTLY", "TOO_MANY_NOTICES", "TRIED_ALONE", "UNEXPLAINED"}


def test_no_advice_is_left_untried():
    tried = {*test_form.ADVICE, *test_register.ADVICE, *test_register.STORIES, *test_register.IMPORTS}
    phrases = {name: one for name, one in vars(messages).items() if isinstance(one, Phrase)}
    assert {name for name, phrase in phrases.items() if ADVISES.search(phrase.wording)} - tried == SEND_LESS
