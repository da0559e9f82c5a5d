"""Finds where an older mail starts in the text of a newer one, when no ">" marks its lines.

If we miss its heading, we apply old notices again. If we see a heading that is not there, we refuse new
notices. So we search for headings only in a mail that answers or forwards another.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from intake.text import is_address
from intake.unpack.mail.headers import MailHeaders, addresses_in
from intake.unpack.paste import reply_markers

# A prefix, or what a filter has put before the subject. Netscape wrote [Fwd: the subject].
_PREFIX = re.compile(
    r"\s*(?:\[(?=fwd?:[^\]]*\]$)|\[[^\]]*\]|\*+\w+\*+|(\w{1,12}(?: \w{1,12})??)\.?(?:\[[0-9]+\])?\s?[:：])",
    re.IGNORECASE,
)
_FORWARD_PREFIX = re.compile(
    "fwd?|tr|trans|rv|wg|i|enc|vb|vl|pd|doorst|fs|ilt|továbbítás|πρθ|пересл|转发|轉寄|転送|전달|إعادة توجيه",
    re.IGNORECASE,
)
_ANSWER_PREFIX = re.compile(
    "res?|aw|sv|vs|r|rif|odp|antw|vá|ynt|απ|отв(?:ет)?|答复|回[复覆]|返信|회신|رد", re.IGNORECASE
)
_MOST_ADDRESSES = 20


class Thread(NamedTuple):
    """What a mail's header says of the older mails in its text."""

    continues: bool = True  # it answers or forwards another
    answers: bool = True
    forwards: int = 0  # so many of the older mails count as the sender's own
    addresses: tuple[str, ...] = ()  # To and Cc: a heading that names one of them starts an older mail
    only_forwards: bool = False  # no mail in it is an answer
    in_older: bool = False  # the previous part of the text ended inside an older mail

    @classmethod
    def of(cls, head: MailHeaders) -> "Thread":
        prefixes, subject, position = [], head.subject, 0
        while match := _PREFIX.match(subject, position):  # others, such as EXT: or GE84:, say nothing
            position = match.end()
            forward = _FORWARD_PREFIX.fullmatch(match[1] or "")
            if forward or _ANSWER_PREFIX.fullmatch(match[1] or ""):
                prefixes.append(forward is not None)
        forwards = [*prefixes, False].index(False)
        addresses = [one for name in ("to", "cc") for one in addresses_in(head.get(name)) if is_address(one)]
        return cls(
            continues=bool(prefixes) or "in-reply-to" in head or "references" in head,
            answers=bool(prefixes) and not forwards,
            forwards=forwards,
            addresses=tuple(addresses[:_MOST_ADDRESSES]),
            only_forwards=bool(prefixes) and all(prefixes),
        )

    def headings(self, text: str) -> list[bool]:
        """Returns, for each older mail that starts in this text, whether its heading says "forwarded"."""
        return [match["forward"] is not None for match in self._headings(text)]

    def start_of_older(self, text: str) -> int:
        return next((match.start() for match in self._headings(text)), len(text))

    def _headings(self, text: str) -> Iterator[re.Match[str]]:
        return reply_markers.find(text, self.addresses) if self.continues else iter(())
