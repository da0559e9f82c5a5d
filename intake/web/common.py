"""What the pages of both sites share."""

import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from datetime import date
from typing import IO, Any, NamedTuple
from urllib.parse import urlencode

from flask import (
    Response,
    current_app,
    flash,
    get_flashed_messages,
    render_template,
    request,
    send_file,
)
from sqlalchemy import Connection

from intake import clock
from intake.errors import IntakeError
from intake.language import Phrase
from intake.runtime.installation import Installation
from intake.web.wording import translated

PAGE_SIZE = 50
# A publication carries its own styles, so that it can be saved as one file.
PRINTABLE = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}

_BAD_DAY = Phrase("Write each date as YYYY-MM-DD.")
_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")


class TypingError(IntakeError):
    """A value that the user can correct. Its text is in the reader's language."""


def installation() -> Installation:
    found: Installation = current_app.config["INSTALLATION"]
    return found


def reading() -> AbstractContextManager[Connection]:
    return installation().database.reading()


def local_path(path: str | None) -> str | None:
    return path if path and _LOCAL_PATH.fullmatch(path) else None


def reloading(template: str, **values: Any) -> Response:
    """A page that reloads by itself. It keeps its messages, which nobody could read so quickly."""
    html = render_template(template, **values)
    for category, message in get_flashed_messages(with_categories=True):  # type: ignore[str-unpack]
        flash(message, category)
    return Response(html, headers={"Refresh": "2"})


def span_of_days() -> dict[str, Any]:
    """Returns the bounds that a search's fields `first_day` and `last_day` give."""
    first, last = (request.args.get(name, None, date.fromisoformat) for name in ("first_day", "last_day"))
    for name, day in ("first_day", first), ("last_day", last):
        if request.args.get(name) and not (day and 1900 <= day.year <= 9000):
            raise TypingError(translated(_BAD_DAY))
    return {"since": first and clock.midnight(first), "before": last and clock.day_after(last)}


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
    """This page, with some of its query changed. None leaves a part out."""
    query = {**request.args.to_dict(), **changes}
    return f"?{urlencode({name: value for name, value in query.items() if value is not None})}"


def download(data: bytes, name: str, content_type: str) -> Response:
    """`name` is always of our own making."""
    return Response(
        data, content_type=content_type, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )


def written_download(write: Callable[[IO[bytes]], object], name: str, content_type: str) -> Response:
    """It is written to a temporary file first. So a client that stalls holds no thread and no connection."""
    file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        write(file)
        size = file.tell()
        file.seek(0)
        response = send_file(file, content_type, as_attachment=True, download_name=name, conditional=False)
    except BaseException:
        with suppress(OSError):  # On a full disk, closing fails too, but it still frees the file.
            file.close()
        raise
    response.content_length = size
    return response
