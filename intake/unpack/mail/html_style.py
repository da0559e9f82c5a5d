"""Finds the CSS declarations of each element in an HTML mail.

This is less than a browser does. The last declaration wins, and any rule applies unless it is for print.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from selectolax.lexbor import LexborHTMLParser, LexborNode, SelectolaxError

Declarations = dict[str, str]

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)|<!--|-->", re.DOTALL)
_FOR_PRINT = re.compile(r"@media\s+(?:only\s+)?print\s*\{(?:[^{}]*+\{[^{}]*+\})*+[^{}]*+\}", re.IGNORECASE)
# In the shorthand `font`, the size is a length, a bare 0 or a word. A number alone is the weight.
_FONT_SIZE = re.compile(r"(?<![^ ])(?:[0-9.]+[a-z%]+|0|[x-]*(?:small|medium|large)r?)(?=[ /])")


class StyleSheet:
    """The rules of all <style> elements, for the `properties` that the caller needs."""

    def __init__(self, page: LexborHTMLParser, properties: frozenset[str]) -> None:
        self._properties = properties
        self._by_element: defaultdict[int, Declarations] = defaultdict(dict)
        for sheet in page.tags("style"):
            if (sheet.attributes.get("media") or "").strip().lower() == "print":
                continue
            for selector, block in _rules(sheet.text()):
                if declarations := self._parse(block):
                    for element in _matching(page, selector):
                        self._by_element[element.mem_id].update(declarations)

    def of(self, element: LexborNode, inline: str | None) -> Declarations:
        """`inline` is the element's style attribute."""
        from_rules = self._by_element.get(element.mem_id, {})
        return from_rules | self._parse(inline) if inline else from_rules

    def _parse(self, block: str) -> Declarations:
        return {name: value for name, value in _declarations(block) if name in self._properties}


def _declarations(block: str) -> Iterator[tuple[str, str]]:
    for declaration in _COMMENT.sub("", block).lower().split(";"):
        name, _, value = declaration.partition(":")
        name, value = name.strip(), value.partition("!")[0].strip()
        if name == "font" and (size := _FONT_SIZE.search(value)):
            yield "font-size", size[0]
        else:
            yield name, value


def _rules(sheet: str) -> Iterator[tuple[str, str]]:
    for rule in _FOR_PRINT.sub("", _COMMENT.sub("", sheet)).split("}"):
        before, _, block = rule.rpartition("{")
        yield re.split("[{;]", before)[-1].strip(), block


def _matching(page: LexborHTMLParser, selector: str) -> list[LexborNode]:
    try:
        return page.css(selector)
    except SelectolaxError:  # a browser also skips a rule that it cannot read
        return []
