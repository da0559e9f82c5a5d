"""`intake status`, `config check`, `backup` and `audit`."""

from contextlib import closing
from datetime import datetime
from pathlib import Path

import click
from sqlalchemy import exc

from intake import clock
from intake.cli import context, output
from intake.errors import IntakeError
from intake.settings import load_storage
from intake.store import audit as audit_log
from intake.store.db.database import Database, database_url
from intake.store.db.failures import MovedError, reason
from intake.store.status import current, listeners
from intake.store.upkeep.backup import back_up, note_backup


@click.command()
@output.json_option
def status(as_json: bool) -> None:
    """Show what is waiting, and what needs a person."""
    installation = context.installation()
    database = installation.database
    with database.reading() as connection:
        figures, listening = current(connection), listeners(connection, installation.settings)
    if as_json:
        output.print_json(figures._asdict() | {"listeners": listening})
        return
    output.print_fields(figures._asdict())
    for count, command in (
        (figures.held, "queue list --state held"),
        (figures.failed, "queue list --state failed"),
        (figures.replies_undelivered, "outbox list --state undelivered"),
    ):
        if count:
            click.echo(f"Needs a person: intake {command}")
    if database.moved_to:
        click.echo(f"This database has moved to {database.moved_to}.")
    for role, running in ("worker", figures.workers), ("mailer", figures.mailers):
        if not running:
            click.echo(f"No {role} is running: intake serve {role}")
    for role, running in listening.items():
        if not running:
            click.echo(f"No {role} listener is running: intake serve {role}")


@click.group()
def config() -> None:
    """The settings."""


@config.command("check")
@output.json_option
@click.pass_context
def check_config(ctx: click.Context, as_json: bool) -> None:
    """Try the settings, the database, the relay, the certificate and the templates."""
    from intake.operations.config_check import diagnose
    from intake.web.console.tour import visit_console
    from intake.web.portal.tour import visit_portal

    records = [
        {"part": part, "ok": ok, "detail": detail}
        for part, ok, detail in diagnose(context.settings(), visit_console, visit_portal)
    ]
    output.print_records(records, ["part", "ok", "detail"], as_json, "")
    ctx.exit(0 if all(record["ok"] for record in records) else 2)


@click.command()
@click.argument("target", type=click.Path())
@click.pass_obj
def backup(config_file: Path | None, target: str | Path) -> None:
    """Copy the SQLite database to a new file while the service runs. In a folder, it is named by the time."""
    if str(target).endswith("/") and not Path(target).is_dir():  # perhaps a disk that is not mounted
        raise IntakeError(f"there is no folder {target}")
    if (target := Path(target)).is_dir():
        target /= f"intake-{clock.now():%Y-%m-%d-%H%M%S}.db"
    # Not opened as usual: a backup before an upgrade must not migrate what it is there to protect.
    with closing(Database(database_url(load_storage(config_file)))) as database:
        taken_at = clock.now()
        back_up(database, target)
        click.echo(f"Backed up to {target} ({target.stat().st_size} bytes).")
        _note(database, taken_at)


def _note(database: Database, taken_at: datetime) -> None:
    try:
        note_backup(database, taken_at)
    except MovedError as error:  # a failure, so that a nightly job shows it and deletes no older backup
        raise IntakeError(f"the backup was kept, but it may lack the latest data: {error}") from error
    except exc.SQLAlchemyError as error:  # a full disk is just when a backup is wanted
        click.echo(f"The backup is good, but its time could not be noted ({reason(error)}).", err=True)


@click.command()
@click.option("--limit", type=click.IntRange(1, 2**31 - 1), default=50, show_default=True)
@output.json_option
def audit(limit: int, as_json: bool) -> None:
    """Show the log: each login, and each change that a person has made."""
    with context.reading() as connection:
        records = [row._asdict() for row in reversed(audit_log.entries(connection, limit=limit))]
    output.print_records(records, ["at", "actor", "action", "subject", "detail"], as_json, "Nothing yet.")
