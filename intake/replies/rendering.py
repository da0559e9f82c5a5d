"""Fills the templates, the operator's own before ours."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from intake import clock, resources
from intake.language import Phrase
from intake.notices.keys import NOTICE_KEYS
from intake.notices.model import KEY_OF, LATER_FIELDS
from intake.notices.values import show_frequency, show_number
from intake.notices.write.writer import show
from intake.register.assignment import plan_name
from intake.register.changes import in_words
from intake.text import visible

FILTERS: dict[str, Callable[..., Any]] = {
    "stamp": clock.stamp,
    "megahertz": show_frequency,
    "number": lambda value: "" if value is None else show_number(value),
    "as_written": lambda value, key: show(key, value),
    "in_words": lambda difference: in_words(difference).say(),
    "plan": plan_name,
    "say": lambda phrases, language: [phrase.say(language) for phrase in phrases],
    "visible": visible,
}
LATER_KEYS = {name: NOTICE_KEYS[KEY_OF[name]] for name in LATER_FIELDS}


def template_loader(overrides: Path | None) -> FileSystemLoader:
    return FileSystemLoader([*filter(None, [overrides]), resources.shipped("templates")])


class Renderer:
    def __init__(self, overrides: Path | None = None) -> None:
        self.environment = Environment(
            loader=template_loader(overrides),
            autoescape=select_autoescape(["html"]),
            auto_reload=overrides is not None,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        self.environment.filters.update(FILTERS)
        self.environment.globals["later_keys"] = LATER_KEYS

    def render(self, template: str, language: str = "en", **values: Any) -> str:
        """In a template, `_("…", name=value)` is translated wording. It is text, and is escaped as such."""
        return self.environment.get_template(template).render(
            values, language=language, _=partial(translate, language)
        )


def translate(language: str, wording: str | Phrase, /, **parameters: object) -> str:
    phrase = wording if isinstance(wording, Phrase) else Phrase(wording, "", parameters)
    return phrase.say(language)
