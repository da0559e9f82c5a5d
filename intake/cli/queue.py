"""`intake queue`."""

from datetime import datetime
from typing import Any

import click

from intake.cli import context, output
from intake.cli.outbox import SHOWN, reply_record
from intake.operations.actions import still_held
from intake.store import files, outbox
from intake.store import queue as submissions

_IN_TABLE = 50
_FIELDS = (
    *("receipt", "state", "received_at", "channel", "adm", "name", "size", "dry_run"),
    *(
        "sender",
        "peer",
        "believed",
        "confirmed_by",
        "confirmed_at",
        "attempts",
        "kept",
        "note",
        "submitted_by",
    ),
)
_FILE_FIELDS = ("name", "status", "accepted", "rejected", "reply_to")
_receipts = click.argument("receipts", nargs=-1, required=True)


def _record(row: object, names: tuple[str, ...] = _FIELDS) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


@click.group()
def queue() -> None:
    """The submissions: every mail, upload and file that was received."""


@queue.command("list")
@click.option("--state", type=click.Choice(submissions.STATES))
@click.option("--adm", metavar="SYMBOL")
@output.limit_option(_IN_TABLE)
@output.json_option
def list_(state: str | None, adm: str | None, limit: int | None, as_json: bool) -> None:
    """List the latest submissions, in order of receipt."""
    with context.reading() as connection:
        rows = submissions.search(connection, state, adm, limit=limit or (None if as_json else _IN_TABLE))
    shown = ["receipt", "state", "received_at", "channel", "adm", "name", "note"]
    output.print_records([_record(row) for row in reversed(rows)], shown, as_json, "No submission.")


@queue.command()
@click.argument("receipt")
@click.option("--raw", is_flag=True, help="Write the bytes as they were received, and nothing else.")
@output.json_option
def show(receipt: str, raw: bool, as_json: bool) -> None:
    """Show one submission, with its reports and replies."""
    with context.reading() as connection:
        row = submissions.get(connection, receipt)
        if raw:
            click.echo(submissions.content(connection, row.id), nl=False)
            return
        found = files.of_submissions(connection, [row.id])
        replies = [reply_record(mail) for mail in reversed(outbox.search(connection, submission_id=row.id))]
        if as_json:
            output.print_json(
                {**_record(row), "files": [_record(one, _FILE_FIELDS) for one in found], "replies": replies}
            )
            return
        output.print_fields(_record(row))
        click.echo()
        output.print_records(replies, SHOWN, False, "No reply.")
        for one in found:
            click.echo(b"\n" + files.report(connection, row.id, one.position, "text"), nl=False)


@queue.command()
@_receipts
def release(receipts: tuple[str, ...]) -> None:
    """Queue held mail, once you know that it is genuine. It keeps its date of receipt."""
    older = context.operator_actions().release(*receipts)
    for receipt in sorted(set(receipts)):
        click.echo(f"Released {receipt}.")
    if older:
        click.echo(still_held(older))


@queue.command()
@_receipts
def retry(receipts: tuple[str, ...]) -> None:
    """Queue failed submissions again, from their first unfinished file."""
    actions = context.operator_actions()
    for receipt in receipts:
        actions.retry(receipt)
        click.echo(f"Queued {receipt} again.")


@queue.command()
@_receipts
def discard(receipts: tuple[str, ...]) -> None:
    """Set submissions aside for good, unanswered. Their bytes are kept until they are purged."""
    actions = context.operator_actions()
    for receipt in receipts:
        actions.discard(receipt)
        click.echo(f"Discarded {receipt}.")


@click.command()
@click.option("--before", required=True, type=click.DateTime(["%Y-%m-%d"]), help="A date of receipt.")
def purge(before: datetime) -> None:
    """Drop the bytes of discarded submissions. Their receipts stay, and nothing else is touched."""
    purged = context.operator_actions().purge(before.date())
    click.echo(f"Purged: {purged.submissions} submissions, {purged.bytes} bytes.")
