"""Of several copies of one file in a mail, keeps the least damaged.

People paste a file and attach it too, and their program sends the paste twice, as plain text and as HTML.
"""

import io
import re
from enum import IntEnum
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

from intake.notices.encoding.decoding import BLANKS, Label, detect_encoding
from intake.unpack.paste import pasted

_PASTING_NOISE = re.compile(rf"[{BLANKS}\r\n\x1a]+")
_NOT_ASCII = re.compile(r"[^\0-\x7f]+")
_MOST_GROWTH = 4  # a file that is this much longer than a paste is another, and need not be taken apart
_ENTRY = re.compile(r"(?<![a-z0-9])(t_[\w@]{1,40})[ \t]*=", re.IGNORECASE)
# What wrapping, bold, italics, links and a lost code page can do to a value.
_DAMAGE = re.compile(
    r"<(?:https?|mailto|tel):[^<>]{0,2000}>| \[[\w:/-]{1,200}\.[^\[\] ]{1,2000}\]|[^!-~]|[*?~]|[/_]\Z"
)
_FREE_TEXT = ("t_remarks", "t_email_addr")

_Skeleton = tuple[tuple[str, str], ...]


class Form(IntEnum):
    """The best first."""

    ATTACHED = 0
    HTML = 1
    PLAIN = 2


class Copy(NamedTuple):
    name: str
    data: bytes
    form: Form = Form.ATTACHED
    label: Label | None = None
    part: int | None = None  # the same for all that were pasted into one text
    wrappers: tuple[str, ...] = ()  # the names of the archives around it


class _Reading:
    def __init__(self, place: int, copy: Copy) -> None:
        text = copy.data.decode(detect_encoding(io.BytesIO(copy.data), copy.label), "replace")
        self.text = "\n".join(text[start:end] for start, end in pasted.spans(text)) or text
        self.place, self.copy = place, copy

    @property
    def damage(self) -> tuple[int, ...]:
        """Ranks a copy, the best first: by its form, then by lost letters, wrapped lines and added links."""
        return self.copy.form, self.text.count("?"), self.text.count("\n"), len(self.text)

    @cached_property
    def essence(self) -> str:
        return _PASTING_NOISE.sub("", self.text)

    @cached_property
    def skeletons(self) -> set[_Skeleton]:
        """Returns the skeleton of the text as it is, and as spelt in ASCII.

        A mail program may have dropped an accented letter, or only its accent, or made a quotation mark
        curly.
        """
        from anyascii import anyascii

        spelt = _NOT_ASCII.sub(lambda run: str(anyascii(run[0])), self.text)
        return {_skeleton(text) for text in {self.text, spelt}}

    def stands_for(self, paste: "_Reading") -> bool:
        if self.copy.part is not None and self.copy.part == paste.copy.part:
            return self.essence == paste.essence  # two pastes in one text, however little they differ
        if not paste.essence.upper().startswith("<HEAD>"):  # the letter cites a notice from its attachment
            return paste.essence in self.essence
        comparable = len(self.text) < _MOST_GROWTH * len(paste.text)
        return comparable and not self.skeletons.isdisjoint(paste.skeletons)


def best(copies: list[Copy]) -> tuple[list[Copy], list[Copy]]:
    """Returns the copies to read, in order, and the dropped copies that differ in a remark or an accent."""
    if len(copies) < 2 or all(copy.form == Form.ATTACHED for copy in copies):
        return copies, []
    kept: list[_Reading] = []
    differing = []
    for one in sorted(starmap(_Reading, enumerate(copies)), key=lambda one: one.damage):
        better = [other for other in kept if one.copy.form != Form.ATTACHED and other.stands_for(one)]
        if not better:
            kept.append(one)
        elif not any(one.essence in other.essence for other in better):
            differing.append(one.copy)
    return [copies[place] for place in sorted(one.place for one in kept)], differing


def _skeleton(text: str) -> _Skeleton:
    """Returns each key, with the part of its value that no mail program changes."""
    _, *pieces = _ENTRY.split(text)
    return tuple(
        (
            key.lower(),
            "" if key.lower() in _FREE_TEXT else _DAMAGE.sub("", re.split(r"[\r\n]", rest, maxsplit=1)[0]),
        )
        for key, rest in zip(pieces[::2], pieces[1::2], strict=True)
    )
