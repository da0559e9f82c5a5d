"""How both sites put things into words: in the reader's language, with labels, units and links."""

import re

from flask import g, url_for
from markupsafe import Markup, escape

from intake.errors import WordedError
from intake.language import Phrase
from intake.notices.labels import label_of
from intake.replies.rendering import translate

# Digits in quotation marks, or after =, are a sender's own.
_REFERENCE = re.compile(r'(?<![\w"=+.-])(?:(?P<receipt>[0-9]{4}-[0-9]{6,})|(?P<number>[0-9]{9}))(?![\w"-])')
_KEY_BESIDE_ITS_LABEL = Phrase("{label} ({key})")
_MEGABYTES = Phrase("{size} MB")


def translated(wording: str | Phrase, /, **parameters: object) -> str:
    """The portal sets a language for each request. The console is in English."""
    return translate(g.get("language", "en"), wording, **parameters)


def sentence(error: Exception) -> str:
    """Our errors are written for a command line, without a capital and a full stop."""
    text = translated(error.phrase) if isinstance(error, WordedError) else str(error)
    return f"{text[:1].upper()}{text[1:]}{'' if text.endswith(('.', '?')) else '.'}"


def linked(said: str | Phrase) -> Markup:
    """Makes a link of each receipt and Bureau number. The rest stays text."""
    text, page, end = said if isinstance(said, str) else translated(said), Markup(), 0
    for found in _REFERENCE.finditer(text):
        if receipt := found["receipt"]:
            url = url_for("submissions.show", receipt=receipt)
        else:
            url = url_for("register.show", number=found["number"])
        page += escape(text[end : found.start()]) + Markup('<a href="{}">{}</a>').format(url, found[0])
        end = found.end()
    return page + text[end:]


def labelled(change: Phrase) -> Phrase:
    """Puts the label before the key, in a phrase that tells of a changed value."""
    if not isinstance(key := change.parameters.get("key"), str):
        return change
    return change(**{**change.parameters, "key": _KEY_BESIDE_ITS_LABEL(label=label_of(key), key=key)})


def megabytes(size: int) -> Phrase:
    return _MEGABYTES(size=f"{max(round(size / 2**20, 2), 0.01):g}")


def age(seconds: float) -> str:
    """Only the console shows ages."""
    minutes = int(seconds // 60)
    if minutes < 2:
        return "1 minute" if minutes else "less than a minute"
    if minutes < 120:
        return f"{minutes} minutes"
    return f"{minutes // 60} hours" if minutes < 2 * 24 * 60 else f"{minutes // (24 * 60)} days"


FILTERS = {"linked": linked, "labelled": labelled, "label": label_of, "megabytes": megabytes, "age": age}
