"""Released in intake.service.screening."""

from intake.pipeline.triage import triage
from intake.runtime.installation import Installation
from intake.store.rows import Submission
from intake.unpack.mail.headers import MailHeaders


def admit(installation: Installation, submission: Submission, head: MailHeaders, data: bytes) -> bool:
    return triage(installation, submission, head, data) is not None
