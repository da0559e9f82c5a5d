"""`intake publish` and `intake publication`."""

import io

import click

from intake.cli import context, output
from intake.register.publishing import issue as publications


@click.command()
@click.option("--preview", is_flag=True, help="Say what would be published, and issue nothing.")
@output.json_option
def publish(preview: bool, as_json: bool) -> None:
    """Issue what is new as a numbered publication, and tell each administration."""
    with context.actions_with_mail() as actions, output.progress("Publishing"):
        draft = actions.preview() if preview else actions.publish()
    shown = ["part", "receipt", "adm", "assgn_id", "action", "station"]
    records = [
        {
            **{name: getattr(one, name) for name in shown[:-1]},
            "station": one.content.stn_name,
            "ended": one.ended,
        }
        for one in draft.entries
    ]
    number = draft.number if records and not preview else None
    if as_json:
        output.print_json({"number": number, "stopped_before": draft.stopped_before, "entries": records})
        return
    output.print_records(records[:200], shown, False, "Nothing new to publish.")
    if records:
        verb = "would have" if preview else "is issued, with"
        click.echo(f"\nPublication {draft.number} {verb} {len(records)} in all.")
    if number:
        click.echo(f"Fetch it with: intake publication show {number} > publication-{number}.html")
    if draft.stopped_before:
        click.echo(f"Later notices wait for receipt {draft.stopped_before}, which is still queued.")


@click.group()
def publication() -> None:
    """The publications issued so far."""


@publication.command("list")
@output.json_option
def list_(as_json: bool) -> None:
    """List the publications."""
    with context.reading() as connection:
        records = [row._asdict() for row in reversed(publications.listing(connection))]
    output.print_records(records, ["number", "issued_at", "issued_by", "entries"], as_json, "None yet.")


@publication.command()
@click.argument("number", type=int)
@click.option(
    "--format", "form", type=click.Choice(["html", "csv", "xlsx"]), default="html", show_default=True
)
def show(number: int, form: str) -> None:
    """Write a publication to standard output, as it was issued."""
    with context.reading() as connection:
        if form == "xlsx":
            from intake.exports import workbooks  # here, since XlsxWriter is slow to import

            workbooks.write_publication(connection, number, written := io.BytesIO())
            click.echo(written.getvalue(), nl=False)
        else:
            click.echo(publications.document(connection, number, form), nl=False)
