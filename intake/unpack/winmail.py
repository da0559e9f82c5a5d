"""Opens Outlook's winmail.dat (MS-OXTNEF).

tnefparse reads the cover letter and the names. The attachments' bytes are taken here, since it strips the
zeros that end a zip, and gives up on the whole file for one character of the letter.
"""

import logging
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from intake.notices import messages as m
from intake.notices.encoding.decoding import Label, known_encoding
from intake.notices.parse.recognise import CORRUPT, Kind
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers.archives import Member
from intake.unpack.mail.html_text import readable_text
from intake.unpack.mail.mime import html_source
from intake.unpack.paste import bodies
from intake.unpack.paste.duplicates import Form
from intake.unpack.paste.thread import Thread

TNEF_SIGNATURE = b"\x78\x9f\x3e\x22"
LETTER_LABEL = Label(name="utf-8", pasted=True)  # of a file that is pasted into the cover letter

_START = len(TNEF_SIGNATURE) + 2
_ATTRIBUTE = struct.Struct("<BHHI")  # level, name, type, length
_CHECKSUM_BYTES = 2
_OF_AN_ATTACHMENT = 2
_NEW_ATTACHMENT, _TITLE, _DATA, _PROPERTIES = 0x9002, 0x8010, 0x800F, 0x9005
_SHORT_NAME, _LONG_NAME = 0x3704, 0x3707
# Property 0x3701 with one value: as bytes, or as an object, which starts with a 16-byte identifier.
_DATA_PROPERTIES = {struct.pack("<HHI", 0x102, 0x3701, 1): 0, struct.pack("<HHI", 0x00D, 0x3701, 1): 16}
_ATTRIBUTES_PER_MEMBER = 4

logging.getLogger("tnefparse").setLevel(logging.CRITICAL)


class _Attribute(NamedTuple):
    level: int
    name: int
    value: bytes
    whole: bytes


@dataclass
class _Attachment:
    name: str = "attachment"
    data: bytes = b""


def open_tnef(name: str, data: bytes, budget: Budget, thread: Thread | None = None) -> list[Member]:
    """`thread` is that of the mail which carries it."""
    letter, attachments = _split(data, budget)
    texts = _texts_of(letter)
    in_letter = [(name, texts)] if isinstance(texts, Kind) else _pasted_in(texts, thread or Thread())
    return [*in_letter, *((one.name, one.data) for one in attachments)]


def cover_letter(data: bytes, budget: Budget) -> str:
    texts = _texts_of(_split(data, budget)[0])
    return "" if isinstance(texts, Kind) else texts[Form.HTML] or texts[Form.PLAIN]


def _pasted_in(texts: dict[Form, str], thread: Thread) -> list[Member]:
    pastes = [
        bodies.read_text(text, form=form, thread=thread, encoding=LETTER_LABEL.name, label=LETTER_LABEL)
        for form, text in texts.items()
    ]
    bodies.choose_form(pastes, thread)
    files = [(copy.name, copy.data) for paste in pastes for copy in paste.files]
    return [*files, *(other for paste in pastes for other in paste.passed_over)]


def _split(data: bytes, budget: Budget) -> tuple[bytes, list[_Attachment]]:
    attachments: list[_Attachment] = []
    letter = [data[:_START]]
    for attribute in _attributes(data, budget):
        if attribute.name == _NEW_ATTACHMENT:
            attachments.append(_Attachment())
        elif attribute.level != _OF_AN_ATTACHMENT:
            letter.append(attribute.whole)
        elif attachments:
            _complete(attachments[-1], attribute)
    return b"".join(letter), attachments


def _attributes(data: bytes, budget: Budget) -> Iterator[_Attribute]:
    if len(data) < _START:
        raise UnopenableError(CORRUPT)
    position, count = _START, 0
    while position + _ATTRIBUTE.size <= len(data):
        level, name, _, length = _ATTRIBUTE.unpack_from(data, position)
        start = position + _ATTRIBUTE.size
        end = start + length + _CHECKSUM_BYTES
        if end > len(data):
            raise UnopenableError(CORRUPT)
        count += 1
        if count % _ATTRIBUTES_PER_MEMBER == 0:
            budget.count_members()
        yield _Attribute(level=level, name=name, value=data[start : start + length], whole=data[position:end])
        position = end


def _complete(attachment: _Attachment, attribute: _Attribute) -> None:
    if attribute.name == _TITLE:
        attachment.name = _text(attribute.value) or attachment.name
    elif attribute.name == _DATA:
        attachment.data = attribute.value
    elif attribute.name == _PROPERTIES:
        attachment.name = _name_in(attribute.value) or attachment.name
        attachment.data = attachment.data or _data_in(attribute.value)


def _name_in(properties: bytes) -> str:
    from tnefparse.mapi import decode_mapi

    with suppress(struct.error):
        names = {one.name: one for one in decode_mapi(properties)}
        if named := names.get(_LONG_NAME) or names.get(_SHORT_NAME):
            return _text(named.data)
    return ""


def _data_in(properties: bytes) -> bytes:
    for tag, skipped in _DATA_PROPERTIES.items():
        if (found := properties.find(tag)) >= 0:
            start = found + len(tag) + 4
            length = int.from_bytes(properties[start - 4 : start], "little")
            return properties[start + skipped : start + length]
    return b""


def _texts_of(letter: bytes) -> dict[Form, str] | Kind:
    from tnefparse import TNEF

    try:
        message = TNEF(letter, do_checksum=False)
    except MemoryError:
        raise
    except Exception:  # the library has no error of its own
        return Kind(m.KIND_UNREAD_LETTER, m.SEND_ATTACHED)
    plain, html = _text(message.body, known_encoding(message.codepage or "")), message.htmlbody
    if message._rtfbody and not plain and not html:
        return Kind(m.KIND_RTF_LETTER)
    source = _text(html_source(html) if isinstance(html, bytes) else html)
    return {Form.PLAIN: plain, Form.HTML: readable_text(source) if source else ""}


def _text(value: object, encoding: str | None = None) -> str:
    text = value.decode(encoding or "cp1252", "replace") if isinstance(value, bytes) else value
    return text.rstrip("\0") if isinstance(text, str) else ""
