"""Tables for people, JSON for scripts, and progress on long work."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

import click

from intake import clock
from intake.language import Phrase
from intake.text import visible

Command = TypeVar("Command", bound=Callable[..., Any])

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")


def limit_option(default: int) -> Callable[[Command], Command]:
    help_text = f"Show at most this many. Default: {default} in a table, all with --json."
    return click.option("--limit", type=click.IntRange(1, 2**31 - 1), help=help_text)


def _to_json(value: Any) -> str:
    return json.dumps(value, default=lambda moment: moment.isoformat())


def print_json(value: Any) -> None:
    click.echo(_to_json(value))


def print_json_array(items: Iterable[Any]) -> None:
    """One array on one line, written as it comes."""
    sys.stdout.write("[")
    for index, item in enumerate(items):
        sys.stdout.write(f"{', ' if index else ''}{_to_json(item)}")
    click.echo("]")


def cell(value: object) -> str:
    if isinstance(value, Phrase):
        return value.say()
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return clock.stamp(value)
    return "" if value is None else visible(str(value), 2000)


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    empty: str = "Nothing.",
    widest: int | None = None,
) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    columns = [Column(heading, overflow="fold", max_width=widest) for heading in headings]
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, show_header=any(headings))
    for row in rows:
        table.add_row(*(Text(cell(value)) for value in row))  # as Text, so that [brackets] are not markup
    console = Console(width=None if sys.stdout.isatty() else 1000)
    with console.capture() as captured:
        console.print(table if table.row_count else empty)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_records(
    records: Sequence[Mapping[str, Any]], shown: Sequence[str], as_json: bool, empty: str
) -> None:
    if as_json:
        print_json_array(records)
    else:
        headings = [name.replace("_", " ").capitalize() for name in shown]
        print_table(headings, ([record[name] for name in shown] for record in records), empty)


def print_fields(record: Mapping[str, Any]) -> None:
    print_table(
        ["", ""], ([name.replace("_", " "), value] for name, value in record.items() if value is not None)
    )


@contextmanager
def progress(label: str) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, if a person is watching. It pulses until it is given a percentage."""
    if not sys.stderr.isatty():
        yield lambda percent: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda percent: bar.update(task, total=100, completed=percent)
