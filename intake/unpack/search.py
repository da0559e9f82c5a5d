"""Walks through a submission, opening whatever can be opened, and sorts what it finds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.encoding.decoding import Label
from intake.notices.findings import Finding, FindingError
from intake.notices.parse.recognise import PGP, TEXT, Kind, first_line, is_tar, recognise
from intake.notices.write import rejected_file as mending
from intake.text import visible
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers import archives
from intake.unpack.containers import smime as envelopes
from intake.unpack.mail import mime
from intake.unpack.mail.automatic import is_automatic
from intake.unpack.mail.headers import Head
from intake.unpack.paste import bodies, pasted
from intake.unpack.paste import duplicates as copies
from intake.unpack.paste.duplicates import Copy, Form
from intake.unpack.paste.thread import Thread

Opener = Callable[[str, bytes, Budget], list[archives.Member]]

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
    labels: dict[bytes, Label] = field(default_factory=dict)  # what a mail says of a file's charset
    first_line: str = ""  # of a mail's text

    @property
    def passed_over(self) -> list[tuple[str, Phrase]]:
        return [(name, kind.beside_notices()) for name, kind in self.others]

    def why_nothing(self) -> list[Finding]:
        if self.refusal:
            return [self.refusal]
        nothing = (
            m.TEXT_STARTS(message=m.NOTHING_FOUND, line=self.first_line)
            if self.first_line
            else m.NOTHING_FOUND
        )
        return [Finding(kind.refusal(name)) for name, kind in self.others] or [Finding(nothing)]


def unpack(name: str, data: bytes, max_bytes: int, *, is_mail: bool = False) -> Contents:
    search = _Search(Budget(max_bytes))
    try:
        if is_mail:
            search.mail(data, 0)
        else:
            search.item(name, data, 0)
            if not search.found and not search.contents.others:
                search.item(name, Kind(m.KIND_EMPTY if _opener(data) else m.KIND_TEXT), 0)
    except FindingError as error:
        return Contents(refusal=error.finding)
    contents, (kept, differing) = search.contents, copies.best(search.found)
    ours = [copy for copy in kept if is_mail and mending.is_unedited(copy.data)]
    if ours and is_automatic(Head(data)):  # a robot has sent our reply back, and would do so again
        kept = [copy for copy in kept if copy not in ours]
        contents.others += [(copy.name, Kind(m.KIND_QUOTED)) for copy in ours]
    contents.files = [NoticeFile(copy.name, copy.data) for copy in kept]
    contents.labels = {copy.data: copy.label for copy in kept if copy.label}
    contents.others += [(copy.name, Kind(m.KIND_COPY)) for copy in differing[:1]]
    return contents


def _opener(data: bytes) -> Opener | None:
    if data.startswith((b"PK\3\4", b"PK\5\6", b"PK\7\x08")):
        return archives.open_zip
    if data.startswith(b"\x1f\x8b"):
        return archives.open_gzip
    if is_tar(data):
        return archives.open_tar
    if data.startswith(envelopes.TNEF_SIGNATURE):
        return envelopes.open_tnef
    if data.startswith(b"\x30") and envelopes.CMS_IDENTIFIER in data[:16]:
        return envelopes.open_cms
    return None


class _Search:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.contents = Contents()
        self.found: list[Copy] = []
        self._thread: Thread | None = None  # of the mail in hand
        self._part = 0  # counts the texts and wrappings, in which files may be pasted

    def item(self, name: str, content: bytes | Kind, depth: int, label: Label | None = None) -> None:
        name = visible(name)
        if isinstance(content, Kind):
            self.contents.others.append((name, content))
        elif opener := _opener(content):
            with_thread = partial(envelopes.open_tnef, thread=self._thread)
            self._open(with_thread if opener is envelopes.open_tnef else opener, name, content, depth)
        elif Head(content).looks_like_mail:
            self.mail(content, depth + 1)
        elif (kind := recognise(content)) is None:
            self.found.append(
                Copy(
                    name=name,
                    data=content,
                    form=Form.PLAIN if name == pasted.NAME else Form.ATTACHED,
                    label=label,
                    part=self._part if name == pasted.NAME else None,
                )
            )
        elif kind.cure == TEXT.cure and archives.UUENCODED.search(content):
            self._open(archives.open_uuencoded, name, content, depth)
        elif not content.startswith(_MAC_METADATA):
            self.contents.others.append((name, kind))

    def _open(self, opener: Opener, name: str, data: bytes, depth: int) -> None:
        _check_depth(depth + 1)
        self._part += 1
        try:
            members = opener(name, data, self.budget)
        except UnopenableError as error:
            members = [(name, error.kind)]
        for member_name, content in members:
            self.item(member_name, content, depth + 1)

    def mail(self, data: bytes, depth: int) -> None:
        _check_depth(depth)
        head, leaves = Head(data), list(mime.leaves(data, self.budget))
        # What S/MIME signs has no header of its own, but for its type.
        is_part = not any(name in head for name in ("from", "subject"))
        thread = self._thread if is_part and self._thread else Thread.of(head)
        texts = {
            number: leaf
            for number, leaf in enumerate(leaves, 1)
            if leaf.is_body
            and not leaf.is_mail
            and isinstance(leaf.content, bytes)
            and not _opener(leaf.content)
        }
        pastes = bodies.read_all(texts, thread, self.budget)
        for number, leaf in enumerate(leaves, 1):
            self._thread = thread
            if number in pastes:
                self._body(leaf, pastes[number], thread, depth)
            else:
                self._attachment(leaf, leaf.head.file_name or f"part-{number}", depth)

    def _attachment(self, leaf: mime.Leaf, name: str, depth: int) -> None:
        kind, content = leaf.head.content_type, leaf.content
        if kind in _SIGNATURE_TYPES or kind == "application/pgp-encrypted":
            return
        if isinstance(content, bytes) and not _opener(content):
            if leaf.is_mail:
                self.mail(content, depth + 1)
                return
            if kind.startswith("multipart") and recognise(content) is not None:
                content = Kind(m.KIND_DAMAGED_MIME, m.SEND_AGAIN)
        self.item(name, content, depth, bodies.label_of(leaf.head, pasted=False))

    def _body(self, leaf: mime.Leaf, paste: bodies.Paste, thread: Thread, depth: int) -> None:
        self._part += 1
        self.found += [copy._replace(part=self._part) for copy in paste.files]
        self.contents.first_line = self.contents.first_line or first_line(paste.text)
        self.contents.others += paste.passed_over
        if isinstance(leaf.content, bytes) and paste.form == Form.PLAIN:
            if archives.UUENCODED.search(leaf.content):
                self._open(partial(pasted.uuencoded_in, thread), pasted.NAME, leaf.content, depth)
            elif recognise(leaf.content) == PGP:
                self.item(pasted.NAME, PGP, depth)


def _check_depth(depth: int) -> None:
    if depth > limits.WRAPPING_DEPTH:
        raise FindingError(m.TOO_WRAPPED(limit=limits.WRAPPING_DEPTH))
