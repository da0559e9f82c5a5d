"""`intake status`, `config check`, `backup` and `audit`."""

from pathlib import Path

import click

from intake.cli import context, output
from intake.store import audit as audit_log
from intake.store.backup import back_up
from intake.store.database import Database, database_url
from intake.store.status import current


@click.command()
@output.json_option
def status(as_json: bool) -> None:
    """Show what is waiting, and what needs a person."""
    with context.reading() as connection:
        figures = current(connection)
    if as_json:
        output.print_json(figures._asdict())
        return
    output.print_fields(figures._asdict())
    for count, command in (
        (figures.held, "queue list --state held"),
        (figures.failed, "queue list --state failed"),
        (figures.replies_undelivered, "outbox list --state undelivered"),
    ):
        if count:
            click.echo(f"Needs a person: intake {command}")


@click.group()
def config() -> None:
    """The settings."""


@config.command("check")
@output.json_option
@click.pass_context
def check_config(ctx: click.Context, as_json: bool) -> None:
    """Try the settings, the database, the relay, the certificate and the templates."""
    from intake.service.diagnosis import diagnose

    records = [
        {"part": part, "ok": ok, "detail": detail} for part, ok, detail in diagnose(context.settings())
    ]
    output.print_records(records, ["part", "ok", "detail"], as_json, "")
    ctx.exit(0 if all(record["ok"] for record in records) else 2)


@click.command()
@click.argument("target", type=click.Path(dir_okay=False, path_type=Path))
def backup(target: Path) -> None:
    """Copy the SQLite database to a new file, while the service runs."""
    # Not opened as usual: a backup before an upgrade must not migrate what it is there to protect.
    back_up(Database(database_url(context.settings())), target)
    click.echo(f"Backed up to {target} ({target.stat().st_size} bytes).")


@click.command()
@click.option("--limit", type=click.IntRange(1, 2**31 - 1), default=50, show_default=True)
@output.json_option
def audit(limit: int, as_json: bool) -> None:
    """Show the latest actions of operators."""
    with context.reading() as connection:
        records = [row._asdict() for row in reversed(audit_log.entries(connection, limit=limit))]
    output.print_records(records, ["at", "actor", "action", "subject", "detail"], as_json, "Nothing yet.")
