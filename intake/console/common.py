"""What the console's pages share."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple
from urllib.parse import urlencode

from flask import Response, current_app, g, request
from sqlalchemy import Connection

from intake.operations.actions import Desk
from intake.runtime.installation import Installation

PAGE_SIZE = 50


def installation() -> Installation:
    found: Installation = current_app.config["INSTALLATION"]
    return found


def reading() -> AbstractContextManager[Connection]:
    return installation().database.reading()


def desk() -> Desk:
    return Desk(installation(), g.operator)


class Page(NamedTuple):
    rows: Sequence[Any]
    number: int
    more: bool


def page_number() -> int:
    return min(max(request.args.get("page", 1, int), 1), 1_000_000)


def paged(fetch: Callable[..., Sequence[Any]]) -> Page:
    """One row more than fits is asked for, to learn whether there is a next page."""
    number = page_number()
    rows = fetch(limit=PAGE_SIZE + 1, offset=(number - 1) * PAGE_SIZE)
    return Page(rows[:PAGE_SIZE], number, len(rows) > PAGE_SIZE)


def page_url(**changes: object) -> str:
    """This page, with some of its query changed."""
    return f"?{urlencode({**request.args.to_dict(), **changes})}"


def download(data: bytes, name: str, content_type: str) -> Response:
    """`name` is always of our own making."""
    return Response(
        data, content_type=content_type, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
