"""`intake outbox`."""

from typing import Any

import click

from intake.cli import context, output
from intake.store import outbox as replies
from intake.store.rows import OutgoingMail

SHOWN = ("id", "state", "receipt", "recipient", "subject", "attempts", "note")
_IN_TABLE = 50


def reply_record(mail: OutgoingMail) -> dict[str, Any]:
    return {
        name: getattr(mail, name)
        for name in (*SHOWN, "kind", "message_id", "created_at", "sent_at", "settled")
    }


@click.group()
def outbox() -> None:
    """The replies, and whether they were delivered."""


@outbox.command("list")
@click.option("--state", type=click.Choice(replies.STATES))
@output.limit_option(_IN_TABLE)
@output.json_option
def list_(state: str | None, limit: int | None, as_json: bool) -> None:
    """List the latest replies."""
    with context.reading() as connection:
        rows = replies.search(connection, state, limit=limit or (None if as_json else _IN_TABLE))
    output.print_records([reply_record(row) for row in reversed(rows)], SHOWN, as_json, "No reply.")


@outbox.command()
@click.argument("ids", nargs=-1, type=int)
@click.option("--all", "everything", is_flag=True, help="Every reply that is waiting or needs attention.")
def retry(ids: tuple[int, ...], everything: bool) -> None:
    """Have the mailer send replies again now."""
    if bool(ids) == everything:
        raise click.UsageError("Give the ids of replies, or --all.")
    actions = context.operator_actions()
    for mail_id in ids:
        actions.resend(mail_id)
    click.echo(f"Queued again: {actions.retry_replies() if everything else len(ids)}.")


@outbox.command()
@click.argument("ids", nargs=-1, type=int, required=True)
def dismiss(ids: tuple[int, ...]) -> None:
    """Stop counting undelivered replies as needing attention."""
    actions = context.operator_actions()
    for mail_id in ids:
        actions.dismiss(mail_id)
    click.echo(f"Dismissed: {len(ids)}.")
