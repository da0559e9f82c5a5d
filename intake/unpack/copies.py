"""Of several copies of one file in a mail, keeps the least damaged.

People paste a file and attach it too, and their program sends the paste twice, as plain text and as HTML.
"""

import io
import re
from enum import IntEnum
from typing import NamedTuple

from intake.notices.decoding import BLANKS, Label, detect_encoding
from intake.unpack import pasted

_PASTING_NOISE = dict.fromkeys(map(ord, BLANKS + "\r\n\x1a"))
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


class _Reading(NamedTuple):
    place: int
    form: Form
    lines: int
    essence: str  # its text without blanks and line ends
    skeletons: set[_Skeleton]

    def stands_for(self, other: "_Reading") -> bool:
        """Two pastes in one form are two files, however little they differ."""
        if self.form == other.form:
            return self.essence == other.essence
        return other.essence in self.essence or not self.skeletons.isdisjoint(other.skeletons)


def best(copies: list[Copy]) -> tuple[list[Copy], list[Copy]]:
    """Those to read, in their order, and the lesser ones that say something else in a remark or an accent."""
    if len(copies) < 2 or all(copy.form == Form.ATTACHED for copy in copies):
        return copies, []
    kept: list[_Reading] = []
    differing = []
    readings = [_reading(place, copy) for place, copy in enumerate(copies)]
    for one in sorted(readings, key=lambda one: (one.form, one.lines)):  # the fewest lines: the least wrapped
        better = [other for other in kept if one.form != Form.ATTACHED and other.stands_for(one)]
        if not better:
            kept.append(one)
        elif all(other.form == Form.ATTACHED and one.essence not in other.essence for other in better):
            differing.append(copies[one.place])
    return [copies[place] for place in sorted(one.place for one in kept)], differing


def _reading(place: int, copy: Copy) -> _Reading:
    text = copy.data.decode(detect_encoding(io.BytesIO(copy.data), copy.label), "replace")
    text = "\n".join(text[start:end] for start, end in pasted.spans(text)) or text
    skeletons = {_skeleton(text)}
    if not text.isascii():  # an accent may have been lost, or only its mark; a quotation mark may have curled
        from anyascii import anyascii

        skeletons.add(_skeleton(anyascii(text)))
    return _Reading(
        place=place,
        form=copy.form,
        lines=len(text.splitlines()),
        essence=text.translate(_PASTING_NOISE),
        skeletons=skeletons,
    )


def _skeleton(text: str) -> _Skeleton:
    """Each key, with what no mail program changes of its value."""
    _, *pieces = _ENTRY.split(text)
    return tuple(
        (
            key.lower(),
            "" if key.lower() in _FREE_TEXT else _DAMAGE.sub("", re.split(r"[\r\n]", rest, maxsplit=1)[0]),
        )
        for key, rest in zip(pieces[::2], pieces[1::2], strict=True)
    )
