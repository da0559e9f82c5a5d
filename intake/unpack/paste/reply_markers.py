"""The headings with which mail programs, in many languages, start an older mail inside a newer one."""

import re
from collections.abc import Iterator, Sequence

from intake.notices.encoding.decoding import BLANKS

_AS_SPACES = str.maketrans(dict.fromkeys(BLANKS.replace("\t", ""), " "))
_GAP = r"\n[ \t\r\n]{0,40}+"
_COLON = r"\*? ?[:：]"
_LABEL = rf"\*?[^\W\d_][\w \u0300-\u0eff-]{{0,19}}{_COLON}"  # \w lacks the vowel signs of Thai and Hindi
_TIME = r"(?:[0-9]:[0-5][0-9]|[0-9]{4},? (?:kl[o.]? )?[0-9]{1,2}\.[0-5][0-9])"
_DATE = r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}"

# Fields, as Outlook writes them. A letterhead has fields too, so they must start with From, or have a time.
_FIELD = rf"{_LABEL}.{{0,2000}}+"
_BLOCK = rf"{_FIELD}(?:{_GAP}{_FIELD}){{2,9}}+"
_FROM = rf"\*?(?:From|De|Von|Da|Van|Fra|Från|Od|От|发件人|寄件者|差出人){_COLON}"
_FIELDS = rf"(?={_FROM}|(?:{_FIELD}{_GAP}){{0,5}}?{_LABEL}.{{0,80}}{_TIME}){_BLOCK}"
_SENT = (
    rf"{_FROM}.{{0,300}}+{_GAP}\*?(?:Sent|Envoy.|Enviad[oa](?: e[lm])?|Gesendet|Inviato|Verzonden){_COLON}"
)
# Lotus Notes has no colons: a date and time, and a few lines below them an address.
_NOTES = (
    rf"{_DATE} {{1,3}}[0-9]?{_TIME}.{{0,9}}+(?:{_GAP}.{{0,300}}+){{0,3}}?{_GAP}.{{0,300}}@[\w.-]++>?[ \r]*+$"
)

# A rule across the page.
_ORIGINAL = r"-{2,20} ?[^\n-]{0,30}(?:origin|urspr)[^\n-]{0,30}-{2,20}"
FORWARD = (
    r"[- ]{0,20}(?:(?:Begin )?Forwarded message|Message transf.r.|Mensaje reenviado"
    r"|D.but du message r.exp.di.|Inicio del mensaje reenviado|(?:Anfang der )?weitergeleiteten? Nachricht"
    r"|(?:Inizio )?messaggio inoltrato|(?:In.cio da )?mensagem (?:re)?encaminhada)[-: \xa0]{0,20}"
)
_THEN_FIELDS = rf"(?:\r?{_GAP}(?:{_BLOCK}|{_SENT}))?"
_BETWEEN_MARKS = rf"(?P<marks>>>>|----) (?=.{{0,300}}(?:@|{_TIME})).{{0,300}} (?P=marks)"  # GroupWise, Zoho

# One line that says who wrote, and ends in a colon. It must not match "You wrote that line 12 was wrong:".
_VERB = r"\b(?:wrote|a .crit|escribi.|schrieb|scritto|escreveu|schreef|skrev|napisa.|napsal|writes|пишет)"
_YEAR = r"\b(?:19|20)[0-9]{2}\b(?!-[0-9]{6})"  # but not that of a receipt
_NAME = r"(?-i:[^\Wa-z])[\w./'-]{0,40}+"
_WROTE = "|".join(
    [
        rf"(?=(?:{_NAME} ){{0,4}}{_VERB}{_COLON})",
        rf"(?=.{{0,300}}{_VERB}{_COLON})(?=.{{0,300}}[0-9])",
        rf"(?=.{{0,300}}{_VERB})(?=.{{0,300}}(?:@|{_TIME}|{_DATE}|{_YEAR}))",
    ]
)
_SOMEBODY = rf"(?=.{{0,300}}@[\w.-]{{1,99}}+>)|(?=.{{0,300}}@)(?=.{{0,300}}{_TIME})"
_WHEN = rf"(?=.{{0,9}}{_DATE}.{{1,9}}{_TIME},? {_NAME})"
# If ">" lines follow it, they are the quotation, and what comes after them is new.
_ENDS_IN_A_COLON = rf".{{0,300}}{_COLON}[ \r]{{0,9}}{_GAP}"
_ATTRIBUTION = rf"(?={_ENDS_IN_A_COLON}(?!>))(?:{_WROTE}|{_SOMEBODY}|{_WHEN}).+"

_HEADING = "|".join(
    [
        rf"(?:(?P<forward>{FORWARD})|{_ORIGINAL}){_THEN_FIELDS}",
        *(_FIELDS, _SENT, _NOTES, _BETWEEN_MARKS, _ATTRIBUTION),
    ]
)


def find(text: str, addresses: Sequence[str]) -> Iterator[re.Match[str]]:
    """The group `forward` is set on those that call the older mail forwarded."""
    heading = "|".join([_HEADING, _naming(addresses)]) if addresses else _HEADING
    plain = text if text.isascii() else text.translate(_AS_SPACES)
    return re.finditer(rf"^[ \t]*+(?:{heading})", plain, re.IGNORECASE | re.MULTILINE)


def _naming(addresses: Sequence[str]) -> str:
    """Returns a pattern for a line with one of these addresses, alone or after a label or a name.

    A sentence that only mentions the address is not a heading.
    """
    before = rf"(?:{_LABEL}.{{0,300}}?|\w{{1,20}}+\t.{{0,300}}?|[<'\"]?)"
    named = "|".join(map(re.escape, addresses))
    listed = rf"{before}(?:{named})(?:[>'\"; \r]*+$|[>,;<\[].*)"
    return rf"(?!{_ENDS_IN_A_COLON}>)(?:{listed}|.{{0,80}}<(?:{named})>[; \r]*+$)"
