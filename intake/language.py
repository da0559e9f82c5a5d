"""Wording that is put into the reader's language at the last moment."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from intake.text import visible

LANGUAGES = ("en", "fr", "es")
LOCALE_FOLDER = Path(__file__).parent / "locale"


class Phrase(NamedTuple):
    """English wording with its parameters. Calling a catalogue's phrase fills them in."""

    wording: str
    code: str = ""
    parameters: Mapping[str, object] = {}
    terms: tuple[tuple[str, str], ...] = ()  # names in the wording, each with what this reader calls it

    def __call__(self, **parameters: object) -> "Phrase":
        return Phrase(self.wording, self.code, parameters)

    def say(self, language: str = "en") -> str:
        wording = _translations(language).get(self.wording, self.wording)
        for ours, theirs in self.terms:
            wording = wording.replace(ours, theirs)
        if "{" not in wording and "}" not in wording:
            return wording
        return wording.format_map({name: _say(value, language) for name, value in self.parameters.items()})


def _say(value: object, language: str) -> str:
    if isinstance(value, str):
        return visible(value)
    if isinstance(value, Phrase):
        return value.say(language)
    if isinstance(value, list):
        separator = "; " if value and isinstance(value[0], Phrase) else ", "
        return separator.join(_say(item, language) for item in value)
    return visible(str(value))


@cache
def _translations(language: str) -> dict[str, str]:
    """Read from the .po file itself, so that there is no compiled copy to go stale."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (LOCALE_FOLDER / f"{language}.po").open("rb") as file:
        return {str(message.id): str(message.string) for message in read_po(file) if message.string}
