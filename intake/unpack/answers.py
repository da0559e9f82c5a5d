"""Reads the answer to a confirmation request: a word in its subject, or in the first line of its text.

Nothing else is interpreted. If we miss a meant answer, the contact gets the links again and loses a minute.
If we took a refusal for a confirmation, a forged mail would be applied.
"""

import re
from contextlib import suppress

from intake.notices.encoding.decoding import BLANKS
from intake.unpack import winmail
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers import smime
from intake.unpack.mail import mime
from intake.unpack.paste import bodies
from intake.words import ANSWERS

_LONGEST_ANSWER = 200_000
_QUOTATION_MARKS = "\"'«»“”„‘’"
# A question mark is not among them: "Confirm?" asks, and does not decide.
_PUNCTUATION = BLANKS + _QUOTATION_MARKS + "()*_.,;:!¡"
# A greeting is a line that starts with one of the first words, and has only these words and names in it.
# fmt: off
_HELLO = (
    "dear", "hello", "hi", "greetings", "good", "sir", "sirs", "madam",
    "bonjour", "bonsoir", "salut", "cher", "chers", "chère", "chères", "madame", "monsieur", "mesdames",
    "messieurs",
    "hola", "buen", "buenos", "buenas", "estimado", "estimada", "estimados", "estimadas", "señor", "señora",
    "señores", "muy",
)
_AFTER_HELLO = (
    "all", "and", "or", "everyone", "colleague", "colleagues", "friends", "team", "there", "morning",
    "afternoon", "evening", "day", "itu", "br",
    "à", "et", "tous", "toutes", "collègue", "collègues", "uit",
    "a", "y", "todos", "todas", "colega", "colegas", "día", "días", "tardes", "señoras", "míos",
)
# fmt: on
_LONGEST_GREETING = 6  # words
_ATTRIBUTION = re.compile(r"((On|Le|El) .*\n)?.*:")  # "On 2 March, the Bureau wrote:", which Gmail may wrap


def decision_in_subject(subject: str, code: str) -> bool | None:
    """Returns True to confirm or False to discard, if the word stands directly before the code.

    A gateway may add its tag, but a sentence such as "Do not confirm" or a question decides nothing.
    """
    found = list(re.finditer(rf"\b({'|'.join(ANSWERS)})\s+{re.escape(code)}\b", subject, re.IGNORECASE))
    if len({ANSWERS.get(one[1].upper()) for one in found}) != 1:
        return None
    before, after = subject[: found[0].start()], subject[found[0].end() :]
    is_a_sentence = before.rstrip(BLANKS + _QUOTATION_MARKS)[-1:].isalpha() or "?" in after
    return None if is_a_sentence else ANSWERS.get(found[0][1].upper())


def decision_in_text(data: bytes) -> bool | None:
    """Returns True to confirm or False to discard, if the first line after any greeting is the word."""
    text = _text(data, Budget(len(data)))[:_LONGEST_ANSWER]
    first, second, *_ = [*_own_lines(text), "", ""]
    before, _, after = first.partition(",")
    if _is_greeting(first):
        first = second
    elif _is_greeting(before):
        first = after
    return ANSWERS.get(first.strip(_PUNCTUATION).upper())


def _is_greeting(line: str) -> bool:
    words = re.findall(r"\w+", line)
    known = all(word.lower() in (*_HELLO, *_AFTER_HELLO) or word.istitle() for word in words)
    decides = any(word.upper() in ANSWERS for word in words)
    return 0 < len(words) <= _LONGEST_GREETING and words[0].lower() in _HELLO and known and not decides


def _own_lines(text: str) -> list[str]:
    """Returns the lines that are not empty. An unbroken quotation at the top is left out."""
    lines = list(filter(None, (" ".join(line.strip(BLANKS).split()) for line in text.splitlines())))
    quoted = [index for index, line in enumerate(lines) if line.startswith(">")]
    if not quoted or len(quoted) != quoted[-1] - quoted[0] + 1:
        return lines
    above = "\n".join(lines[: quoted[0]])
    is_attribution = _ATTRIBUTION.fullmatch(above) and re.search("[@0-9]", above)
    return lines[quoted[-1] + 1 :] if is_attribution or not above else lines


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
            signed = smime.open_cms("", content, budget)
            return "".join(_text(entity, budget) for _, entity in signed if isinstance(entity, bytes))
    return ""
