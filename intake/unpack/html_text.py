"""The text of an HTML body, without what it quotes."""

import re
from html.parser import HTMLParser

_LINE_TAGS = frozenset({"br", "p", "div", "tr", "li", "pre", "blockquote", "hr", "h1", "h2", "h3", "table"})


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
    """Nothing at all, if no tag of ours can be written in it."""
    return readable_text(html) if re.search(r"&(?:lt|#60|#x3c);", html, re.IGNORECASE) else ""


def readable_text(html: str) -> str:
    parser = _Text()
    try:
        parser.feed(html)
        parser.close()
    except AssertionError:  # its way of refusing a malformed declaration
        return ""
    return "".join(parser.pieces)
