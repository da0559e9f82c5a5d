"""`intake check`: the tool that the circular promises administrations (§5). It needs no database."""

import gc
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO

import click

from intake.language import LANGUAGES, Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding, by_line
from intake.notices.parse.recognise import is_plain_file
from intake.notices.reader import Policy, read_file
from intake.notices.report import ACCEPTED, PARTLY_ACCEPTED, REJECTED, Report
from intake.notices.rules.duplicates import report_clashes
from intake.notices.write.summary import recurring
from intake.text import visible

_POLICY_VARIABLES = ("STRICT", "ADDRESS", "CHECK_ADDRESS", "SYMBOLS_FILE", "AREAS_FILE", "MAX_BYTES")
_SEVERITIES = {"error": Phrase("error"), "warning": Phrase("warning")}
_VERDICTS = {
    ACCEPTED: Phrase("Accepted"),
    PARTLY_ACCEPTED: Phrase("Partly accepted"),
    REJECTED: Phrase("Rejected"),
}
_COUNTS = Phrase("Notices: {count}. Accepted: {accepted}. Rejected: {rejected}.")
_PASSED_OVER = Phrase("Passed over, and not applied")


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, allow_dash=True)
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON report for each file, each on a line.")
@click.option("--strict", is_flag=True, help="Reject a file for any nonstandard form.")
@click.option(
    "--language", type=click.Choice(LANGUAGES, case_sensitive=False), default="en", show_default=True
)
@click.pass_context
def check(ctx: click.Context, files: tuple[str, ...], as_json: bool, strict: bool, language: str) -> None:
    """Check notice files, or archives of them, without a database.

    Whether the assignments that a file targets exist is not checked: a dry run does that.
    """
    policy = policy_of(ctx.obj)
    policy = replace(policy, strict=strict or policy.strict)
    gc.disable()  # Reading makes no cycles, so a collection would only walk through all the notices.
    ctx.call_on_close(gc.enable)
    all_accepted = True
    for path in files:
        with click.open_file(path, "rb") as stream:
            for label, report in _reports(path, stream, policy):
                all_accepted &= report.status == ACCEPTED
                if as_json:
                    click.echo(report.to_json(language))
                else:
                    print_findings(label, _each_once(report), report.quoted, language)
                    _print_verdict(label, report, language)
    ctx.exit(0 if all_accepted else 1)


def policy_of(config: Path | None) -> Policy:
    """Loading the settings takes longer than checking a notice, so it is done only if they can matter."""
    if not config and not any(f"INTAKE_{name}" in os.environ for name in _POLICY_VARIABLES):
        return Policy()
    from intake.settings import load_settings

    return load_settings(config).policy


def too_large(name: str, max_bytes: int) -> Report:
    return Report(visible(name), None, [Finding(m.TOO_LARGE(limit=max_bytes))])


def _reports(path: str, stream: IO[bytes], policy: Policy) -> Iterator[tuple[str, Report]]:
    name, data = Path(path).name, stream.read(policy.max_bytes + 1)
    if len(data) > policy.max_bytes:
        yield path, too_large(name, policy.max_bytes)
    elif is_plain_file(data):
        yield path, _checked(read_file(data, visible(name), policy))
    else:
        yield from _reports_within(path, data, policy)


def _reports_within(path: str, data: bytes, policy: Policy) -> Iterator[tuple[str, Report]]:
    from intake.unpack.search import unpack  # here, since it takes longer to import than a notice to check

    name = Path(path).name
    contents = unpack(name, data, policy.max_bytes)
    if not contents.files:
        yield path, Report(visible(name), None, contents.why_nothing())
    for file in contents.files:
        report = _checked(read_file(file.data, file.name, policy, label=contents.labels.get(file.data)))
        report.passed_over = contents.passed_over
        yield (path if file.data is data else f"{path}({file.name})"), report


def _checked(report: Report) -> Report:
    report_clashes(report.notices)
    return report


def _each_once(report: Report) -> list[Finding]:
    often = recurring(report.notices)
    return (
        report.findings + often.findings + [one for notice in report.notices for one in often.rest_of(notice)]
    )


def print_findings(
    path: str, findings: list[Finding], quoted: Mapping[int | None, str], language: str = "en"
) -> None:
    """As a compiler does, so that an editor can jump to each."""
    for finding in sorted(findings, key=by_line):
        where = visible(path, 1000) + (f":{finding.line}" if finding.line else "")
        click.echo(finding_line(where, finding, language))
        if finding.line in quoted:
            click.echo(f"{finding.line:7} | {quoted[finding.line]}")


def finding_line(where: str, finding: Finding, language: str) -> str:
    severity = _SEVERITIES[finding.severity].say(language)
    severity = click.style(severity, fg="red" if finding.is_error else "yellow", bold=True)
    return f"{where}: {severity}: {finding.message(language)} [{finding.code}]"


def _print_verdict(path: str, report: Report, language: str) -> None:
    path, accepted = visible(path, 1000), len(report.accepted)
    if report.passed_over:
        click.echo(
            f"{path}: {_PASSED_OVER.say(language)}: {', '.join(name for name, _ in report.passed_over)}"
        )
    counts = _COUNTS(count=len(report.notices), accepted=accepted, rejected=len(report.notices) - accepted)
    click.echo(f"{path}: {_VERDICTS[report.status].say(language)}. {counts.say(language)}")
