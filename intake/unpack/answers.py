"""Finds the word with which a contact answers a held notice."""

import re
from contextlib import suppress

from intake.notices.encoding.decoding import BLANKS
from intake.unpack import winmail
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers import smime as envelopes
from intake.unpack.mail import mime
from intake.unpack.paste import bodies
from intake.unpack.paste.thread import Thread
from intake.words import ANSWERS

_LONGEST_ANSWER = 20_000
_EMPHASIS = BLANKS + "*_.!"
_GREETING = re.compile(r"\S+(?: \S+){0,2}|.{0,45}[,:]")
_DENIAL = r"(?:\b(?:not|cannot|never|unable|no|ne|pas|nunca)|n['’]t)\b"
_UNFINISHED = re.compile(rf"(?:{_DENIAL}|\b(?:to|de|podemos))\Z", re.IGNORECASE)


def decision_in(data: bytes, code: str) -> bool | None:
    """True to confirm, False to discard. None if the answer says neither, or both."""
    lines = _own_lines(_text(data, Budget(len(data)))[:_LONGEST_ANSWER], code)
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
    if not before or before[-1] in ".!?":
        return True
    if word.islower():
        return bool(_GREETING.fullmatch(before)) and not re.search(_DENIAL, before, re.IGNORECASE)
    return not _UNFINISHED.search(before[-20:])


def _text(data: bytes, budget: Budget) -> str:
    texts = (_text_of(leaf, budget) for leaf in mime.leaves(data, budget))
    return next(filter(str.strip, texts), "")


def _text_of(leaf: mime.Leaf, budget: Budget) -> str:
    content = leaf.content
    if not isinstance(content, bytes):
        return ""
    if leaf.is_body:
        return bodies.text_of(leaf.head, content)[0]
    with suppress(UnopenableError):
        if content.startswith(winmail.TNEF_SIGNATURE):
            return winmail.cover_letter(content, budget)
        if leaf.head.content_type.endswith("pkcs7-mime"):
            signed = envelopes.open_cms("", content, budget)
            return "".join(_text(entity, budget) for _, entity in signed if isinstance(entity, bytes))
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
