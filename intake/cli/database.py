"""`intake database`."""

from contextlib import closing

import click

from intake import clock
from intake.cli import context, output
from intake.errors import IntakeError
from intake.store import audit
from intake.store.db.database import Database, database_url, parse_url
from intake.store.db.failures import UNFINISHED
from intake.store.upkeep import backup, copying

_GAP = click.IntRange(0, 5_000_000)


@click.group()
def database() -> None:
    """Move the database, note a backup, or go on after a restore."""


@database.command()
@click.option("--to", "url", required=True, metavar="URL", help="sqlite:///PATH or postgresql://...")
def copy(url: str) -> None:
    """Copy everything to an empty database of either engine, and compare the two.

    Stop the service first. This database is then marked as moved: it can be read, but takes nothing new.
    """
    target, source = parse_url(url, "--to"), context.installation().database
    with output.progress("Copying") as advance:
        copied = copying.copy_database(source, target, context.actor(), advance)
    click.echo(
        f"Copied {sum(copied.rows.values())} rows to {copied.target}, and they compare equal: "
        f"{copied.rows['assignments']} assignments, {copied.rows['submissions']} submissions.\n"
        f"{source.name} is marked as moved. Set INTAKE_DATABASE_URL to the new one, and start the service.\n"
        "If this was a rehearsal, remove the mark with: intake database reuse"
    )


@database.command()
def reuse() -> None:
    """Remove the mark that a copy has left. Whatever the copy has received since is not in this database."""
    source = context.installation().database
    if not (moved_to := source.moved_to):
        click.echo(f"{source.name} is not marked as moved.")
        return
    copying.lift_mark(source)
    with source.writing() as connection:
        audit.note(connection, context.actor(), "reuse", "database", f"it was copied to {moved_to}")
    beside = "" if moved_to == UNFINISHED else f" Do not use {moved_to} beside it."
    click.echo(f"{source.name} takes files again.{beside}")


@database.command("backed-up")
def backed_up() -> None:
    """Note for monitoring that a backup has just been made by another tool, such as pg_dump."""
    settings = context.settings()
    # Not opened as usual: this may follow the backup before an upgrade, and must not migrate.
    with closing(Database(database_url(settings), settings.data_dir)) as opened:
        if opened.is_sqlite and not opened.path.is_file():
            raise IntakeError(f"there is no database at {opened.path} (see INTAKE_DATA_DIR)")
        backup.note_backup(opened, clock.now())
    click.echo(f"Noted a backup of {opened.name}.")


@database.command()
@click.option("--receipts", type=_GAP, default=10_000, show_default=True)
@click.option("--numbers", type=_GAP, default=100_000, show_default=True, help="Bureau numbers.")
@click.option("--publications", type=_GAP, default=10, show_default=True)
def skip(receipts: int, numbers: int, publications: int) -> None:
    """After a restore: leave a gap in the receipts, Bureau numbers and publications.

    So none of those that were issued since the backup is issued again. Everyone must log in again.
    """
    click.echo(
        f"Next: {context.operator_actions().skip(receipts=receipts, numbers=numbers, issues=publications)}."
    )
