"""What the pages of both sites share."""

import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any, NamedTuple
from urllib.parse import urlencode

from flask import Response, current_app, redirect, request, send_file, url_for
from flask.typing import ResponseReturnValue
from sqlalchemy import Connection

from intake.runtime.installation import Installation

PAGE_SIZE = 50
# A publication carries its own styles, so that it can be saved as one file.
PRINTABLE = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}

_LOCAL_PATH = re.compile(r"/(?![/\\])[!-~]*")


def installation() -> Installation:
    found: Installation = current_app.config["INSTALLATION"]
    return found


def reading() -> AbstractContextManager[Connection]:
    return installation().database.reading()


def local_path(path: str | None) -> str | None:
    return path if path and _LOCAL_PATH.fullmatch(path) else None


def to_the_login() -> ResponseReturnValue:
    """After the login, the browser comes back to the page that it asked for."""
    wanted = request.full_path.removesuffix("?")
    return redirect(url_for("login.form", next=wanted if request.method == "GET" and wanted != "/" else None))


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


def written_download(
    write: Callable[[IO[bytes]], object], name: str, content_type: str, file: IO[bytes] | None = None
) -> Response:
    """It is written to a temporary file first. So a client that stalls holds no thread and no connection."""
    file = file or tempfile.TemporaryFile()  # noqa: SIM115
    try:
        write(file)
        size = file.tell()
        file.seek(0)
        response = send_file(file, content_type, as_attachment=True, download_name=name, conditional=False)
    except BaseException:
        file.close()
        raise
    response.content_length = size
    return response
