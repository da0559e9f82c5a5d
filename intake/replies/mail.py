"""Puts text, HTML and attachments together as a 7-bit mail that no relay needs to rewrite."""

import base64
import binascii
import io
import re
import secrets
import zipfile
from collections.abc import Mapping
from email.header import Header
from email.utils import format_datetime

from intake import clock
from intake.notices.write import rejected_file

# Past these sizes an attachment is zipped, so that the mail fits the 10 MB that relays commonly allow.
_ZIPPED_ABOVE = {"json": 6_000_000, "txt": 500_000}
_LARGEST_REJECTED_FILE = 1_000_000
_TYPES = {"json": "application/json", "txt": 'text/plain; charset="{charset}"', "zip": "application/zip"}
_LARGEST_HTML = 100_000  # as encoded. Gmail hides what follows the first 102 kB
_LINE = 76
_WORDS = re.compile(
    r"(.{1,66}|.[^ ]*)(?: |$)"
)  # as many as fit on a line; folding takes the place of a blank


def build(headers: Mapping[str, str | None], text: str, html: str, attachments: Mapping[str, bytes]) -> bytes:
    """Joins the parts by hand, because EmailMessage on Python 3.11.7 lets a file name add a header."""
    message = _multipart("alternative", [_body("plain", text), _body("html", html)])
    if attachments:
        message = _multipart(
            "mixed", [message, *(_attachment(name, data) for name, data in attachments.items())]
        )
    fields = {"MIME-Version": "1.0", "Date": format_datetime(clock.now()), **headers}
    heading = "".join(_field(name, value) for name, value in fields.items() if value)
    return (heading + message).replace("\n", "\r\n").encode("ascii")


def _field(name: str, value: str) -> str:
    # "=?" in a file's name would be taken for the start of an encoded word.
    # Folding a long run of blanks would leave a line with nothing else.
    plain = value.isascii() and value.isprintable() and (name != "Subject" or not re.search(r"=\?|  ", value))
    if not plain:
        value = Header(" ".join(value.splitlines()), "utf-8", header_name=name).encode(maxlinelen=_LINE)
    elif len(name) + len(value) > _LINE:
        value = "\n ".join(_WORDS.findall(value))
    return f"{name}: {value}\n"


def _multipart(subtype: str, parts: list[str]) -> str:
    """Neither quoted-printable nor base64 can hold =_, so no part can hold the boundary."""
    boundary = f"=_{subtype}_{secrets.token_hex(8)}"
    body = "".join(f"--{boundary}\n{part}\n" for part in parts)
    return f'Content-Type: multipart/{subtype};\n boundary="{boundary}"\n\n{body}--{boundary}--\n'


def fits(rejected: bytes) -> bool:
    """If not, it is left to be fetched by FTP, lest a relay refuse the report with it."""
    return (
        len(rejected) <= _LARGEST_REJECTED_FILE
        or len(_zipped(rejected_file.NAME, rejected)) <= _LARGEST_REJECTED_FILE
    )


def is_shown_whole(html: str) -> bool:
    return len(html) < _LARGEST_HTML and len(_body("html", html).replace("\n", "\r\n")) < _LARGEST_HTML


def _body(subtype: str, text: str) -> str:
    encoded = binascii.b2a_qp(text.replace("\r\n", "\n").replace("\r", "\n").encode()).decode()
    heading = f'Content-Type: text/{subtype}; charset="utf-8"\nContent-Transfer-Encoding: quoted-printable'
    return f"{heading}\n\n{encoded}"


def _attachment(name: str, data: bytes) -> str:
    """`name` is always of our own making."""
    form = name.rpartition(".")[2]
    if len(data) > (_LARGEST_REJECTED_FILE if name == rejected_file.NAME else _ZIPPED_ABOVE[form]):
        name, data, form = f"{name}.zip", _zipped(name, data), "zip"
    charset = rejected_file.encoding_of(data) if name == rejected_file.NAME else "utf-8"
    return (
        f'Content-Type: {_TYPES[form].format(charset=charset)}; name="{name}"\n'
        "Content-Transfer-Encoding: base64\n"
        f'Content-Disposition: attachment; filename="{name}"\n\n{base64.encodebytes(data).decode()}'
    )


def _zipped(name: str, data: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()
