"""Chooses what the body of a mail lists of a long report. The attachments always hold all of it."""

from collections.abc import Iterator
from typing import NamedTuple

from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.notices.model import Notice
from intake.notices.report import Report
from intake.notices.write.summary import Recurring, recurring

NOTICES_IN_BODY = 100  # rejected ones, and as many accepted
FINDINGS_IN_BODY = 400
_CHARACTERS_IN_BODY, _LAST_CHARACTERS = 60_000, 3_000
_DIVISORS = 1, 2, 4, 8, 16, 50

_Listed = list[tuple[Notice, list[Finding]]]  # each notice with its findings


class Excerpt(NamedTuple):
    """What the templates list of a report."""

    findings: list[Finding]
    faulty: _Listed
    accepted: _Listed
    cut: bool


def whole(report: Report) -> Excerpt:
    """Notices whose error is past the limit on explanations are listed only by their numbers."""
    faulty = report.faulty
    unexplained = recurring([one for one in faulty if any(map(_is_unexplained, one.findings))])
    return Excerpt(
        findings=report.findings + unexplained.findings,
        faulty=[(one, own) for one in faulty if (own := unexplained.rest_of(one))],
        accepted=[(one, one.findings) for one in report.accepted],
        cut=False,
    )


def _is_unexplained(finding: Finding) -> bool:
    return finding.phrase.wording == m.UNEXPLAINED.wording


def ever_shorter(report: Report) -> Iterator[Excerpt]:
    """Yields the usual excerpt, and then shorter ones, in case its HTML is too large."""
    for divisor in _DIVISORS:
        yield _for_the_body(report, NOTICES_IN_BODY // divisor, FINDINGS_IN_BODY // divisor)


def without_the_middle(text: str, note: str) -> Iterator[str]:
    """Yields ever shorter forms of a mail's text. Its first and last lines stay, with `note` between them."""
    for divisor in _DIVISORS:
        size = _CHARACTERS_IN_BODY // divisor
        start, end = text[:size].rpartition("\n")[0], text[size:][-_LAST_CHARACTERS:].partition("\n")[2]
        yield "\n\n".join([start.rstrip(), note, end.strip()])


def _for_the_body(report: Report, most_notices: int, most_findings: int) -> Excerpt:
    """A cut report lists rejected notices, then those with warnings, then those that changed something."""
    often = recurring(report.notices)
    findings = (report.findings + often.findings)[:most_findings]
    rejected, accepted = [one for one in report.faulty if often.rest_of(one)], report.accepted
    cut = (
        bool(often.findings)
        or most_notices < NOTICES_IN_BODY
        or len(report.all_findings()) > most_findings
        or max(len(rejected), len(accepted)) > most_notices
    )
    if cut:
        telling = (one for one in accepted if _has_a_warning(one, often) or one.effect)
        accepted = sorted(telling, key=lambda one: not _has_a_warning(one, often))
    faulty = _as_many_as_fit(rejected[:most_notices], often, most_findings - len(findings))
    left = most_findings - len(findings) - sum(len(own) for _, own in faulty)
    return Excerpt(
        findings=findings,
        faulty=faulty,
        accepted=_as_many_as_fit(accepted[:most_notices], often, left),
        cut=cut,
    )


def _has_a_warning(notice: Notice, often: Recurring) -> bool:
    return any(finding.code != "no-change" for finding in often.rest_of(notice))


def _as_many_as_fit(notices: list[Notice], often: Recurring, findings_left: int) -> _Listed:
    listed = []
    for notice in notices:
        own = often.rest_of(notice)
        if own and not findings_left:
            break
        listed.append((notice, own[:findings_left]))
        findings_left -= len(own[:findings_left])
    return listed
