"""Large answers. Each is written to a temporary file, from which it is sent at the client's own speed."""

from collections.abc import Callable
from typing import IO

from flask import Response, g

from intake.web.common import written_download
from intake.web.portal import turns

Write = Callable[[IO[bytes]], object]


def attachment(write: Write, name: str, content_type: str, *, turn: turns.Turns | None = None) -> Response:
    with (turn or turns.downloading).needed_by(g.adm):
        return written_download(write, name, content_type)


def shown(write: Write, content_type: str, *, turn: turns.Turns | None = None) -> Response:
    response = attachment(write, "answer", content_type, turn=turn)
    del response.headers["Content-Disposition"]
    return response
