"""Finds the word with which a contact answers a held notice."""

import re

from intake.unpack import mime, pasted
from intake.unpack.budget import Budget
from intake.unpack.html_text import readable_text
from intake.unpack.quoting import Thread
from intake.words import ANSWERS

_LONGEST_ANSWER = 20_000
_WRAPPED_LINE = re.compile(r".{49,}[^.,:;!]")
_EMPHASIS = " \t\xa0\u200b\ufeff*_.!"


def decision_in(data: bytes, code: str) -> bool | None:
    """True to confirm, False to discard. None if the answer says neither, or both."""
    lines = _own_lines(_text(data)[:_LONGEST_ANSWER], code)
    said = {
        ANSWERS.get(line.strip(_EMPHASIS).upper())
        for before, line in zip(["", *lines], lines, strict=False)
        if not _WRAPPED_LINE.fullmatch(before.rstrip())  # or it may be the end of "we cannot confirm"
    } - {None}
    return said.pop() if len(said) == 1 else None


def _text(data: bytes) -> str:
    for leaf in mime.leaves(data, Budget(len(data))):
        if leaf.is_body and isinstance(leaf.content, bytes):
            text = mime.body_text(leaf.head, leaf.content)[0]
            if leaf.head.content_type == "text/html":
                text = readable_text(text)
            elif leaf.head.parameter("content-type", "format").lower() == "flowed":
                text = pasted.unflow(text, delete_space=False)
            if text.strip():
                return text
    return ""


def _own_lines(text: str, code: str) -> list[str]:
    """An unmarked copy of our notice starts at a heading, or with the code in its first line."""
    lines = []
    for line in text[: Thread().start_of_older(text)].splitlines():
        if line.lstrip().startswith(">"):
            line = ""
        elif code in line.lower():
            break
        lines.append(line)
    return lines
