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
# What wrapping, bold, links and a lost code page can do to a value.
_DAMAGE = re.compile(r"<(?:https?|mailto|tel):[^<>]{0,2000}>|[^!-~]|[*?]")
_FREE_TEXT = ("t_remarks", "t_email_addr")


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


def best(copies: list[Copy]) -> tuple[list[Copy], list[Copy]]:
    """Those to read, in their order, and the lesser ones that say something else in a remark or an accent."""
    if len(copies) < 2 or all(copy.form == Form.ATTACHED for copy in copies):
        return copies, []
    texts = [_text(copy) for copy in copies]
    chosen: dict[object, int] = {}
    kept, differing = [], []
    for place in sorted(range(len(copies)), key=lambda place: copies[place].form):
        better = chosen.setdefault(_skeleton(texts[place]), place)
        if better == place or copies[place].form == Form.ATTACHED:
            kept.append(place)
        elif copies[better].form == Form.ATTACHED and _essence(texts[better]) != _essence(texts[place]):
            differing.append(copies[place])
    return [copies[place] for place in sorted(kept)], differing


def _text(copy: Copy) -> str:
    text = copy.data.decode(detect_encoding(io.BytesIO(copy.data), copy.label), "replace")
    return "\n".join(text[start:end] for start, end in pasted.spans(text)) or text


def _essence(text: str) -> str:
    return text.translate(_PASTING_NOISE)


def _skeleton(text: str) -> tuple[tuple[str, str], ...]:
    """Each key, with what no mail program changes of its value."""
    _, *pieces = _ENTRY.split(text)
    return tuple(
        (
            key.lower(),
            "" if key.lower() in _FREE_TEXT else _DAMAGE.sub("", re.split(r"[\r\n]", rest, maxsplit=1)[0]),
        )
        for key, rest in zip(pieces[::2], pieces[1::2], strict=True)
    )
