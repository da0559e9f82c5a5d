"""Failures that a person can correct. They are shown as one line, never as a traceback."""

from intake.language import Phrase


class IntakeError(Exception):
    """A wrong call or a broken set-up."""


class NotFoundError(IntakeError):
    """The receipt, assignment or account asked for does not exist."""


class ChangedError(IntakeError):
    """What a person was shown is no longer what would happen."""


class WordedError(IntakeError):
    """A page can say it in its reader's language."""

    def __init__(self, phrase: Phrase) -> None:
        super().__init__(phrase.say())
        self.phrase = phrase
