"""Why a mail is not verified. The operator's note and the confirmation request both give the true reason."""

from intake.language import Phrase

UNSIGNED = Phrase("It came without a login, and has no DKIM signature.")
UNSOUND_HEADER = Phrase("Its header is malformed, so we cannot tell what a signature covers.")
BAD_SIGNATURE = Phrase("Its DKIM signature is malformed or has expired, or uses SHA-1.")
OTHER_DOMAIN = Phrase("Its DKIM signature is that of {domain}, which does not speak for your address.")
PARTIAL = Phrase("Its DKIM signature has l=, so text could have been added to it.")
NOT_ADDRESSED = Phrase(
    "Its DKIM signature does not cover a To or Cc that names {recipient}, so it could have been written to "
    "someone else. That is so for Bcc, and for all mail from Microsoft 365."
)
SECOND_COPY = Phrase("It has a second {name} header, which its DKIM signature does not cover.")
ALTERED = Phrase("It no longer matches its DKIM signature: it was changed on the way, or forged.")
UNCOVERED = Phrase(
    "What we would read in it depends on headers or blanks that its DKIM signature does not cover."
)
NO_KEY = Phrase("DNS has no usable key at {name} for its DKIM signature.")
TEST_KEY = Phrase("The DKIM key at {name} is marked as a test key (t=y).")
NO_DNS = Phrase("DNS gave no answer for the key of its DKIM signature.")
TOO_COSTLY = Phrase("We could not check its DKIM signature within our limits.")

# Only for these would a signature of the sender's own domain have helped.
CURED_BY_SIGNING = (UNSIGNED.wording, OTHER_DOMAIN.wording)
