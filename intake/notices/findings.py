"""A finding is a phrase from the catalogue, at a line."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from intake.language import Phrase
from intake.notices import messages
from intake.text import visible

NONSTANDARD = "nonstandard-form"
WARNING_CODES = frozenset(
    {NONSTANDARD, "ignored", "unusual-value", "matched-loosely", "no-change", "file-name-reused"}
)


@dataclass(slots=True)
class Finding:
    phrase: Phrase
    line: int | None = None
    key: str | None = None
    count: int = 1
    strict: bool = False
    advice: Phrase | None = None  # a further sentence, which depends on the register

    @property
    def code(self) -> str:
        return self.phrase.code

    @property
    def is_error(self) -> bool:
        return self.strict or self.phrase.code not in WARNING_CODES

    @property
    def severity(self) -> str:
        return "error" if self.is_error else "warning"

    def message(self, language: str = "en") -> str:
        phrase = messages.RECURS(message=self.phrase, count=self.count) if self.count > 1 else self.phrase
        return phrase.say(language) + (f" {self.advice.say(language)}" if self.advice else "")

    def to_json(self, text: str | None, language: str = "en") -> dict[str, Any]:
        return {
            "code": self.code,
            "severity": self.severity,
            "line": self.line,
            "key": self.key and visible(self.key),
            "message": self.message(language),
            "text": text,
            "count": self.count,
        }


def has_error(findings: list[Finding]) -> bool:
    """A plain loop, because writing a report asks this many times for each notice."""
    for finding in findings:  # noqa: SIM110
        if finding.is_error:
            return True
    return False


def by_line(finding: Finding) -> int:
    return finding.line or 0


class FindingError(Exception):
    """Ends the work in hand (a value, a notice, a file) with a finding."""

    def __init__(self, phrase: Phrase, line: int | None = None, key: str | None = None) -> None:
        self.finding = Finding(phrase, line, key)


class Forms:
    """The nonstandard forms of one file: each kind once, with its first line and a count."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.found: dict[str, Finding] = {}
        self._keys: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def note(self, phrase: Phrase, line: int | None, key: str | None = None) -> None:
        first = self.found.get(phrase.wording)
        if first is None:
            self.found[phrase.wording] = Finding(phrase, line, key, strict=self.strict)
            return
        first.count += 1
        if line is not None and line < by_line(first):
            first.phrase, first.line, first.key = phrase, line, key

    def note_among(self, phrase: Phrase, line: int, key: str) -> None:
        """One warning for the file, which names all the `keys` that earned it."""
        first = self.found.setdefault(phrase.wording, Finding(phrase, line, key, count=0))
        self._keys[phrase.wording][key] = None
        first.phrase, first.count = phrase(keys=list(self._keys[phrase.wording])), first.count + 1
