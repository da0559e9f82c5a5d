"""Opens what mail programs wrap round a message: Outlook's winmail.dat and S/MIME."""

import logging
import struct
from typing import Any

from intake.notices.recognise import CORRUPT, ENCRYPTED
from intake.unpack import pasted
from intake.unpack.archives import Member
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.html_text import text_of_html
from intake.unpack.quoting import Thread

TNEF_SIGNATURE = b"\x78\x9f\x3e\x22"
CMS_IDENTIFIER = b"\x2a\x86\x48\x86\xf7\x0d\x01"
_ATTRIBUTES_PER_MEMBER = 4

logging.getLogger("tnefparse").setLevel(logging.CRITICAL)


def open_tnef(name: str, data: bytes, budget: Budget) -> list[Member]:
    from tnefparse import TNEF

    _count_attributes(data, budget)
    try:
        message = TNEF(data, do_checksum=False)
        bodies = [_text(message.body), text_of_html(_text(message.htmlbody))]
        attached = [(_attachment_name(one), bytes(one.data)) for one in message.attachments]
    except Exception as error:  # the library has no error of its own
        raise UnopenableError(CORRUPT) from error
    body = bodies[0] if pasted.mentions_notices(bodies[0]) else bodies[1]
    return [*pasted.files_in(body, "utf-8", Thread()), *attached]


def _count_attributes(data: bytes, budget: Budget) -> None:
    """The library copies the rest of the file for each attribute, so they are counted first."""
    position, count = 6, 0
    while position + 9 <= len(data):
        position += struct.unpack_from("<I", data, position + 5)[0] + 11
        count += 1
        if count % _ATTRIBUTES_PER_MEMBER == 0:
            budget.count_members()


def _text(value: str | bytes | None) -> str:
    return (value.decode("cp1252", "replace") if isinstance(value, bytes) else value or "").rstrip("\0")


def _attachment_name(attachment: Any) -> str:
    try:
        return _text(attachment.long_filename()) or "attachment"
    except UnicodeDecodeError:  # it takes a short name for UTF-8
        return _text(attachment._name)


def open_cms(name: str, data: bytes, budget: Budget) -> list[Member]:
    """The content of an opaque signature. The signature itself proves nothing here."""
    from asn1crypto.cms import ContentInfo

    budget.count_members()
    try:
        envelope = ContentInfo.load(data)
        if envelope["content_type"].native != "signed_data":
            raise UnopenableError(ENCRYPTED)
        content = envelope["content"]["encap_content_info"]["content"].native
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise UnopenableError(CORRUPT) from error
    return [(name.removesuffix(".p7m"), content)] if isinstance(content, bytes) else []
