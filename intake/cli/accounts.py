"""`intake adm` and `intake operator`."""

import sys

import click

from intake.cli import context, output
from intake.language import LANGUAGES
from intake.notices.rules.symbols import current_symbols
from intake.operations import doubts
from intake.store.auth import accounts, operators, passwords

_LANGUAGE = click.Choice(LANGUAGES, case_sensitive=False)
_password_option = click.option("--password-stdin", is_flag=True, help="Read a password from standard input.")
# click has no option of many values, so those after the first arrive as arguments.
_more_emails = click.argument("more", nargs=-1, metavar="")


def _read_password() -> str:
    """From a pipe as it comes, or from a person unseen and twice."""
    if sys.stdin.isatty():
        password: str = click.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.buffer.readline().decode("utf-8-sig", "surrogateescape").rstrip("\r\n")
    if passwords.SHORTEST <= len(password) < passwords.SHORTEST_ON_A_PAGE:
        click.echo(
            f"Warning: a password of fewer than {passwords.SHORTEST_ON_A_PAGE} characters can be guessed.",
            err=True,
        )
    return password


def _warn_of(addresses: tuple[str, ...]) -> None:
    for doubt in doubts.about_addresses(context.settings(), accounts.entries_in(addresses)):
        click.echo(f"Warning: {doubt}", err=True)


@click.group()
def adm() -> None:
    """The administrations that may send notices."""


@adm.command("add")
@click.argument("symbol")
@click.option(
    "--email", multiple=True, required=True, metavar="ADDRESS...", help="The contact, then others or @domain."
)
@_more_emails
@click.option("--language", type=_LANGUAGE, default="en", show_default=True, help="Of its replies.")
@_password_option
def add_adm(
    symbol: str, email: tuple[str, ...], more: tuple[str, ...], language: str, password_stdin: bool
) -> None:
    """Add an administration. SYMBOL and the shared password are its login to SMTP, FTP and the portal."""
    password, installation = _read_password() if password_stdin else None, context.installation()
    with installation.database.writing() as connection:
        accounts.add(
            connection,
            actor=context.actor(),
            symbol=symbol,
            emails=[*email, *more],
            language=language,
            password=password,
        )
    _warn_of(email + more)
    name = current_symbols(installation.settings.symbols_file).get(symbol.upper(), "not a current ITU symbol")
    click.echo(f"Added {symbol.upper()} ({name}).")
    if password is None:
        click.echo(f"It cannot log in yet. Invite a person: intake notifier add {symbol.upper()} ADDRESS")


@adm.command("edit")
@click.argument("symbol")
@click.option(
    "--email", multiple=True, metavar="ADDRESS...", help="Replaces all its addresses. The contact first."
)
@_more_emails
@click.option("--language", type=_LANGUAGE)
@_password_option
@click.option("--no-password", is_flag=True, help="Remove the shared password. Notifiers and tokens stay.")
@click.option("--enable", is_flag=True, help="Let a disabled administration send again.")
def edit_adm(
    symbol: str,
    email: tuple[str, ...],
    more: tuple[str, ...],
    language: str | None,
    password_stdin: bool,
    no_password: bool,
    enable: bool,
) -> None:
    """Change an administration's addresses, language or password."""
    if more and not email:
        raise click.UsageError("Addresses go after --email.")
    if no_password and password_stdin:
        raise click.UsageError("Give --password-stdin or --no-password, not both.")
    password = _read_password() if password_stdin else None
    with context.people() as people:
        people.edit_administration(
            symbol,
            no_password=no_password,
            emails=[*email, *more] or None,
            language=language,
            password=password,
            enabled=enable or None,
        )
    _warn_of(email + more)
    click.echo(f"Changed {symbol.upper()}.")


@adm.command("disable")
@click.argument("symbol")
def disable_adm(symbol: str) -> None:
    """Refuse its mail and logins. Its assignments, and what is queued already, stay."""
    with context.writing() as connection:
        accounts.edit(connection, context.actor(), symbol, enabled=False)
    click.echo(f"Disabled {symbol.upper()}.")


@adm.command("list")
@output.json_option
def list_adms(as_json: bool) -> None:
    """List the administrations."""
    with context.reading() as connection:
        records = accounts.listing(connection)
    shown = ["symbol", "addresses", "language", "has_password", "enabled"]
    output.print_records(records, shown, as_json, "No administration yet. Add one with: intake adm add")


@click.group()
def operator() -> None:
    """The people who may use the console."""


@operator.command("add")
@click.argument("name")
@_password_option
def add_operator(name: str, password_stdin: bool) -> None:
    """Add an operator. It asks for a password."""
    password = _read_password()
    with context.writing() as connection:
        operators.add(connection, context.actor(), name, password)
    click.echo(f"Added operator {name.lower()}.")


@operator.command("password")
@click.argument("name")
@_password_option
def change_password(name: str, password_stdin: bool) -> None:
    """Set an operator's password, which logs them out everywhere."""
    password = _read_password()
    with context.writing() as connection:
        operators.set_password(connection, context.actor(), name, password)
    click.echo(f"Changed the password of {name.lower()}.")


@operator.command("reset")
@click.argument("name")
def reset_operator(name: str) -> None:
    """Clear an operator's second factor, which logs them out everywhere."""
    with context.writing() as connection:
        operators.reset(connection, context.actor(), name)
    click.echo(f"Cleared the second factor of {name.lower()}.")


@operator.command("remove")
@click.argument("name")
def remove_operator(name: str) -> None:
    """Remove an operator. What they did stays in the log."""
    with context.writing() as connection:
        operators.remove(connection, context.actor(), name)
    click.echo(f"Removed operator {name.lower()}.")


@operator.command("list")
@output.json_option
def list_operators(as_json: bool) -> None:
    """List the operators."""
    with context.reading() as connection:
        records = [{"name": name} for name in operators.names(connection)]
    output.print_records(records, ["name"], as_json, "No operator yet. Add one with: intake operator add")
