"""Finds where an older mail starts in the text of a newer one, when no ">" marks its lines.

Every program and language has its own heading for that. Missing one would apply old notices again, and seeing
one that is not there would refuse new ones. So only a mail that answers another is searched for them.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from intake.text import is_address
from intake.unpack.headers import Head, addresses_in

_FLAGS = re.IGNORECASE | re.MULTILINE
_GAP = r"\n[ \t\r\n\xa0]{0,9}"
_COLON = r"\*?[ \xa0]?[:：]"
_LABEL = rf"\*?[^\W\d_][\w -]{{0,19}}{_COLON}"
_FIELD = rf"{_LABEL}.{{0,2000}}+"
_BLOCK = rf"{_FIELD}(?:{_GAP}{_FIELD}){{2,9}}+"
_TIME = r"[0-9]:[0-5][0-9]"
_FROM = rf"\*?(?:From|De|Von|Da|Van|Fra|Från|Od|От|发件人|寄件者|差出人){_COLON}"
# Fields alone may be a letterhead. With a sender first, or a time of day, they head a mail.
_FIELDS = rf"(?={_FROM}|(?:{_FIELD}{_GAP}){{0,5}}?{_LABEL}.{{0,80}}{_TIME}){_BLOCK}"
_SENT = (
    rf"{_FROM}.{{0,300}}+{_GAP}\*?(?:Sent|Envoy.|Enviad[oa](?: e[lm])?|Gesendet|Inviato|Verzonden){_COLON}"
)
_ORIGINAL = r"-{2,20} ?[^\n-]{0,30}(?:origin|urspr)[^\n-]{0,30}-{2,20}"
FORWARD = (
    r"[- ]{0,20}(?:(?:Begin )?Forwarded message|Message transf.r.|Mensaje reenviado"
    r"|D.but du message r.exp.di.|Inicio del mensaje reenviado)[-: \xa0]{0,20}"
)
_WROTE = r"(?=.{0,300}(?:wrote|a .crit|escribi.|schrieb|scritto|escreveu|schreef))(?=.{0,300}[0-9@])"
_SOMEBODY = rf"(?=.{{0,300}}@[\w.-]{{1,99}}>)|(?=.{{0,300}}@)(?=.{{0,300}}{_TIME})"
# If ">" lines follow it, they are the quotation, and what comes after them is new.
_ATTRIBUTION = rf"(?=.{{0,300}}{_COLON}[ \r]{{0,9}}{_GAP}+(?!>))(?:{_WROTE}|{_SOMEBODY}).+"
_GROUPWISE = r">>> .{0,300}@.{0,300} >>>"
_THEN_FIELDS = rf"(?:\r?{_GAP}(?:{_BLOCK}|{_SENT}))?"
_HEADING = "|".join(
    [rf"(?:(?P<forward>{FORWARD})|{_ORIGINAL}){_THEN_FIELDS}", _FIELDS, _SENT, _GROUPWISE, _ATTRIBUTION]
)

_PREFIX = re.compile(r"\s*(?:\[[^\]]*\]|(\w{1,12})(?:\[[0-9]+\])?\s?[:：])")
_FORWARD_PREFIX = re.compile(
    "fwd?|tr|rv|wg|i|enc|vb|vl|pd|doorst|fs|ilt|пересл|转发|轉寄|転送|전달", re.IGNORECASE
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
    addresses: tuple[str, ...] = ()  # ours among them: a heading that names one is of a mail sent before
    only_forwards: bool = False  # no mail in it is an answer

    @classmethod
    def of(cls, head: Head) -> "Thread":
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
        """One for each older mail that starts in this text: whether it calls itself forwarded."""
        return [match["forward"] is not None for match in self._headings(text)]

    def start_of_older(self, text: str) -> int:
        return next((match.start() for match in self._headings(text)), len(text))

    def _headings(self, text: str) -> Iterator[re.Match[str]]:
        if not self.continues:
            return iter(())
        named = "|".join(map(re.escape, self.addresses))
        # The address alone on its line, or behind a label. A sentence that mentions it heads nothing.
        to_us = rf"|(?:{_LABEL}.{{0,300}}?|[<'\"]?)(?:{named})(?:[>'\"; \r]*$|[>,;<\[].*)" if named else ""
        return re.finditer(rf"^[ \t]{{0,9}}(?:{_HEADING}{to_us})", text, _FLAGS)
