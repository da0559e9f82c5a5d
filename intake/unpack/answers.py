"""Finds the word with which a contact answers a held notice."""

from intake.unpack import mime, pasted
from intake.unpack.budget import Budget
from intake.unpack.html_text import readable_text
from intake.unpack.quoting import Thread
from intake.words import ANSWERS

_LONGEST_ANSWER = 20_000
_LONGEST_GREETING = 30
_EMPHASIS = " \t\xa0\u200b\ufeff*_.!"


def decision_in(data: bytes, code: str) -> bool | None:
    """True to confirm, False to discard. None if the answer says neither, or both."""
    lines = _own_lines(_text(data)[:_LONGEST_ANSWER], code)
    words = [line.strip(_EMPHASIS) for line in lines]
    said = {ANSWERS[word.upper()] for word in words if word.upper() in ANSWERS}
    befores = ["", *map(str.strip, lines)]
    meant = any(
        word.upper() in ANSWERS and _stands_alone(word, before)
        for word, before in zip(words, befores, strict=False)
    )
    return said.pop() if meant and len(said) == 1 else None


def _stands_alone(word: str, before: str) -> bool:
    """It must not be the end of a wrapped "we cannot confirm"."""
    if not before or before[-1] in ".!?" or (before[-1] in ",:" and len(before) <= _LONGEST_GREETING):
        return True
    return not word.islower() and not before.isupper()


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
