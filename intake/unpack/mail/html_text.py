"""The text of an HTML body, with ">" before what it quotes, and ~~ round what it strikes out or hides.

html.parser takes quadratic time over tags that never close, and all that we need is where they are.
"""

import html as entities
import re

from intake.notices.encoding.decoding import BLANKS

_LINE_TAGS = frozenset({"br", "p", "div", "tr", "li", "pre", "blockquote", "hr", "h1", "h2", "h3", "table"})
_EMPTY_TAGS = frozenset({"br", "img", "hr", "input", "meta", "link", "col", "wbr"})
# Each alternative runs to its end or to the end of the text, so nothing is scanned twice.
_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<[!?][^>]*+>?"
    r"|<(?P<hidden>style|script|title(?!/))\b.*?(?:</(?P=hidden)\s*>|\Z)"
    r"""|<(?P<slash>/?)(?P<name>[a-z][^\s/>]*+)(?P<attributes>(?:="[^"]*+"|='[^']*+'|[^>])*+)>?""",
    re.IGNORECASE | re.DOTALL,
)
_HUGE_REFERENCE = re.compile(r"&#[0-9]{9,}")  # int() refuses a long one
_KEEPS_LINES = re.compile(r"white-space\s*:\s*(?:pre|break-spaces)", re.IGNORECASE)
_INDENT_ONLY = re.compile(r"border\s*:\s*none", re.IGNORECASE)  # Gmail's indent button makes a blockquote
_QUOTING = re.compile(r"cite|border-left\s*:\s*+(?!none)", re.IGNORECASE)
_STRUCK = re.compile(r"[:\s]line-through", re.IGNORECASE)
_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_VISIBLE_TEXT = re.compile(rf"[^\s{BLANKS}].*")


class _Span:
    """An element that changes how all the text inside it is read."""

    def __init__(self) -> None:
        self._name, self.depth = "", 0

    def open(self, name: str, *, starts: bool) -> None:
        if self.depth:
            self.depth += name == self._name
        elif starts and name not in _EMPTY_TAGS:
            self._name, self.depth = name, 1

    def close(self, name: str) -> None:
        self.depth -= self.depth > 0 and name == self._name


class _Text:
    def __init__(self) -> None:
        self.pieces: list[str] = []
        self._quotes: list[bool] = []  # for each open blockquote, whether it is a quotation
        self._quoted = 0
        self._keeps_lines, self._struck = _Span(), _Span()

    @property
    def _starts_a_line(self) -> bool:
        return not self.pieces or self.pieces[-1].endswith("\n")

    def open(self, name: str, attributes: str) -> None:
        self._break_at(name)
        if name == "blockquote":
            self._quotes.append(bool(_QUOTING.search(attributes) or not _INDENT_ONLY.search(attributes)))
            self._quoted += self._quotes[-1]
            self.pieces += [">\n"] * self._quotes[-1]
        self._keeps_lines.open(name, starts=name == "pre" or bool(_KEEPS_LINES.search(attributes)))
        struck = _STRUCK.search(attributes) or (name == "span" and _HIDDEN.search(attributes))
        self._struck.open(name, starts=name in ("s", "strike", "del") or bool(struck))

    def close(self, name: str) -> None:
        self._break_at(name)
        if name == "blockquote" and self._quotes:
            self._quoted -= self._quotes.pop()
        self._keeps_lines.close(name)
        self._struck.close(name)

    def _break_at(self, name: str) -> None:
        if name in _LINE_TAGS and not self._starts_a_line:
            self.pieces.append("\n")

    def text(self, written: str) -> None:
        if not self._keeps_lines.depth:
            written = re.sub(r"[ \t\r\n]+", " ", written)
            written = written.lstrip(" ") if self._starts_a_line else written
        text = entities.unescape(_HUGE_REFERENCE.sub("\ufffd", written))
        if self._struck.depth:
            text = _VISIBLE_TEXT.sub(r"~~\g<0>~~", text)
        for line in (
            text.replace("\r", "").splitlines(keepends=True) if self._quoted else filter(None, [text])
        ):
            self.pieces.append(">" * min(self._quoted, 2) + line if self._starts_a_line else line)


def text_of_html(html: str) -> str:
    """Nothing at all, if no tag of ours can be written in it. A promised name."""
    return readable_text(html) if re.search(r"&(?:lt|#0*60|#x0*3c);", html, re.IGNORECASE) else ""


def readable_text(html: str) -> str:
    page, position = _Text(), 0
    for markup in _MARKUP.finditer(html):
        page.text(html[position : markup.start()])
        if markup["slash"]:
            page.close(markup["name"].lower())
        elif markup["name"]:
            page.open(markup["name"].lower(), markup["attributes"])
        position = markup.end()
    page.text(html[position:])
    return "".join(page.pieces)
