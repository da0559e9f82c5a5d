"""A notice file laid out for reading: a page of its lines, each with its findings."""

import io
import json
from collections import defaultdict
from itertools import groupby
from typing import Any, NamedTuple

from intake.notices.encoding.decoding import Label, numbered_lines
from intake.notices.reader import Policy
from intake.unpack import opening
from intake.unpack.search import NoticeFile

LINES_PER_PAGE = 2_000
_FINDINGS_LISTED = 200


class Line(NamedTuple):
    number: int
    text: str
    findings: list[dict[str, Any]]
    notice: dict[str, Any] | None  # the one that starts here


class Listing(NamedTuple):
    report: dict[str, Any]
    provisional: bool  # checked just now, without the register
    findings: list[dict[str, Any]]
    unlisted: int
    # Runs of lines. A long run of azimuths with nothing to say of them is folded away.
    blocks: list[tuple[bool, list[Line]]]
    number: int
    more: bool

    @staticmethod
    def page_of(line: int) -> int:
        return (line - 1) // LINES_PER_PAGE + 1


def build(
    file: NoticeFile | None,
    stored: bytes | None,
    adm: str | None,
    policy: Policy,
    page: int,
    notice: int | None,
    verified: bool = True,
    label: Label | None = None,
) -> Listing | None:
    """`notice`, if given, chooses the page."""
    if stored is None and file is None:
        return None
    report = json.loads(stored or (opening.checked(file, policy, adm, verified=verified) if file else ""))
    notices = {one["line"]: one for one in report["notices"]}
    findings = report["findings"] + [
        finding | {"notice": one} for one in notices.values() for finding in one["findings"]
    ]
    page = next((Listing.page_of(line) for line, one in notices.items() if one["number"] == notice), page)
    first = (page - 1) * LINES_PER_PAGE + 1
    wanted = range(first, first + LINES_PER_PAGE + 1)
    texts = numbered_lines(io.BytesIO(file.data if file else b""), wanted, label)
    more = texts.pop(first + LINES_PER_PAGE, None) is not None
    at_line = defaultdict(list)
    for finding in findings:
        at_line[finding["line"]].append(finding)
    lines = [
        Line(number=number or 0, text=text, findings=at_line[number], notice=notices.get(number))
        for number, text in texts.items()
    ]
    listed = sorted(findings, key=lambda finding: finding["severity"] != "error")[:_FINDINGS_LISTED]
    return Listing(
        report=report,
        provisional=stored is None,
        findings=listed,
        unlisted=len(findings) - len(listed),
        blocks=_fold(lines),
        number=page,
        more=more,
    )


def _fold(lines: list[Line]) -> list[tuple[bool, list[Line]]]:
    runs = [
        (dull, list(run))
        for dull, run in groupby(lines, lambda line: "@azm" in line.text and not line.findings)
    ]
    return [(dull and len(run) > 3, run) for dull, run in runs]
