"""Large answers. Each is written to a temporary file, from which it is sent at the client's own speed."""

import io
import os
import tempfile
from collections.abc import Callable
from typing import IO

from flask import Response, g

from intake.web.common import written_download
from intake.web.portal import turns
from intake.web.portal.refusals import BUSY, RefusalError


class _Counted(io.BufferedRandom):
    """A temporary file that holds one of its administration's turns until it is closed."""

    def __init__(self, adm: str) -> None:
        self._adm: str | None = None
        with tempfile.TemporaryFile() as file:
            super().__init__(io.FileIO(os.dup(file.fileno()), "r+"))
        if not turns.downloading.take(adm):
            self.close()
            raise RefusalError(503, BUSY)
        self._adm = adm

    def close(self) -> None:
        adm, self._adm = self._adm, None
        if adm:
            turns.downloading.give_back(adm)
        super().close()


def attachment(write: Callable[[IO[bytes]], object], name: str, content_type: str) -> Response:
    with turns.working.needed_by(g.adm):
        return written_download(write, name, content_type, _Counted(g.adm))


def shown(write: Callable[[IO[bytes]], object], content_type: str) -> Response:
    response = attachment(write, "answer", content_type)
    del response.headers["Content-Disposition"]
    return response
