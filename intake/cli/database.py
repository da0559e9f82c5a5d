"""`intake database`."""

import click

from intake.cli import context, output
from intake.store import audit
from intake.store import metadata as marks
from intake.store.db.database import parse_url
from intake.store.upkeep import copying as moving

_GAP = click.IntRange(0, 5_000_000)


@click.group()
def database() -> None:
    """Move the database, or go on after a restore."""


@database.command()
@click.option("--to", "url", required=True, metavar="URL", help="sqlite:///PATH or postgresql://...")
def copy(url: str) -> None:
    """Copy everything to an empty database of either engine, and compare the two.

    Stop the service first. This database is then marked as moved: it can be read, but takes nothing new.
    """
    target, source = parse_url(url, "--to"), context.installation().database
    with output.progress("Copying") as advance:
        copied = moving.copy_database(source, target, context.actor(), advance)
    click.echo(
        f"Copied {sum(copied.rows.values())} rows to {copied.target}, and they compare equal: "
        f"{copied.rows['assignments']} assignments, {copied.rows['submissions']} submissions.\n"
        f"{source.name} is marked as moved. Set INTAKE_DATABASE_URL to the new one, and start the service.\n"
        "If this was a rehearsal, lift the mark with: intake database reuse"
    )


@database.command()
def reuse() -> None:
    """Lift the mark that a copy has left. Whatever the copy has received since is not in this database."""
    source = context.installation().database
    if not (moved_to := source.moved_to):
        click.echo(f"{source.name} is not marked as moved.")
        return
    moving.lift_mark(source)
    with source.writing() as connection:
        audit.note(connection, context.actor(), "reuse", "database", f"it was copied to {moved_to}")
    beside = "" if moved_to == marks.UNFINISHED else f" Do not use {moved_to} beside it."
    click.echo(f"{source.name} takes files again.{beside}")


@database.command()
@click.option("--receipts", type=_GAP, default=10_000, show_default=True)
@click.option("--numbers", type=_GAP, default=100_000, show_default=True, help="Bureau numbers.")
@click.option("--publications", type=_GAP, default=10, show_default=True)
def skip(receipts: int, numbers: int, publications: int) -> None:
    """After a restore: leave a gap, so that nothing issued since the backup is issued again."""
    click.echo(f"Next: {context.desk().skip(receipts=receipts, numbers=numbers, issues=publications)}.")
