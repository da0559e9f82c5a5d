"""`intake prepare`: makes a notice file from a spreadsheet. It needs no database."""

import json
from pathlib import Path

import click

from intake.cli.check import finding_line, policy_of
from intake.language import LANGUAGES
from intake.notices.table import prepare as preparing
from intake.notices.table.template import write_template
from intake.notices.values import is_symbol
from intake.text import visible
from intake.unpack.tables import opened_table


@click.command()
@click.argument("table", required=False, type=click.Path(exists=True, dir_okay=False, allow_dash=True))
@click.option("--adm", metavar="SYMBOL", help="Your administration's ITU symbol.")
@click.option("--json", "as_json", is_flag=True, help="Print the findings as JSON, in place of the file.")
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Write the file here, and not to standard output.",
)
@click.option(
    "--template", type=click.Path(dir_okay=False, path_type=Path), help="Write an empty table to this .xlsx."
)
@click.option(
    "--language", type=click.Choice(LANGUAGES, case_sensitive=False), default="en", show_default=True
)
@click.pass_context
def prepare(
    ctx: click.Context,
    table: str | None,
    adm: str | None,
    as_json: bool,
    output: Path | None,
    template: Path | None,
    language: str,
) -> None:
    """Make a notice file from a table in .xlsx or CSV, without a database.

    A row is a notice, and a column is a key. With any error, no file is written.
    """
    if template:
        _write_template(template, language, has_a_table=bool(table))
        return
    if not (table and adm and is_symbol(adm)):
        raise click.UsageError("give a table and --adm SYMBOL, or --template FILE.xlsx")
    if output and table != "-" and output.exists() and output.samefile(table):
        raise click.UsageError("--output is the table itself. Give the notice file another name")
    policy = policy_of(ctx.obj)
    with click.open_file(table, "rb") as stream:
        opened = opened_table(stream.read(policy.max_bytes + 1), policy.max_bytes)
    prepared = preparing.prepare(
        opened, source=Path(table).name, adm=adm.upper(), policy=policy, language=language
    )
    _print_findings(table, prepared, language, as_json=as_json)
    if prepared.data and output:
        output.write_bytes(prepared.data)
    elif prepared.data and not as_json:
        click.echo(prepared.data, nl=False)
    ctx.exit(0 if prepared.data else 1)


def _write_template(path: Path, language: str, *, has_a_table: bool) -> None:
    """It replaces no file, because that may be a template which has been filled in."""
    if has_a_table:
        raise click.UsageError("--template writes an empty table, and reads none")
    if path.exists():
        raise click.UsageError(f"{visible(str(path), 1000)} exists already. Give the template another name")
    with path.open("xb") as file:
        write_template(file, language)


def _print_findings(path: str, prepared: preparing.Prepared, language: str, *, as_json: bool) -> None:
    if as_json:
        click.echo(json.dumps({"findings": prepared.findings_as_json(language)}))
        return
    for finding in prepared.findings:
        place = preparing.place_of(finding)
        where = visible(path, 1000) + (f": {place.say(language)}" if place else "")
        click.echo(finding_line(where, finding, language), err=True)
