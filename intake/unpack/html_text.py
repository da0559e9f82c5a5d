"""The text of an HTML body, without what it quotes.

html.parser takes quadratic time over tags that never close, and all that we need is where they are.
"""

import html as entities
import re

_LINE_TAGS = frozenset({"br", "p", "div", "tr", "li", "pre", "blockquote", "hr", "h1", "h2", "h3", "table"})
# Each alternative runs to its end or to the end of the text, so nothing is scanned twice.
_MARKUP = re.compile(
    r"<!--.*?(?:-->|\Z)|<[!?][^>]*+>?"
    r"|<(?P<hidden>style|script)\b.*?(?:</(?P=hidden)\s*>|\Z)"
    r"""|<(?P<slash>/?)(?P<name>[a-z][^\s/>]*+)(?P<attributes>(?:="[^"]*+"|='[^']*+'|[^>])*+)>?""",
    re.IGNORECASE | re.DOTALL,
)
_HUGE_REFERENCE = re.compile(r"&#[0-9]{9,}")  # int() refuses a long one


class _Text:
    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.open = {"blockquote": 0, "pre": 0}

    @property
    def _starts_a_line(self) -> bool:
        return not self.pieces or self.pieces[-1].endswith("\n")

    def tag(self, name: str, *, opens: bool) -> None:
        if name in self.open:
            self.open[name] = max(self.open[name] + (1 if opens else -1), 0)
        if name in _LINE_TAGS and not self._starts_a_line:
            self.pieces.append("\n")
        if name == "blockquote" and opens:
            self.pieces.append(">\n")

    def text(self, written: str) -> None:
        if self.open["blockquote"]:
            return
        if not self.open["pre"]:
            written = re.sub(r"[ \t\r\n]+", " ", written)
            written = written.lstrip(" ") if self._starts_a_line else written
        if text := entities.unescape(_HUGE_REFERENCE.sub("\ufffd", written)):
            self.pieces.append(text)


def text_of_html(html: str) -> str:
    """Nothing at all, if no tag of ours can be written in it."""
    return readable_text(html) if re.search(r"&(?:lt|#0*60|#x0*3c);", html, re.IGNORECASE) else ""


def readable_text(html: str) -> str:
    page, position = _Text(), 0
    for markup in _MARKUP.finditer(html):
        page.text(html[position : markup.start()])
        if markup["name"]:
            page.tag(markup["name"].lower(), opens=not markup["slash"])
        position = markup.end()
    page.text(html[position:])
    return "".join(page.pieces)
