"""`intake register`."""

import sys
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import click

from intake.cli import context, output
from intake.cli.check import print_findings
from intake.errors import IntakeError
from intake.exports import standard_file
from intake.notices.encoding.decoding import numbered_lines
from intake.notices.keys import PLANS
from intake.notices.values import show_frequency
from intake.register import search
from intake.register.assignment import ARTICLE_12, Assignment, plan_name
from intake.register.decisions import importing, imports, numbered
from intake.register.decisions.examination import Examined
from intake.register.decisions.selection import Selection
from intake.register.decisions.undo import Reversal
from intake.register.storage import loading
from intake.text import visible

_IN_TABLE = 200


@click.group()
def register() -> None:
    """The assignments, their versions and their history."""


@register.command("import")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@output.json_option
@click.option("--dry-run", is_flag=True, help="Say what would be imported, and change nothing.")
@click.pass_context
def import_(ctx: click.Context, file: Path, as_json: bool, dry_run: bool = False) -> None:
    """Load ADD notices as recorded, keeping t_assgn_id. All or nothing."""
    if not file.is_file():
        raise IntakeError("an import is read twice, so it must be a file and not a pipe")
    installation = context.installation()
    with file.open("rb") as stream:
        with output.progress("Importing") as advance:
            policy = installation.settings.policy
            result = importing.import_file(
                installation.database,
                stream=stream,
                name=file.name,
                policy=policy,
                actor=context.actor(),
                progress=advance,
                dry_run=dry_run,
            )
        findings = result.report.all_findings()
        quoted = numbered_lines(stream, (finding.line for finding in findings if finding.line))
    if as_json:
        listed = [finding.to_json(quoted.get(finding.line)) for finding in findings]
        output.print_json(
            {
                "imported": result.succeeded and not dry_run,
                "notices": result.read,
                "added": result.added,
                "findings": listed,
                "dry_run": dry_run,
                "import": result.number,
            }
        )
    else:
        print_findings(str(file), findings, quoted)
        click.echo(_import_summary(result, dry_run=dry_run))
    ctx.exit(0 if result.succeeded else 1)


def _import_summary(result: importing.Imported, *, dry_run: bool) -> str:
    if not result.succeeded:
        return "Nothing was imported."
    counts = f"for {result.report.adm}: {result.added}. Already there: {result.read - result.added}."
    if dry_run:
        return f"Dry run, so nothing has changed. Would be imported {counts}"
    way_back = (
        f"\nTo take it back: intake register undo --import {result.number} --reason TEXT"
        if result.added
        else ""
    )
    return f"Imported {counts}{way_back}"


@register.command("imports")
@output.json_option
def list_imports(as_json: bool) -> None:
    """List the imports, each with the number by which it can be undone."""
    with context.reading() as connection:
        records = [one._asdict() for one in imports.listing(connection)]
    output.print_records(records, imports.Import._fields, as_json, "No import yet.")


@register.command()
@output.json_option
def decisions(as_json: bool) -> None:
    """List the imports, recordings, returns and undos, oldest first, each with its number."""
    with context.reading() as connection:
        records = [one._asdict() for one in reversed(numbered.listing(connection))]
    shown = ["number", "kind", "at", "actor", "adm", "assignments", "first", "undone", "detail"]
    output.print_records(records, shown, as_json, "No decision yet.")


@register.command()
@click.option("--adm", required=True, metavar="SYMBOL")
@click.pass_context
def export(ctx: click.Context, adm: str) -> None:
    """Write an administration's recorded versions to standard output, as a standard file."""
    symbol, warn, written = visible(adm.upper()), partial(click.echo, err=True), 0
    with context.reading() as connection, output.progress("Exporting"):
        for piece in standard_file.export_file(connection, symbol, warn):
            written += sys.stdout.buffer.write(piece)
    sys.stdout.buffer.flush()
    if not written:
        warn(f"{symbol} has no recorded assignment: nothing to export.")
        ctx.exit(1)


@register.command("list")
@click.option("--adm", metavar="SYMBOL")
@click.option("--plan", type=click.Choice([*PLANS, ARTICLE_12], case_sensitive=False))
@click.option("--state", type=click.Choice(list(search.STATES)), help="Those that have such a version.")
@click.option("--from", "low", metavar="MHZ", help="The lowest frequency.")
@click.option("--to", "high", metavar="MHZ", help="The highest frequency.")
@click.option("--text", help="Part of a name, serial or call sign; a Bureau number; or a frequency.")
@output.limit_option(_IN_TABLE)
@output.json_option
@click.option("--geojson", is_flag=True, help="Print a FeatureCollection of points, for QGIS.")
def list_(limit: int | None, as_json: bool, geojson: bool = False, **criteria: Any) -> None:
    """List the live assignments, by number."""
    wanted = search.Filter(**criteria)
    with context.reading() as connection:
        found = loading.stream(connection, *wanted.conditions())
        if geojson:
            sys.stdout.write('{"type": "FeatureCollection", "features": ')
            output.print_json_array(map(search.to_feature, islice(found, limit)))
            click.echo("}")
            return
        if as_json:
            output.print_json_array(map(search.to_json, islice(found, limit)))
            return
        rows, total = (
            [_row(one) for one in islice(search.stream(connection, wanted), limit or _IN_TABLE)],
            search.count(connection, wanted),
        )
    headings = ["Number", "Adm", "Plan", "Type", "Serial", "Station", "MHz", "Site", "State"]
    output.print_table(headings, rows, "No assignment.")
    if total > len(rows):
        click.echo(f"{len(rows)} of {total}. Narrow the search, or use --limit or --json.")


def _row(one: Assignment) -> list[Any]:
    content = one.newest.content
    place = [content.stn_name, show_frequency(content.frequency), str(content.site)]
    return [one.assgn_id, one.adm, plan_name(one.plan), one.notice_type, one.serial, *place, one.state]


@register.command()
@click.argument("number")
@output.json_option
def show(number: str, as_json: bool) -> None:
    """Show one assignment, recorded and pending side by side."""
    with context.reading() as connection:
        one = search.get(connection, number)
    if as_json:
        output.print_json(search.to_json(one))
        return
    heading = [one.assgn_id, one.adm, plan_name(one.plan), one.notice_type, one.serial, one.state]
    click.echo(output.cell([part for part in heading if part]) + "\n")
    output.print_table(
        ["Key", "Recorded", "Pending"], search.side_by_side(one), "See its history.", widest=40
    )


@register.command()
@click.argument("number")
@output.json_option
def history(number: str, as_json: bool) -> None:
    """Show all that has happened to an assignment."""
    with context.reading() as connection:
        one = search.get(connection, number)
        records = [step.to_json(one.notice_type) for step in search.history(connection, one)]
    shown = ["at", "event", "receipt", "notice", "by", "decision", "publication", "changes", "note"]
    output.print_records(records, shown, as_json, "")


def _decide(numbers: tuple[str, ...], receipt: str | None, reason: str | None, *, record: bool) -> None:
    if bool(numbers) == bool(receipt):
        raise click.UsageError("Give either Bureau numbers or --receipt.")
    with context.actions_with_mail() as actions:
        if receipt:
            decided = actions.decide_receipt(receipt, reason, record=record)
        else:
            decided = actions.decide_all(dict.fromkeys(numbers), reason, record=record)
        _print_decisions(decided.decisions)
        click.echo(decided.summary())
        click.echo(
            f"To see what undoing would take back: intake register undo --decision {decided.number} --dry-run"
        )


def _print_decisions(decisions: list[Examined]) -> None:
    """Those that have not been in Part A come first."""
    ordered = sorted(decisions, key=lambda one: not one.lacks_part_a)
    rows = (
        [
            one.assignment.assgn_id,
            one.version.content.stn_name,
            plan_name(one.assignment.plan),
            one.receipt,
            "not in Part A" if one.lacks_part_a else None,
        ]
        for one in ordered
    )
    _print_first(["Number", "Station", "Plan", "Receipt", "Note"], rows, len(decisions))


def _print_first(headings: list[str], rows: Iterable[Sequence[object]], total: int) -> None:
    output.print_table(headings, islice(rows, _IN_TABLE))
    if total > _IN_TABLE:
        click.echo(f"{_IN_TABLE} of {total} are listed.")


_receipt_option = click.option(
    "--receipt", help="Every version that this receipt notified and that is still pending."
)


@register.command()
@click.argument("numbers", nargs=-1)
@_receipt_option
@click.option("--reason", help="A note for the administration.")
def record(numbers: tuple[str, ...], reason: str | None, receipt: str | None = None) -> None:
    """Make pending versions the recorded ones."""
    _decide(numbers, receipt, reason, record=True)


@register.command("return")
@click.argument("numbers", nargs=-1)
@_receipt_option
@click.option("--reason", required=True, help="Mailed to the administration.")
def return_(numbers: tuple[str, ...], reason: str, receipt: str | None = None) -> None:
    """End pending versions, and tell the administration why."""
    _decide(numbers, receipt, reason, record=False)


@register.command()
@click.argument("numbers", nargs=-1)
@click.option(
    "--receipt", help="The decisions on this receipt's versions, or if there are none, its notices."
)
@click.option(
    "--import", "import_number", type=int, metavar="N", help="A whole import: see `register imports`."
)
@click.option("--decision", type=int, metavar="N", help="Exactly one act: see `register decisions`.")
@click.option("--reason", default="", help="Mailed to the administration. Only a dry run needs none.")
@click.option("--dry-run", is_flag=True, help="Say what would change, and change nothing.")
def undo(
    numbers: tuple[str, ...],
    receipt: str | None,
    import_number: int | None,
    reason: str,
    dry_run: bool,
    decision: int | None = None,
) -> None:
    """Take back the latest step of each assignment: a notice, a recording, a return or an import.

    Run it again to take back the step before. History keeps both the step and its undoing.
    """
    if [bool(numbers), bool(receipt), import_number is not None, decision is not None].count(True) != 1:
        raise click.UsageError("Give Bureau numbers, or --receipt, or --import, or --decision.")
    selection = Selection(numbers=numbers, receipt=receipt, import_number=import_number, decision=decision)
    with context.actions_with_mail() as actions:
        if dry_run:
            undoing = actions.preview_undo(selection)
            _print_reversals(undoing.reversals)
            if undoing.caution:
                click.echo(undoing.caution)
            click.echo("Dry run, so nothing has changed.")
        else:
            undone = actions.undo(selection, reason)
            _print_reversals(undone.reversals)
            click.echo(undone.summary())


def _print_reversals(reversals: Sequence[Reversal]) -> None:
    rows = (
        [
            one.assignment.assgn_id,
            one.version.content.stn_name,
            one.what,
            one.state_before,
            one.assignment.state,
            one.changes,
        ]
        for one in reversals
    )
    _print_first(["Number", "Station", "Taken back", "Before", "Afterwards", "Changes"], rows, len(reversals))
