"""The text of an HTML body, with ">" before what it quotes, and ~~ round what it strikes out or hides.

Hidden text is marked and not dropped, so that the report can say which line was not read. The parser builds
the tree that a browser would. On hostile input that takes quadratic time or memory, so the server calls this
only in the sandbox.
"""

import re
from typing import NamedTuple

from selectolax.lexbor import LexborDocumentOptions, LexborHTMLParser, LexborNode, SelectolaxError

from intake.notices.encoding.decoding import BLANKS
from intake.unpack.mail.html_style import Declarations, StyleSheet

# fmt: off
_LINE_TAGS = frozenset({
    "address", "article", "aside", "blockquote", "br", "caption", "center", "dd", "details", "div", "dl",
    "dt", "fieldset", "figure", "footer", "form", "h1", "h2", "h3", "h4", "h5", "h6", "header", "hr", "li",
    "main", "nav", "ol", "p", "pre", "section", "summary", "table", "tr", "ul",
})
# fmt: on
_CELL_TAGS = frozenset({"td", "th"})
_TAGS_WITHOUT_TEXT = frozenset({"head", "iframe", "noembed", "noframes", "script", "style", "title"})
_STRUCK_TAGS = frozenset({"s", "strike", "del"})
_PREFORMATTED_TAGS = frozenset({"pre", "textarea", "xmp"})

_ZERO = re.compile(r"(?:0+\.?0*|\.0+)(?:[a-z]+|%)?")
# These hide or strike out all that is inside the element.
_HIDES_ALL = {
    "display": re.compile("none"),
    "mso-hide": re.compile("all"),
    "opacity": _ZERO,
    "max-height": _ZERO,
    "content-visibility": re.compile("hidden"),
    "text-decoration": re.compile(".*line-through.*"),
    "text-decoration-line": re.compile(".*line-through.*"),
}
# An inner element can undo these. Layouts often set a font size of 0 on a container.
_HIDES_UNTIL_RESET = {
    "visibility": re.compile("hidden|collapse"),
    "font-size": _ZERO,
    "color": re.compile(rf"transparent|(?:rgba|hsla)\((?:[^,]*,){{3}} *{_ZERO.pattern} *\)"),
}
_PROPERTIES = frozenset(
    {*_HIDES_ALL, *_HIDES_UNTIL_RESET, "height", "width", "overflow", "white-space", "border", "border-left"}
)

# XHTML writers close an empty title so. The parser would take all the rest of the mail for the title.
_EMPTY_TITLE = re.compile(r"<title\s*/>", re.IGNORECASE)
_SPACES = re.compile(r"[ \t\r\n]+")
_VISIBLE_TEXT = re.compile(rf"[^\s{BLANKS}].*")


class _Look(NamedTuple):
    """How the text inside an element is shown."""

    is_block: bool = False  # it starts a line and ends one
    quotations: int = 0
    keeps_lines: bool = False
    hidden: bool = False
    hidden_by: frozenset[str] = frozenset()  # properties that an inner element may reset

    def inside(self, tag: str, attributes: dict[str, str | None], style: Declarations) -> "_Look":
        spacing = style.get("white-space", "inherit")
        inherited = self.keeps_lines or tag in _PREFORMATTED_TAGS
        return _Look(
            is_block=_is_block(tag, style),
            quotations=self.quotations + (tag == "blockquote" and _is_quotation(attributes, style)),
            keeps_lines=inherited if spacing == "inherit" else spacing.startswith(("pre", "break-spaces")),
            hidden=self.hidden or tag in _STRUCK_TAGS or "hidden" in attributes or _hides_all(style),
            hidden_by=frozenset(name for name in self.hidden_by if style.get(name, "inherit") == "inherit")
            | _hiding(style, _HIDES_UNTIL_RESET),
        )


def _is_block(tag: str, style: Declarations) -> bool:
    """Gmail puts a div with `display: inline` in the middle of a line. A box of full width fills its line."""
    display = style.get("display", "")
    if display.startswith("inline"):
        return tag == "br" or (display != "inline" and style.get("width") == "100%")
    return display == "block" or tag in _LINE_TAGS


def _hides_all(style: Declarations) -> bool:
    is_cut_off = style.get("overflow") == "hidden" and _ZERO.fullmatch(style.get("height", ""))
    return bool(is_cut_off or _hiding(style, _HIDES_ALL))


def _hiding(style: Declarations, table: dict[str, re.Pattern[str]]) -> set[str]:
    return {name for name, value in style.items() if name in table and table[name].fullmatch(value)}


def _is_quotation(attributes: dict[str, str | None], style: Declarations) -> bool:
    """Gmail's indent button also makes a blockquote, but one with no border."""
    cites = "cite" in attributes or "cite" in (attributes.get("type") or "").lower()
    has_bar = not style.get("border-left", "none").startswith("none")
    return cites or has_bar or not style.get("border", "").startswith("none")


class _Text:
    def __init__(self) -> None:
        self.pieces: list[str] = []
        self._gap = ""  # between two cells of a row, if the second has text

    @property
    def _starts_a_line(self) -> bool:
        return not self.pieces or self.pieces[-1].endswith("\n")

    def edge_of(self, tag: str, look: _Look) -> None:
        """Called at the start and at the end of each element."""
        if tag in _CELL_TAGS:
            self._gap = " "
        elif look.is_block and not self._starts_a_line:
            self.pieces.append("\n")

    def add(self, text: str, look: _Look) -> None:
        if not look.keeps_lines:
            text = _SPACES.sub(" ", text)
            text = text.lstrip(" ") if self._starts_a_line or self._gap else text
        if not text:
            return
        if look.hidden or look.hidden_by:
            text = _VISIBLE_TEXT.sub(r"~~\g<0>~~", text)
        for line in text.splitlines(keepends=True) if look.quotations else [text]:
            self.pieces.append((">" * min(look.quotations, 2) if self._starts_a_line else self._gap) + line)
            self._gap = ""


def readable_text(html: str) -> str:
    page = _parse(html)
    sheet, text = StyleSheet(page, _PROPERTIES), _Text()
    # The open elements are kept in a list, because a mail can nest deeper than Python can recurse.
    parents: list[tuple[LexborNode, _Look]] = []
    node, look = page.root, _Look()
    while node is not None or parents:
        if node is None:
            parent, outer = parents.pop()
            text.edge_of(parent.tag or "", look)
            node, look = parent.next, outer
        elif node.is_element_node and node.tag not in _TAGS_WITHOUT_TEXT:
            parents.append((node, look))
            look = _enter(node, look, sheet, text)
            node = node.first_child
        else:
            text.add(node.text_content or "", look)  # a comment has none
            node = node.next
    return "".join(text.pieces)


def _parse(html: str) -> LexborHTMLParser:
    try:
        return LexborHTMLParser(_EMPTY_TITLE.sub("", html), options=LexborDocumentOptions.WO_EVENTS)
    except SelectolaxError as error:  # any text is valid HTML, so the parser has run out of memory
        raise MemoryError from error


def _enter(element: LexborNode, outer: _Look, sheet: StyleSheet, text: _Text) -> _Look:
    tag, attributes = element.tag or "", element.attributes
    style = sheet.of(element, attributes.get("style"))
    if tag == "font" and "size" in attributes:
        style = {"font-size": "medium"} | style
    look = outer.inside(tag, attributes, style)
    text.edge_of(tag, look)
    if look.quotations > outer.quotations:
        text.pieces.append(">\n")
    return look
