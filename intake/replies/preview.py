"""What a held mail would do, in the form in which a confirmation request shows it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from intake.language import Phrase


class Change(NamedTuple):
    """What one notice would do."""

    action: str
    assignment: Phrase  # under its name in the register, whatever the notice calls it
    caution: Phrase | None  # what the name of the action does not show
    details: tuple[Phrase, ...]


class Preview(NamedTuple):
    files: list[str]
    changing: dict[str, int]  # how many notices would change the register, by action
    rejected: dict[str, int]  # how many would be rejected, by action
    unchanged: int
    duplicates: int  # files that were accepted before
    changes: list[Change]  # the most harmful first. There may be fewer than `changing` counts.
    recipients: list[str]  # of the reports
    reports: Sequence[str] = ()  # in JSON, if a page has asked for them

    @property
    def unlisted(self) -> int:
        return sum(self.changing.values()) - len(self.changes)

    def as_synopsis(self, language: str) -> dict[str, Any]:
        """Returns the template variable `synopsis`, which an operator's own held.txt may use."""
        lines = [f"{change.action} {change.assignment.say(language)}" for change in self.changes]
        return {
            "files": [{"name": ", ".join(self.files[:20]), "actions": self.changing, "first": lines}],
            "unlisted": 0,
        }
