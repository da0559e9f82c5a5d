"""Finds notice files pasted into the text of a mail.

Quoted text is never read: an answer to an old mail must not apply its notices again.
"""

import re
from html.parser import HTMLParser

from intake.notices.decoding import BLANKS

NAME = "mail-text"

_FLAGS = re.IGNORECASE | re.MULTILINE
_TAG = re.compile(
    rf"(?:\A|(?<=[\r\n]))[{BLANKS}]*+<(HEAD|NOTICE|TAIL|/TAIL)>[{BLANKS}]*+(?=[\r\n]|\Z)", _FLAGS
)
_MENTION = re.compile(r"<(?:HEAD|NOTICE)>", _FLAGS)
_ORIGINAL = (
    r"-{2,20} ?(?:Original Message|Message d'origine|Mensaje original|Urspr.ngliche Nachricht) ?-{2,20}"
)
_FIELDS = (
    r"\*?(?:From|De|Von)[ \xa0]?:.{0,300}\n\s{0,9}(?:.{0,300}\n\s{0,9})??"
    r"\*?(?:Sent|Date|Envoy.|Enviado(?: el)?|Fecha|Gesendet)[ \xa0]?:"
)
_WROTE = r"(?!\w+ ?=).{0,300}(?:wrote|a .crit|escribi.|schrieb)[ \xa0]?:[ \r]{0,9}\n\s{0,9}+(?!>)"
# Where a program that puts no ">" before each line starts the older mail.
_OLDER_MAIL = re.compile(rf"^[ \t]{{0,9}}(?:{_ORIGINAL}(?:\s{{0,9}}{_FIELDS})?|{_FIELDS}|{_WROTE})", _FLAGS)
_FORWARD_LINE = re.compile(r"Forwarded message|Message transf.r.|Mensaje reenviado", _FLAGS)
_FORWARD_SUBJECT = re.compile(r"\s*(?:\[[^\]]*\]\s*)?(?:fwd?|tr|rv|wg)\s*:", re.IGNORECASE)
_LINE_TAGS = frozenset({"br", "p", "div", "tr", "li", "pre", "blockquote", "hr", "h1", "h2", "h3", "table"})


def mentions_notices(text: str) -> bool:
    return _MENTION.search(text) is not None


def is_forward(subject: str) -> bool:
    return _FORWARD_SUBJECT.match(subject) is not None


def own_text(text: str, forwarded: bool) -> str:
    """Up to the mail that this one answers. A mail that is forwarded counts as the sender's own."""
    marks = _OLDER_MAIL.finditer(text)
    mark = next(marks, None)
    if mark and (forwarded or _FORWARD_LINE.search(text, max(mark.start() - 100, 0), mark.start())):
        mark = next(marks, None)
    return text[: mark.start()] if mark else text


def files_in(text: str, forwarded: bool) -> list[str]:
    """Each from <HEAD> to </TAIL>, so that line numbers are those of the sender's own file."""
    if not mentions_notices(text):
        return []
    text = own_text(text, forwarded)
    spans, start = [], None
    for tag in _TAG.finditer(text):
        name = tag[1].upper()
        if start is None and name != "HEAD":
            return [text]  # a notice outside a file: the reader must see it all, and say so
        if start is None:
            start = tag.start()
        elif name == "/TAIL":
            spans.append(text[start : tag.end()] + "\n")
            start = None
    return spans if start is None else [*spans, text[start:]]


def unflow(text: str, delete_space: bool) -> str:
    """Undoes format=flowed (RFC 3676), which breaks a long remark in two."""
    text = re.sub(r"(?m)^ ", "", text)
    # A line that starts a tag or a key was not broken off: its forerunner just ended in a blank.
    return re.sub(r" \r?\n(?![<>\r\n]|\w[\w@]*[ ]?=)", "" if delete_space else " ", text)


class _Text(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.open = {"blockquote": 0, "pre": 0, "style": 0, "script": 0}

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._tag(tag, +1)

    def handle_endtag(self, tag: str) -> None:
        self._tag(tag, -1)

    def _tag(self, tag: str, step: int) -> None:
        if tag in self.open:
            self.open[tag] = max(self.open[tag] + step, 0)
        if tag in _LINE_TAGS and self.pieces and not self.pieces[-1].endswith("\n"):
            self.pieces.append("\n")
        if tag == "blockquote" and step > 0:
            self.pieces.append(">\n")

    def handle_data(self, data: str) -> None:
        if self.open["blockquote"] or self.open["style"] or self.open["script"]:
            return
        if not self.open["pre"]:
            data = re.sub(r"[ \t\r\n]+", " ", data)
            data = data.lstrip(" ") if not self.pieces or self.pieces[-1].endswith("\n") else data
        if data:
            self.pieces.append(data)


def text_of_html(html: str) -> str:
    if not re.search(r"&(?:lt|#60|#x3c);", html, re.IGNORECASE):
        return ""  # no tag of ours can be written in it
    parser = _Text()
    try:
        parser.feed(html)
        parser.close()
    except AssertionError:  # its way of refusing a malformed declaration
        return ""
    return "".join(parser.pieces)
