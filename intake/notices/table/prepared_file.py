"""The notice file that preparing writes.

It is strictly standard. Keys without t_, which every reader ignores (A3.3.3), say where it came from, and
carry the warnings on the table to the page that shows its check.
"""

import io
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from intake.notices.encoding import decoding, mojibake
from intake.notices.write import writer
from intake.text import visible

_SOURCE, _STATE, _WARNING = "prepared_from=", "register=", "warning="
_HEAD_BYTES = 256 * 1024


class Notes(NamedTuple):
    source: str
    warnings: list[str]


def notice(values: dict[str, Any], *, row: int) -> str:
    return writer.write_notice(values).replace(
        writer.LINE_END, f"{writer.LINE_END}row={row}{writer.LINE_END}", 1
    )


def whole(notices: Sequence[str], *, adm: str, sent: date, notes: Notes, state: str | None) -> bytes:
    """It is in UTF-8 only if ISO-8859-1 cannot hold a remark, or would be read as something else.

    With the register's `state`, the same table after another change is no duplicate file.
    """
    lines = [
        _SOURCE + notes.source,
        *([_STATE + state] if state else []),
        *(_WARNING + warning for warning in notes.warnings),
    ]
    own = "".join(mojibake.nearest(visible(line, 1000)).strip() + writer.LINE_END for line in lines)
    head = writer.write_head(adm, sent).replace("</HEAD>", f"{own}</HEAD>")
    text = "".join([head, *notices, writer.write_tail(len(notices))])
    try:
        data = text.encode("latin-1")
        if decoding.detect_encoding(io.BytesIO(data)) == decoding.LATIN_1:
            return data
    except UnicodeEncodeError:
        pass
    return text.replace("ISO-8859-1", "UTF-8", 1).encode()


def notes_in(data: bytes) -> Notes | None:
    """Returns None for a file that we have not prepared."""
    head = data[:_HEAD_BYTES].partition(b"\r\n</HEAD>")[0] if data.startswith(b"<HEAD>\r\n") else b""
    lines = head.decode("utf-8" if b"\nt_char_set=UTF-8" in head else "latin-1", "replace").split(
        writer.LINE_END
    )
    sources, warnings = (
        [visible(line.removeprefix(key), 1000) for line in lines if line.startswith(key)]
        for key in (_SOURCE, _WARNING)
    )
    return Notes(source=sources[0], warnings=warnings) if sources else None
