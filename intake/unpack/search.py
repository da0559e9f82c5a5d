"""Walks through a submission, opening whatever can be opened, and sorts what it finds."""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.decoding import BLANKS, detect_encoding
from intake.notices.findings import Finding, FindingError
from intake.notices.recognise import ENCRYPTED, TEXT, Kind, recognise
from intake.text import visible
from intake.unpack import archives, envelopes, mime, pasted
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.headers import Head
from intake.unpack.html_text import text_of_html
from intake.unpack.quoting import Thread

Opener = Callable[[str, bytes, Budget], list[archives.Member]]

_PASTING_NOISE = dict.fromkeys(map(ord, BLANKS + "\r\n\x1a"))
_MAC_METADATA = (b"\x00\x05\x16\x07", b"\x00\x00\x00\x01Bud1")
_SIGNATURE_TYPES = (
    "application/pgp-signature",
    "application/pkcs7-signature",
    "application/x-pkcs7-signature",
)


class NoticeFile(NamedTuple):
    name: str
    data: bytes


@dataclass
class Contents:
    """In MIME order, then archive order. Past a limit there are no files at all, only the `refusal`."""

    files: list[NoticeFile] = field(default_factory=list)
    others: list[tuple[str, Kind]] = field(default_factory=list)
    refusal: Finding | None = None

    @property
    def passed_over(self) -> list[tuple[str, Phrase]]:
        return [(name, kind.beside_notices()) for name, kind in self.others]

    def why_nothing(self) -> list[Finding]:
        if self.refusal:
            return [self.refusal]
        return [Finding(kind.refusal(name)) for name, kind in self.others] or [Finding(m.NOTHING_FOUND)]


def unpack(name: str, data: bytes, max_bytes: int, *, is_mail: bool = False) -> Contents:
    search = _Search(Budget(max_bytes))
    try:
        if is_mail:
            search.mail(data, 0)
        else:
            search.item(name, data, 0)
            if not search.contents.files and not search.contents.others:
                search.item(name, Kind(m.KIND_EMPTY if _opener(data) else m.KIND_TEXT), 0)
    except FindingError as error:
        return Contents(refusal=error.finding)
    search.contents.files = _without_pasted_twins(search.contents.files)
    return search.contents


def is_plain_file(data: bytes) -> bool:
    """A notice file as it should be, which no library need open."""
    return data.startswith((b"<HEAD>\n", b"<HEAD>\r")) and _opener(data) is None


def _opener(data: bytes) -> Opener | None:
    if data.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08")):
        return archives.open_zip
    if data.startswith(b"\x1f\x8b"):
        return archives.open_gzip
    if data[257:262] == b"ustar" and b"\0" in data[:257]:
        return archives.open_tar
    if data.startswith(envelopes.TNEF_SIGNATURE):
        return envelopes.open_tnef
    if data.startswith(b"\x30") and envelopes.CMS_IDENTIFIER in data[:16]:
        return envelopes.open_cms
    return None


def _without_pasted_twins(files: list[NoticeFile]) -> list[NoticeFile]:
    """People paste the file and attach it too."""
    if len(files) < 2 or all(file.name != pasted.NAME for file in files):
        return files
    essences = [_essence(file.data) for file in files]
    seen = {essence for file, essence in zip(files, essences, strict=True) if file.name != pasted.NAME}
    kept = []
    for file, essence in zip(files, essences, strict=True):
        if file.name != pasted.NAME or essence not in seen:
            kept.append(file)
        seen.add(essence)
    return kept


def _essence(data: bytes) -> str:
    """A file without what pasting may change: its encoding, its blanks, and the text around it."""
    text = data.decode(detect_encoding(io.BytesIO(data)), "replace")
    return "".join(text[start:end] for start, end in pasted.spans(text)).translate(_PASTING_NOISE)


class _Search:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.contents = Contents()

    def item(self, name: str, content: bytes | Kind, depth: int) -> None:
        name = visible(name)
        if isinstance(content, Kind):
            self.contents.others.append((name, content))
        elif opener := _opener(content):
            self._open(opener, name, content, depth)
        elif Head(content).looks_like_mail:
            self.mail(content, depth + 1)
        elif (kind := recognise(content)) is None:
            self.contents.files.append(NoticeFile(name, content))
        elif kind == TEXT and archives.UUENCODED.search(content):
            self._open(archives.open_uuencoded, name, content, depth)
        elif not content.startswith(_MAC_METADATA):
            self.contents.others.append((name, kind))

    def _open(self, opener: Opener, name: str, data: bytes, depth: int) -> None:
        _check_depth(depth + 1)
        try:
            members = opener(name, data, self.budget)
        except UnopenableError as error:
            members = [(name, error.kind)]
        for member_name, content in members:
            self.item(member_name, content, depth + 1)

    def mail(self, data: bytes, depth: int) -> None:
        _check_depth(depth)
        thread, leaves = Thread.of(Head(data)), list(mime.leaves(data, self.budget))
        # An HTML body is the twin of its plain alternative, unless that says nothing of notices.
        said_plainly = {
            leaf.alternative for leaf in leaves if leaf.alternative and _is_plain_with_notices(leaf)
        }
        for number, leaf in enumerate(leaves, 1):
            head, content = leaf.head, leaf.content
            if head.content_type in _SIGNATURE_TYPES or head.content_type == "application/pgp-encrypted":
                continue
            if isinstance(content, Kind) or not (leaf.is_mail or leaf.is_body) or _opener(content):
                self.item(head.file_name or f"part-{number}", content, depth)
            elif leaf.is_mail:
                self.mail(content, depth + 1)
            elif head.content_type != "text/html" or leaf.alternative not in said_plainly:
                self._body(head, content, thread, depth)

    def _body(self, head: Head, content: bytes, thread: Thread, depth: int) -> None:
        text, encoding = mime.body_text(head, content)
        if head.content_type == "text/html" and recognise(content) is not None:
            text, encoding = text_of_html(text), "utf-8"
        elif head.parameter("content-type", "format").lower() == "flowed":
            text = pasted.unflow(text, head.parameter("content-type", "delsp").lower() == "yes")
        for name, found in pasted.files_in(text, encoding, thread):
            self.budget.count_members()
            if isinstance(found, Kind):
                self.item(name, found, depth)
            else:
                self.contents.files.append(NoticeFile(name, found))
        if archives.UUENCODED.search(content):
            self._open(partial(pasted.uuencoded_in, thread), pasted.NAME, content, depth)
        elif recognise(content) == ENCRYPTED:
            self.item(pasted.NAME, ENCRYPTED, depth)


def _check_depth(depth: int) -> None:
    if depth > limits.WRAPPING_DEPTH:
        raise FindingError(m.TOO_WRAPPED(limit=limits.WRAPPING_DEPTH))


def _is_plain_with_notices(leaf: mime.Leaf) -> bool:
    if isinstance(leaf.content, Kind) or not leaf.is_body or leaf.head.content_type == "text/html":
        return False
    return pasted.mentions_notices(mime.body_text(leaf.head, leaf.content)[0])
