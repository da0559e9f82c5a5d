"""`intake notifier` and `intake token`."""

import click

from intake.cli import context, output
from intake.store.auth import accounts, notifiers, second_factors, tokens


@click.group()
def notifier() -> None:
    """The people who act for an administration in the portal."""


@notifier.command("add")
@click.argument("symbol")
@click.argument("address")
def add_notifier(symbol: str, address: str) -> None:
    """Add a notifier, and mail them an invitation. It needs INTAKE_PORTAL_URL."""
    with context.people() as people:
        new = people.add_notifier(symbol, address)
    click.echo(f"Added {new.address} to {new.adm}. The invitation is queued, and works for seven days.")


@notifier.command("list")
@output.json_option
def list_notifiers(as_json: bool) -> None:
    """List the notifiers."""
    with context.reading() as connection:
        records = [
            {
                "address": one.address,
                "adm": one.adm,
                "language": one.language,
                "has_password": one.password_hash is not None,
                "has_second_factor": second_factors.has_one(connection, one.person),
            }
            for one in notifiers.listing(connection)
        ]
    shown = ["adm", "address", "language", "has_password", "has_second_factor"]
    output.print_records(records, shown, as_json, "No notifier yet. Add one with: intake notifier add")


@notifier.command("remove")
@click.argument("address")
def remove_notifier(address: str) -> None:
    """Remove a notifier. Their sessions and links end, and so do the tokens that they made."""
    with context.people() as people:
        revoked = people.remove_notifier(address)
    click.echo(f"Removed {address.lower()}." + (f" Revoked: {', '.join(revoked)}." if revoked else ""))


@notifier.command("reset")
@click.argument("address")
def reset_notifier(address: str) -> None:
    """Clear a notifier's password and second factor, and invite them again."""
    with context.people() as people:
        people.reset_notifier(address)
    click.echo(f"Reset {address.lower()}. A new invitation is queued.")


@click.group()
def token() -> None:
    """What scripts use in place of a password, for SMTP, FTP and the API."""


@token.command("add")
@click.argument("symbol")
@click.argument("name")
def add_token(symbol: str, name: str) -> None:
    """Make a token, and print it. It cannot be shown again."""
    with context.people() as people:
        secret = people.add_token(symbol, name)
    click.echo(secret)


@token.command("list")
@click.argument("symbol")
@output.json_option
def list_tokens(symbol: str, as_json: bool) -> None:
    """List an administration's tokens."""
    with context.reading() as connection:
        live = tokens.listing(connection, accounts.get(connection, symbol).symbol)
    shown = ["name", "made_at", "notifier", "last_used_at"]
    output.print_records(
        [{name: getattr(one, name) for name in shown} for one in live], shown, as_json, "No token."
    )


@token.command("revoke")
@click.argument("symbol")
@click.argument("name")
def revoke_token(symbol: str, name: str) -> None:
    """Revoke a token, which ends its open sessions."""
    with context.people() as people:
        people.revoke_token(symbol, name)
    click.echo("Revoked.")
