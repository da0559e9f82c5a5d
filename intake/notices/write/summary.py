"""Says once what recurs in many notices, so that the rest of a report can be seen."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.model import Notice

# In so many notices: the very same words, or the same finding with other values, of which one is shown.
SAME_WORDS, SAME_FINDING = 20, 100
_RANGES_SHOWN = 300


class Recurring(NamedTuple):
    findings: list[Finding]  # one for each that recurs
    covered: set[int]  # the ids of the findings that they stand for

    def rest_of(self, notice: Notice) -> list[Finding]:
        return (
            [one for one in notice.findings if id(one) not in self.covered]
            if self.covered
            else notice.findings
        )


def recurring(notices: list[Notice]) -> Recurring:
    alike: defaultdict[object, list[tuple[int, Finding]]] = defaultdict(list)
    for notice in notices:
        for finding in notice.findings:
            alike[finding.phrase.wording, finding.code, finding.key].append((notice.number, finding))
    found = Recurring(findings=[], covered=set())
    for listed in alike.values():
        for group in _groups(listed):
            numbers, first = sorted({number for number, _ in group}), group[0][1]
            said = Phrase(m.RECURS_IN.wording, first.code)(
                message=first.phrase, count=len(numbers), numbers=_ranges(numbers)
            )
            found.findings.append(Finding(said, first.line, first.key, advice=first.advice))
            found.covered.update(id(finding) for _, finding in group)
    return found


def _groups(listed: list[tuple[int, Finding]]) -> list[list[tuple[int, Finding]]]:
    if len(listed) < SAME_WORDS:
        return []
    by_words: defaultdict[str, list[tuple[int, Finding]]] = defaultdict(list)
    for pair in listed:
        by_words[pair[1].message()].append(pair)
    same = [group for group in by_words.values() if len(group) >= SAME_WORDS]
    rest = [pair for group in by_words.values() if len(group) < SAME_WORDS for pair in group]
    return same + [rest] * (len(rest) >= SAME_FINDING)


def _ranges(numbers: list[int]) -> list[str]:
    runs = [
        [number for _, number in run]
        for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    shown = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_RANGES_SHOWN]]
    return shown + ["…"] * (len(runs) > _RANGES_SHOWN)
