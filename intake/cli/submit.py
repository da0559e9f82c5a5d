"""`intake submit`: the operator's channel, for files on a disk."""

from datetime import datetime
from pathlib import Path

import click

from intake.cli import context, output
from intake.cli.check import print_findings, too_large
from intake.errors import IntakeError
from intake.notices.report import ACCEPTED, DUPLICATE
from intake.operations.actions import OperatorActions
from intake.pipeline.worker import Worker
from intake.store import files, queue


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@output.json_option
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@click.option(
    "--received", type=click.DateTime(["%Y-%m-%d"]), help="The date of receipt, if it is not today."
)
@click.pass_context
def submit(ctx: click.Context, file: str, as_json: bool, dry_run: bool, received: datetime | None) -> None:
    """Queue a file for the administration that it names, wait for it, and print the report.

    It works with or without `intake serve`. Except in a dry run, the report is mailed too, if there
    is an address.
    """
    with context.actions_with_mail() as actions, click.open_file(file, "rb") as stream:
        max_bytes = actions.installation.settings.max_bytes
        name, data = Path(file).name, stream.read(max_bytes + 1)
        if len(data) > max_bytes:
            report = too_large(name, max_bytes)
            click.echo(report.to_json()) if as_json else print_findings(file, report.findings, {})
            ctx.exit(1)
        receipts = actions.submit(name, data, dry_run, received and received.date())
        del data  # the worker reads its own copy
        statuses = [status for receipt in receipts for status in _await_reports(actions, receipt, as_json)]
    ctx.exit(0 if set(statuses) <= {ACCEPTED, DUPLICATE} else 1)


def _await_reports(actions: OperatorActions, receipt: str, as_json: bool) -> list[str]:
    with output.progress(f"Receipt {receipt}"):
        submission = Worker(actions.installation).work_through(receipt)
    with actions.database.reading() as connection:
        found = files.of_submissions(connection, [submission.id])
        for one in found:
            click.echo(
                files.report(connection, submission.id, one.position, "json" if as_json else "text"), nl=False
            )
    if submission.state != queue.DONE:
        raise IntakeError(f"receipt {receipt} is stored, but {submission.state}: {submission.note}")
    return [one.status for one in found]
