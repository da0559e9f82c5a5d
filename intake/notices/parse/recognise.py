"""Tells a notice file from anything else by its content alone, and says what the rest looks like."""

import io
import re
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.encoding.decoding import BLANKS, detect_encoding
from intake.text import visible

SNIFFED_BYTES = 256 * 1024

_TAG_LINE = re.compile(
    rf'(?:\A|[\r\n])[{BLANKS}"]*<[{BLANKS}]*+(?:HEAD|NOTICE)[{BLANKS}]*+>[{BLANKS}"]*+(?:[\r\n]|\Z)',
    re.IGNORECASE,
)
_HTML = re.compile(r"\s*(?:<[?!][^>]*>\s*)*<html\b|\s*<!doctype html", re.IGNORECASE)
# A session key, for a public key (version 3 or 6) or a passphrase (4 to 6): RFC 9580 §5.1 and §5.3.
_PGP_PACKET = re.compile(
    rb"(?:\x84.|\x85..|\xc1(?:[\0-\xbf]|[\xc0-\xdf].))[\3\6]|[\x8c\xc3].[\4-\6][\1-\x40]", re.DOTALL
)
_STILL_ENCODED = re.compile(r"\nt_adm=3D[A-Z]")
_SHOWN_CHARACTERS = 60
# What stands for a line end may be nothing, a blank, or the \n of a JSON string.
_JOINED_LINES = re.compile(r"<HEAD>(?:[ \t]|\\[rn]){0,9}t_[^\r\n]{0,999}?</HEAD>", re.IGNORECASE)
_MULTIPART_FORM = re.compile(
    rb"--[!-~]{1,80}\r?\n(?:[!-~][ -~]{0,200}\r?\n){0,3}?content-disposition: ?form-data", re.IGNORECASE
)
_ENCODED_FORM = re.compile(r"(?:[!-~]{0,200}=)?%3CHEAD%3E", re.IGNORECASE)
_HEADINGS = re.compile(
    r'[,;\t][ "]?(?:t_)?(?:notice_type|assgn_id)[ "]?[,;\t\r\n]|^"?(?:t_)?(?:notice_type|assgn_id)"?[,;\t]',
    re.IGNORECASE | re.MULTILINE,
)
_CELLS = re.compile(r'<HEAD>"?[,;]', re.IGNORECASE)


_HARMLESS = (
    m.KIND_IMAGE,
    m.KIND_CARD,
    m.KIND_HTML,
    m.KIND_QUOTED,
    m.KIND_HIDDEN,
    m.KIND_COPY,
    m.KIND_RTF_LETTER,
    m.KIND_UNREAD_LETTER,
)


class Kind(NamedTuple):
    """What a file is, if not a notice file, and what to send instead."""

    what: Phrase
    cure: Phrase = m.SEND_TEXT

    def refusal(self, name: str | Phrase = m.THIS_FILE) -> Phrase:
        return m.NOT_NOTICES(name=name, kind=self.what, cure=self.cure)

    @property
    def may_hide_notices(self) -> bool:
        """It is False for what we have read, and for a logo or a cover letter."""
        return self.cure != m.SEND_CR63 and self.what not in _HARMLESS

    @property
    def is_unknown(self) -> bool:
        """All that we can say of it is how it starts."""
        return self.what.wording == m.SHOWN.wording

    def beside_notices(self) -> Phrase:
        """Returns what to say of this file when the mail also has a notice file.

        A cover letter needs no advice. An archive that we could not open does, because it may contain
        notices.
        """
        return (
            self.what
            if self.cure in (m.SEND_TEXT, m.SEND_CR63)
            else m.UNOPENED(kind=self.what, cure=self.cure)
        )


TEXT = Kind(m.KIND_TEXT, m.SEND_CR63)
IMAGE = Kind(m.KIND_IMAGE)
CARD = Kind(m.KIND_CARD)
SIGNATURE_PARTS = IMAGE, CARD  # what a mail program adds to each mail of a person
ENCRYPTED = Kind(m.KIND_ENCRYPTED, m.SEND_CLEAR)
PGP = Kind(m.KIND_PGP, m.SEND_CLEAR)
CORRUPT = Kind(m.KIND_CORRUPT, m.SEND_AGAIN)
TABLE = Kind(m.KIND_SPREADSHEET, m.SEND_PREPARED)
FORM = Kind(m.KIND_FORM, m.SEND_BYTES)
OTHER_ARCHIVE = Kind(m.KIND_OTHER_ARCHIVE, m.SEND_ZIP)

_SIGNATURES = (
    ((b"%PDF",), Kind(m.KIND_PDF)),
    ((b"{\\rtf",), Kind(m.KIND_RTF)),
    ((b"\xd0\xcf\x11\xe0",), Kind(m.KIND_OFFICE)),
    ((b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"II*\0", b"MM\0*"), IMAGE),
    ((b"\xd7\xcd\xc6\x9a", b"\1\0\x09\0\0\3"), IMAGE),  # what Outlook's .wmz holds
    ((b"\x76\xe8\x04\x60\xc4\x11\xe3\x86",), Kind(m.KIND_RPMSG, m.SEND_CLEAR)),  # MS-OXORMMS
    ((b"Rar!",), Kind(m.KIND_RAR, m.SEND_ZIP)),
    ((b"7z\xbc\xaf",), Kind(m.KIND_7Z, m.SEND_ZIP)),
    ((b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"MSCF\0", b"\x1f\x9d"), OTHER_ARCHIVE),
    (tuple(b"BZh%d1AY" % level for level in range(1, 10)), OTHER_ARCHIVE),
    ((b"PK\3\4", b"\x1f\x8b"), Kind(m.KIND_ARCHIVE)),  # only an import sees these unopened
)


def recognise(data: bytes) -> Kind | None:
    """Returns what the file is, or None for a notice file. A <NOTICE> line is enough to make it one."""
    start = data[:SNIFFED_BYTES]
    for signatures, kind in _SIGNATURES:
        if start.startswith(signatures):
            return kind
    if start.startswith(b"\1\0\0\0") and start[40:44] == b" EMF":  # what Outlook's .emz holds
        return IMAGE
    if _PGP_PACKET.match(start):
        return PGP
    text = decoded_start(start)
    # Around a plain notice file, a form's lines are only text before HEAD and after TAIL.
    if _ENCODED_FORM.match(text) or (
        _MULTIPART_FORM.match(start) and (b"\0" in start or not _TAG_LINE.search(text))
    ):
        return FORM
    if _HTML.match(text):
        return Kind(m.KIND_HTML)
    if _STILL_ENCODED.search(text, 0, 2000):
        return Kind(m.KIND_STILL_ENCODED, m.SEND_AGAIN)
    return None if _TAG_LINE.search(text) else kind_of_text(text)


def decoded_start(start: bytes) -> str:
    return start.decode(detect_encoding(io.BytesIO(start)), "replace")


def kind_of_text(text: str) -> Kind:
    if not text.strip(BLANKS + "\r\n\x1a"):
        return Kind(m.KIND_EMPTY)
    if "-----BEGIN PGP MESSAGE-----" in text:
        return PGP
    if text.lstrip(BLANKS)[:20].upper().startswith("BEGIN:VCARD"):
        return CARD
    if "\0" in text:
        return Kind(m.SHOWN(kind=m.KIND_BINARY, line=first_line(text)))
    if _HEADINGS.search(text):
        return TABLE
    if _JOINED_LINES.search(text):
        return Kind(m.KIND_ONE_LINE, m.SEND_LINES)
    return (
        Kind(m.KIND_SPREADSHEET)
        if _CELLS.search(text)
        else Kind(m.SHOWN(kind=TEXT.what, line=first_line(text)), TEXT.cure)
    )


def first_line(text: str) -> str:
    start = text.lstrip(BLANKS + "\r\n")[: _SHOWN_CHARACTERS + 1]
    return visible(re.split(r"[\r\n]", start)[0].rstrip(BLANKS), _SHOWN_CHARACTERS)


def is_tar(data: bytes) -> bool:
    return data[257:262] == b"ustar" and b"\0" in data[:257]


def is_plain_file(data: bytes) -> bool:
    """A notice file as it should be, which no library need open."""
    return data.startswith((b"<HEAD>\n", b"<HEAD>\r")) and not is_tar(data)
