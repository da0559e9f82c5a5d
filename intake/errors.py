"""Failures that a person can correct. They are shown as one line, never as a traceback."""


class IntakeError(Exception):
    """A wrong call or a broken set-up."""


class NotFoundError(IntakeError):
    """The receipt, assignment or account asked for does not exist."""


class ChangedError(IntakeError):
    """What a person was shown is no longer what would happen."""
