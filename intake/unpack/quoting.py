"""Finds where an older mail starts in the text of a newer one, when no ">" marks its lines.

Every program and language has its own heading for that. Missing one would apply old notices again,
so in a mail that answers another, anything shaped like such a heading counts.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from intake.unpack.headers import Head

_FLAGS = re.IGNORECASE | re.MULTILINE
_GAP = r"\n[ \t\r\n]{0,9}"
_COLON = r"\*?[ \xa0]?[:：]"
_FIELD = rf"\*?[^\W\d_][\w -]{{0,19}}{_COLON}.{{0,2000}}+"
_BLOCK = rf"{_FIELD}(?:\n[ \t]{{0,9}}{_FIELD}){{2,9}}+"
_FROM = rf"\*?(?:From|De|Von|Da|Van|От){_COLON}"
_BETWEEN = rf"(?:{_GAP}{_FIELD}){{0,4}}?{_GAP}\*?"
_SENT = r"(?:Sent|Envoy.|Enviad[oa](?: e[lm])?|Gesendet|Inviato|Verzonden|Отправлено)"
# From and Date alone may head a memorandum. With an address in it, they head a mail.
_FROM_AN_ADDRESS = rf"(?=.{{0,300}}@).{{0,300}}+{_BETWEEN}(?:Date|Fecha|Datum)"
_FIELDS = rf"{_FROM}(?:.{{0,300}}+{_BETWEEN}{_SENT}|{_FROM_AN_ADDRESS}){_COLON}"
_ORIGINAL = r"-{2,20} ?[^\n-]{0,30}(?:origin|urspr)[^\n-]{0,30}-{2,20}"
_FORWARD = r"[- ]{0,20}(?:(?:Begin )?Forwarded message|Message transf.r.|Mensaje reenviado)[-: ]{0,20}"
_ENDS_IN_COLON = rf"(?=.{{0,300}}{_COLON}[ \r]{{0,9}}{_GAP}+(?!>))"
_WROTE = r"(?=.{0,300}(?:wrote|a .crit|escribi.|schrieb|scritto|escreveu|schreef))"
_DATED = r"(?=.{0,300}(?:[0-9]|@))"
_GROUPWISE = r">>> .{0,300}@.{0,300} >>>"

_ANYWHERE = (
    rf"(?P<forward>{_FORWARD})(?:\r?{_GAP}(?:{_BLOCK}|{_FIELDS}))?"
    rf"|{_ORIGINAL}(?:\r?{_GAP}(?:{_BLOCK}|{_FIELDS}))?"
    rf"|(?={_FIELDS})(?:{_BLOCK}|{_FIELDS})|{_GROUPWISE}|{_ENDS_IN_COLON}{_WROTE}{_DATED}.+"
)
_IN_AN_ANSWER = rf"{_ANYWHERE}|{_BLOCK}|{_ENDS_IN_COLON}(?:{_WROTE}|(?=.{{0,300}}@)).+"
_PREFIX = re.compile(r"\s*(?:\[[^\]]*\]|(\w{1,8})\s?:)")
_FORWARD_PREFIXES = ("fw", "fwd", "tr", "rv", "wg", "i", "enc")
_LONGEST_PREFIX = 4  # RE, AW, Antw. Longer ones, such as EXTERNAL, are a mail filter's.


class Thread(NamedTuple):
    """What a mail's header says of the older mails in its text."""

    continues: bool = True  # it answers or forwards another
    answers: bool = True
    forwards: int = 0  # so many of the older mails count as the sender's own

    @classmethod
    def of(cls, head: Head) -> "Thread":
        prefixes, subject, position = [], head.subject, 0
        while match := _PREFIX.match(subject, position):
            position = match.end()
            if match[1] and len(match[1]) <= _LONGEST_PREFIX:
                prefixes.append(match[1].lower())
        forwards = next((n for n, one in enumerate(prefixes) if one not in _FORWARD_PREFIXES), len(prefixes))
        return cls(
            bool(prefixes) or "in-reply-to" in head or "references" in head,
            bool(prefixes) and not forwards,
            forwards,
        )

    def headings(self, text: str) -> list[bool]:
        """One for each older mail that starts in this text: whether it calls itself forwarded."""
        return [match["forward"] is not None for match in self._headings(text)]

    def start_of_older(self, text: str) -> int:
        return next((match.start() for match in self._headings(text)), len(text))

    def _headings(self, text: str) -> Iterator[re.Match[str]]:
        return re.finditer(
            rf"^[ \t]{{0,9}}(?:{_IN_AN_ANSWER if self.continues else _ANYWHERE})", text, _FLAGS
        )
