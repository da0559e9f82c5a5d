"""Reads the header of a mail or MIME part. It never raises, however malformed that is."""

import codecs
import re
from contextlib import suppress
from email.errors import MessageError
from email.header import decode_header, make_header
from email.message import Message
from email.utils import collapse_rfc2231_value, getaddresses
from functools import cached_property

from intake import limits
from intake.text import decode_unlabelled, is_address

# Only an empty line should end a header, but scripts forget it before a boundary or <HEAD>.
_END = re.compile(rb"(?:\A|\n)(?:\r?\n|(?=--|<))")
_FIELD = re.compile(rb"^([!-9;-~]+)[ \t]*:(.*(?:\n[ \t].*)*)", re.MULTILINE)
_FOLD = re.compile(r"\r?\n")
_MAIL_FIELDS = ("mime-version", "content-type", "content-transfer-encoding", "message-id", "received")
_LATEST_REFERENCES = 30
_MESSAGE_ID = re.compile(r"<[!-;=?-~]{1,250}>")
_NAMED = re.compile(r"[^<>,;:]*<([^<>]+)>")
# RFC 5322 to the letter: fields, each line ending in CRLF, then an empty line.
_SOUND = re.compile(rb"(?:[!-9;-~]++:[^\r\n]*+\r\n(?:[ \t][^\r\n]*+\r\n)*+)++\r\n")
# The standard library takes quadratic time over addresses, parameters and encoded words.
_LONGEST_VALUE, _LONGEST_PARSED = 16_000, 2_000


class MailHeaders:
    def __init__(self, data: bytes) -> None:
        mark = len(codecs.BOM_UTF8) if data.startswith(codecs.BOM_UTF8) else 0
        starts_well = _FIELD.match(data[mark:1000]) or data.startswith((b"From ", b"\r\n", b"\n"))
        end = _END.search(data, 0, limits.HEADER_BYTES)
        self.size = (end.end() if end else min(len(data), limits.HEADER_BYTES)) if starts_well else 0
        self._raw = data[: self.size]
        self._fields: dict[str, list[bytes]] = {}
        self.in_order: list[tuple[bytes, bytes]] = _FIELD.findall(self._raw[mark:])  # as they are written
        for name, value in self.in_order:
            self._fields.setdefault(name.decode().lower(), []).append(value)

    def __contains__(self, name: str) -> bool:
        return name in self._fields

    def all(self, name: str) -> list[str]:
        """The topmost first. `name` is in lower case."""
        return [_unfolded(value) for value in self.raw(name)]

    def get(self, name: str) -> str:
        return _unfolded(self._fields[name][0]) if name in self._fields else ""

    def raw(self, name: str) -> list[bytes]:
        """Whole, and with their folds."""
        return self._fields.get(name, [])

    @property
    def is_sound(self) -> bool:
        """Says whether any other program, such as a gateway, must find the same fields and body."""
        return _SOUND.fullmatch(self._raw) is not None

    @property
    def looks_like_mail(self) -> bool:
        return any(name in self for name in _MAIL_FIELDS)

    @cached_property
    def subject(self) -> str:
        return _decode_words(self.get("subject"))

    @property
    def message_id(self) -> str | None:
        match = _MESSAGE_ID.search(self.get("message-id"))
        return match[0] if match else None

    @property
    def thread(self) -> str | None:
        """Returns the References of a reply to this mail (RFC 5322, 3.6.4).

        Its own Message-ID is the last.
        """
        if not self.message_id:
            return None
        earlier = _MESSAGE_ID.findall(self.get("references") or self.get("in-reply-to"))
        # Of a very long thread, mail programs keep the first mail and the latest ones.
        return " ".join([*earlier[:1], *earlier[1:][-_LATEST_REFERENCES:], self.message_id])

    @cached_property
    def sender(self) -> str | None:
        """The From address, if there is exactly one: with two, a signer and we might each mean another."""
        if len(fields := self.raw("from")) != 1 or len(fields[0]) > _LONGEST_PARSED:
            return None
        found = addresses_in(self.get("from"))
        return found[0] if len(found) == 1 and is_address(found[0]) else None

    @property
    def content_type(self) -> str:
        return re.split("[;(]", self.get("content-type"))[0].strip().lower() or "text/plain"

    @property
    def charset(self) -> str:
        return self.parameter("content-type", "charset").partition("(")[0].strip('" \t')

    def parameter(self, field: str, name: str) -> str:
        value = self.get(field)
        if ";" not in value:
            return ""
        holder = Message()
        holder[field] = value[:_LONGEST_PARSED]
        try:
            return collapse_rfc2231_value(holder.get_param(name, "", field))
        except (ValueError, TypeError, LookupError):
            return ""

    @property
    def file_name(self) -> str:
        given = self.parameter("content-disposition", "filename") or self.parameter("content-type", "name")
        return _decode_words(given or self.get("content-location")).strip()


def _unfolded(value: bytes) -> str:
    return _FOLD.sub("", decode_unlabelled(value[:_LONGEST_VALUE])[0]).strip()


def addresses_in(value: str) -> list[str]:
    """In lower case."""
    named = _NAMED.fullmatch(value)  # the name may hold an @, unquoted, which the general parser splits at
    if is_address(plain := named[1] if named else value):
        return [plain.lower()]
    try:
        return [address.lower() for _, address in getaddresses([value]) if "@" in address]
    except RecursionError:  # comments within comments
        return []


def _decode_words(value: str) -> str:
    value = value[:_LONGEST_PARSED]
    if "=?" in value:
        with suppress(MessageError, LookupError, ValueError):
            return str(make_header(decode_header(value)))
    return value
