"""What both sites show of submissions: a list of them, and the verdict on one."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from flask import request
from sqlalchemy import Connection

from intake.notices.report import ACCEPTED, DUPLICATE, PARTLY_ACCEPTED, REJECTED
from intake.pipeline.process import contents_of
from intake.register import progress
from intake.register.progress import Stage
from intake.register.storage import activity
from intake.store import files, queue
from intake.store.rows import Submission
from intake.unpack.search import Contents
from intake.web import effects, listing
from intake.web.common import installation, page_number, paged, span_of_days
from intake.web.effects import Report

_WARNINGS = 5
VERDICTS = ACCEPTED, PARTLY_ACCEPTED, REJECTED, DUPLICATE


class File(NamedTuple):
    name: str
    status: str


class Verdict(NamedTuple):
    """On the whole submission, as it stands today."""

    files: list[File]
    accepted: int  # notices
    rejected: int
    passed_over: list[str]
    warnings: list[str]  # about whole files, if there are several
    returned: int  # notices, since
    undone: int
    is_finished: bool

    @property
    def duplicates(self) -> int:
        return sum(file.status == DUPLICATE for file in self.files)

    @property
    def has_errors(self) -> bool:
        return any(file.status in (REJECTED, PARTLY_ACCEPTED) for file in self.files)

    @property
    def is_whole(self) -> bool:
        """Everything that was sent has been accepted."""
        return self.is_finished and not (self.has_errors or self.duplicates or self.passed_over)


def asked_for() -> dict[str, Any]:
    """Returns the arguments of `queue.search` that the request gives."""
    names = "state", "adm", "channel", "text", "verdict"
    return {name: request.args.get(name, "").strip() for name in names} | span_of_days()


def search(connection: Connection, **narrowed: Any) -> dict[str, Any]:
    """Returns what a template needs to list the submissions that the request asks for."""
    page = paged(partial(queue.search, connection, **asked_for() | narrowed))
    return {"page": page, "verdicts": marks(connection, page.rows), "statuses": VERDICTS}


def marks(connection: Connection, listed: Sequence[Submission]) -> dict[int, list[str]]:
    """Returns the verdicts of each submission's files, and what the Bureau has taken back since."""
    since = activity.taken_back(connection, [one.id for one in listed])
    return {key: [*found, *since.get(key, ())] for key, found in files.verdicts(connection, listed).items()}


def stored_reports(connection: Connection, submission: Submission) -> list[Report]:
    positions = range(submission.files_done)
    return [json.loads(files.report(connection, submission.id, position, "json")) for position in positions]


def view(connection: Connection, submission: Submission, reports: Sequence[Report]) -> dict[str, Any]:
    """Returns what console/outcome.html needs. The reports are the stored ones, or those of a trial."""
    notices = Counter(notice["status"] for report in reports for notice in report["notices"])
    standing = progress.of_submission(connection, submission.id)
    stages = Counter(one.stage for one in standing)
    verdict = Verdict(
        files=[File(name=report["file"], status=report["status"]) for report in reports],
        accepted=notices[ACCEPTED],
        rejected=notices[REJECTED],
        passed_over=reports[0].get("passed_over", []) if reports else [],
        warnings=list(dict.fromkeys(_warnings(reports)))[:_WARNINGS] if reports[1:] else [],
        returned=stages[Stage.RETURNED],
        undone=stages[Stage.UNDONE],
        is_finished=submission.state in (queue.DONE, queue.HELD),
    )
    return {
        "verdict": verdict,
        "effects": effects.of(reports, standing),
        "stages": {stage: stages[stage] for stage in Stage if stages[stage]},
    }


def _warnings(reports: Sequence[Report]) -> Iterator[str]:
    for finding in (finding for report in reports for finding in report["findings"]):
        if finding["severity"] == "warning" and finding["code"] not in ("nonstandard-form", "no-change"):
            yield finding["message"]


def opened(submission: Submission, data: bytes, verdict: Verdict) -> Contents:
    reported = [file.name for file in verdict.files]
    return contents_of(submission, data, installation().settings.max_bytes, reported)


def lines_of(
    submission: Submission, contents: Contents | None, position: int, report: bytes | None
) -> listing.Listing | None:
    """Returns the page of the file that the request asks for."""
    file = contents.files[position] if contents and 0 <= position < len(contents.files) else None
    return listing.build(
        file,
        stored=report,
        adm=submission.adm,
        policy=installation().settings.policy,
        page=page_number(),
        notice=request.args.get("notice", None, int),
        verified=bool(submission.believed),
        label=contents.labels.get(file.data) if contents and file else None,
    )
