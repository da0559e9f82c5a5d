"""Splits a mail into its leaves, as bytes.

It is more lenient than the email package, which leaves a misspelt transfer encoding undecoded in silence.
That package would also build every part and every line as an object before any limit could be checked.
"""

import binascii
import re
from collections.abc import Iterator
from typing import NamedTuple

from intake import limits
from intake.notices import messages as m
from intake.notices.encoding.decoding import Label, evident_encoding, known_encoding, labelled_encoding
from intake.notices.findings import FindingError
from intake.notices.parse.recognise import CORRUPT, Kind
from intake.text import decode_unlabelled
from intake.unpack.budget import Budget
from intake.unpack.containers.archives import open_uuencoded
from intake.unpack.mail.headers import MailHeaders

# Some programs encode a file in pieces, each with its own padding.
_BASE64_RESTART = re.compile(rb"=\r?\n(?=[A-Za-z0-9+/]{2,}=*\r?$)", re.MULTILINE)
_PADDED_SOFT_BREAK = re.compile(rb"=[ \t]++(?=\r?\n)")  # RFC 2045 §6.7: a relay may add the blanks
_META_CHARSET = re.compile(rb"""<meta[^<>]{1,99}?charset=["']?([\w-]{1,40})""", re.IGNORECASE)
_WESTERN = (None, "ascii", "iso8859-1", "cp1252", "utf-8")


class Leaf(NamedTuple):
    head: MailHeaders
    content: bytes | Kind
    in_digest: bool
    alternative: int  # leaves that say the same thing in several forms share a number other than 0

    @property
    def is_mail(self) -> bool:
        return self.head.content_type == "message/rfc822" or (
            self.in_digest and "content-type" not in self.head
        )

    @property
    def is_body(self) -> bool:
        head = self.head
        attached = head.file_name or head.get("content-disposition").lower().startswith("attachment")
        return head.content_type in ("text/plain", "text/html", "text") and not attached


def leaves(
    data: bytes, budget: Budget, depth: int = 0, in_digest: bool = False, alternative: int = 0
) -> Iterator[Leaf]:
    if depth > limits.MIME_DEPTH:
        raise FindingError(m.TOO_WRAPPED(limit=limits.MIME_DEPTH))
    budget.count_members()
    head = MailHeaders(data)
    boundary = head.parameter("content-type", "boundary").strip()
    split = False
    if head.content_type == "multipart/alternative":
        alternative = alternative or budget.members
    content = _decoded(head, data[head.size :], budget) if _is_encoded(head) else None
    if head.content_type.startswith("multipart") and boundary:
        # RFC 2045 forbids an encoded multipart. Some programs only say that it is, and others do encode it.
        for whole, start in (data, head.size), (b"\n" + content if isinstance(content, bytes) else b"", 1):
            for part in () if split else _parts(whole, start, boundary.encode(errors="replace")):
                split = True
                yield from leaves(
                    part, budget, depth + 1, head.content_type == "multipart/digest", alternative
                )
    if not split:
        yield Leaf(
            head=head,
            content=data[head.size :] if content is None else content,
            in_digest=in_digest,
            alternative=alternative,
        )


def _is_encoded(head: MailHeaders) -> bool:
    return "content-transfer-encoding" in head or head.content_type == "message/partial"


def _parts(data: bytes, start: int, boundary: bytes) -> Iterator[bytes]:
    opened = None
    for line in re.compile(rb"\n--" + re.escape(boundary) + rb"(--)?[ \t]*(?=\r?\n|\Z)").finditer(
        data, start - 1
    ):
        if opened is not None:
            yield data[opened : line.start()].removesuffix(b"\r")
        if line[1]:
            return
        opened = line.end() + (2 if data.startswith(b"\r\n", line.end()) else 1)
    if opened is not None:  # the closing boundary is missing
        yield data[opened:]


def _decoded(head: MailHeaders, body: bytes, budget: Budget) -> bytes | Kind:
    if head.content_type == "message/partial":
        return Kind(m.KIND_PARTIAL, m.SEND_AGAIN)
    encoding = re.sub(r"[^a-z0-9]", "", head.get("content-transfer-encoding").lower())
    if encoding.startswith("base64"):
        try:
            return b"".join(binascii.a2b_base64(run + b"==") for run in _BASE64_RESTART.split(body))
        except binascii.Error:
            return CORRUPT
    if encoding.startswith("quotedprintable"):
        return binascii.a2b_qp(_PADDED_SOFT_BREAK.sub(b"=", body))
    if "uue" in encoding and (members := open_uuencoded("", body, budget)):
        return members[0][1]
    return body


def body_text(head: MailHeaders, content: bytes) -> tuple[str, str]:
    """The text of a body, and an encoding in which to hand on a file pasted there.

    Western labels are often wrong, so those bytes go on as they are, for the notice reader to judge.
    """
    return _text(content, head.charset)


def html_source(content: bytes, charset: str = "") -> str:
    """As a browser decodes it, for which ISO-8859-1 is Windows-1252."""
    meta = _META_CHARSET.search(content, 0, 4096)
    named = labelled_encoding(Label(meta[1].decode())) if meta else None
    text, encoding = _text(content, charset or named or "")
    return content.decode("cp1252", "replace") if encoding == "latin-1" else text


def _text(content: bytes, charset: str) -> tuple[str, str]:
    labelled = known_encoding(charset)
    if certain := evident_encoding(content) or (labelled not in _WESTERN and labelled):
        try:
            return content.decode(certain, "replace"), "utf-8"
        except UnicodeError:  # a codec that cannot replace, such as idna
            pass
    return decode_unlabelled(content)
