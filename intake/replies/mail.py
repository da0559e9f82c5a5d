"""Puts text, HTML and attachments together as a 7-bit mail that no relay needs to rewrite."""

import base64
import binascii
import io
import zipfile
from collections.abc import Mapping
from email.header import Header
from email.message import Message
from email.mime.multipart import MIMEMultipart
from email.mime.nonmultipart import MIMENonMultipart
from email.policy import compat32
from email.utils import formatdate

from intake.notices import mending

# Past these sizes an attachment is zipped, so that the mail fits the 10 MB that relays commonly allow.
_ZIPPED_ABOVE = {"json": 6_000_000, "txt": 500_000}
_MOST_FOR_MENDING = 1_000_000
_TYPES = {"json": ("application", "json"), "txt": ("text", "plain"), "zip": ("application", "zip")}
_POLICY = compat32.clone(linesep="\r\n")


def build(headers: Mapping[str, str | None], text: str, html: str, attachments: Mapping[str, bytes]) -> bytes:
    message = MIMEMultipart("alternative", _subparts=[_body("plain", text), _body("html", html)])
    if attachments:
        message = MIMEMultipart("mixed", _subparts=[message, *map(_attachment, attachments.items())])
    message["Date"] = formatdate(usegmt=True)
    for name, value in headers.items():
        if value:
            # "=?" in a file's name would be taken for the start of an encoded word.
            plain = value.isascii() and (name != "Subject" or "=?" not in value)
            message[name] = value if plain else Header(value, "utf-8", header_name=name).encode()
    return message.as_bytes(policy=_POLICY)


def fits(rejected: bytes) -> bool:
    """If not, it is left to be fetched by FTP, lest a relay refuse the report with it."""
    return len(rejected) <= _MOST_FOR_MENDING or len(_zipped(mending.NAME, rejected)) <= _MOST_FOR_MENDING


def _body(subtype: str, text: str) -> Message:
    part = MIMENonMultipart("text", subtype, charset="utf-8")
    part["Content-Transfer-Encoding"] = "quoted-printable"
    part.set_payload(binascii.b2a_qp(text.encode()).decode())
    return part


def _attachment(attachment: tuple[str, bytes]) -> Message:
    name, data = attachment
    form = name.rpartition(".")[2]
    if len(data) > (_MOST_FOR_MENDING if name == mending.NAME else _ZIPPED_ABOVE[form]):
        name, data, form = f"{name}.zip", _zipped(name, data), "zip"
    part = MIMENonMultipart(*_TYPES[form])
    if form == "txt":
        part.set_param("charset", mending.encoding_of(data) if name == mending.NAME else "utf-8")
    part["Content-Transfer-Encoding"] = "base64"
    part.add_header("Content-Disposition", "attachment", filename=name)
    part.set_payload(base64.encodebytes(data).decode())
    return part


def _zipped(name: str, data: bytes) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()
