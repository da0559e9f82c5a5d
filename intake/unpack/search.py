"""Walks through a submission, opening whatever can be opened, and sorts what it finds."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from intake import limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.encoding.decoding import Label
from intake.notices.findings import Finding, FindingError
from intake.notices.parse.recognise import IMAGE, PGP, TEXT, Kind, first_line, is_tar, recognise
from intake.notices.write import rejected_file
from intake.text import visible
from intake.unpack import backups, no_file, winmail
from intake.unpack.budget import Budget, UnopenableError
from intake.unpack.containers import archives, smime
from intake.unpack.mail import mime, purpose
from intake.unpack.mail.automatic import is_automatic
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.paste import bodies, duplicates, pasted
from intake.unpack.paste.duplicates import Copy, Form
from intake.unpack.paste.thread import Thread

Opener = Callable[[str, bytes, Budget], list[archives.Member]]

_TEXT_SHOWN = 5_000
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
    is_mail: bool = False
    has_link: bool = False  # in a mail's text
    follows_up: bool = False  # the mail answers or recalls another
    text: str = ""  # the start of a mail's own words, for the operator to read
    is_part: bool = False  # of an archive whose other notice files belong to other receipts
    backups: dict[int, NoticeFile] = field(default_factory=dict)  # by the place that each would have

    def restore(self, reported: Collection[str]) -> None:
        """Puts back each backup that has a report. Release 0.3.0 applied them, and reports go by position."""
        for place, file in self.backups.items():
            if file.name in reported:
                self.files.insert(place, file)
                self.others = [(name, kind) for name, kind in self.others if name != file.name]

    @property
    def passed_over(self) -> list[tuple[str, Phrase]]:
        return [(name, kind.beside_notices()) for name, kind in self.others]

    def names(self, *, of_notices_too: bool = False) -> str | None:
        """Returns the names of the files that get no report, as one line by which they can be found."""
        notices = [file.name for file in self.files] if of_notices_too else []
        return (
            visible(
                ", ".join([*notices, *(name for name, _ in self.others), *(["…"] if self.is_part else [])]),
                2_000,
            )
            or None
        )

    @property
    def unopened(self) -> list[Phrase]:
        """What we could not open and may hold notices, each with what to send instead."""
        if self.refusal:
            return [self.refusal.phrase]
        return [kind.refusal(name) for name, kind in self.others if kind.may_hide_notices]

    @property
    def size(self) -> int:
        return sum(len(file.data) for file in self.files)

    def why_nothing(self) -> list[Finding]:
        if self.refusal:
            return [self.refusal]
        if not self.is_mail and self.others:
            return [Finding(kind.refusal(name)) for name, kind in self.others]
        causes = no_file.causes(
            self.others, first_line=self.first_line, has_link=self.has_link, follows_up=self.follows_up
        )
        return [Finding(phrase) for phrase in causes]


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
    contents, (kept, differing) = search.contents, duplicates.best(search.found)
    ours = [copy for copy in kept if is_mail and rejected_file.is_unedited(copy.data)]
    if ours and is_automatic(MailHeaders(data)):  # a robot has sent our reply back, and would do so again
        kept = [copy for copy in kept if copy not in ours]
        contents.others += [(copy.name, Kind(m.KIND_QUOTED)) for copy in ours]
    for place, copy in enumerate(kept):
        file = NoticeFile(name=copy.name, data=copy.data)
        if backup := search.as_backup(copy):
            contents.backups[place] = file
            contents.others.append((copy.name, backup))
        else:
            contents.files.append(file)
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
    if data.startswith(winmail.TNEF_SIGNATURE):
        return winmail.open_tnef
    if data.startswith(b"\x30") and smime.CMS_IDENTIFIER in data[:16]:
        return smime.open_cms
    return None


class _Search:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.contents = Contents()
        self.found: list[Copy] = []
        self._thread: Thread | None = None  # of the mail in hand
        self._part = 0  # counts the texts and wrappings, in which files may be pasted
        self._names: list[str] = []  # of all files, whether we can read them or not
        self._wrappers: tuple[str, ...] = ()  # of the file in hand

    def as_backup(self, copy: Copy) -> Kind | None:
        own = (copy.name, *copy.wrappers)
        if not any(map(backups.is_backup, own)):
            return None
        beside = Counter(self._names) - Counter(own)
        kinds = (backups.beside_its_original(name, beside) for name in own)
        return next(filter(None, kinds), None)

    def item(self, name: str, content: bytes | Kind, depth: int, label: Label | None = None) -> None:
        self._names.append(name := visible(name))
        if isinstance(content, Kind):
            self.contents.others.append((name, content))
        elif opener := _opener(content):
            with_thread = partial(winmail.open_tnef, thread=self._thread)
            self._open(with_thread if opener is winmail.open_tnef else opener, name, content, depth)
        elif MailHeaders(content).looks_like_mail:
            self.mail(content, depth + 1)
        elif (kind := recognise(content)) is None:
            is_paste = name == pasted.NAME  # in a winmail.dat
            self.found.append(
                Copy(
                    name=name,
                    data=content,
                    form=Form.PLAIN if is_paste else Form.ATTACHED,
                    label=label or (winmail.LETTER_LABEL if is_paste else None),
                    part=self._part if is_paste else None,
                    wrappers=self._wrappers,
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
        outer, self._wrappers = self._wrappers, (*self._wrappers, name)
        for member_name, content in members:
            self.item(member_name, content, depth + 1)
        self._wrappers = outer

    def mail(self, data: bytes, depth: int) -> None:
        _check_depth(depth)
        head, leaves = MailHeaders(data), list(mime.leaves(data, self.budget))
        # What S/MIME signs has no header of its own, but for its type.
        is_part = not any(name in head for name in ("from", "subject"))
        thread = self._thread if is_part and self._thread else Thread.of(head)
        if not self.contents.is_mail:  # this is the outermost mail
            self.contents.is_mail = True
            self.contents.follows_up = purpose.is_recall(head) or (thread.continues and not thread.forwards)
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
        others = self.contents.others
        before = len(others)
        self.item(name, content, depth, bodies.label_of(leaf.head, pasted=False))
        # The content decides first, so a notice file or an archive is never lost to a wrong label.
        if purpose.is_picture(leaf):
            others[before:] = [(name, IMAGE) if one[1].is_unknown else one for one in others[before:]]
        elif purpose.repeats_the_text(leaf):
            others[before:] = [one for one in others[before:] if one[1].may_hide_notices]

    def _body(self, leaf: mime.Leaf, paste: bodies.Paste, thread: Thread, depth: int) -> None:
        self._part += 1
        self.found += [copy._replace(part=self._part) for copy in paste.files]
        self.contents.first_line = self.contents.first_line or first_line(paste.text)
        self.contents.text = self.contents.text or paste.text.strip()[:_TEXT_SHOWN]
        self.contents.others += paste.passed_over
        self.contents.has_link |= isinstance(leaf.content, bytes) and purpose.has_link(leaf.content)
        if isinstance(leaf.content, bytes) and paste.form == Form.PLAIN:
            if archives.UUENCODED.search(leaf.content):
                self._open(partial(pasted.uuencoded_in, thread), pasted.NAME, leaf.content, depth)
            elif recognise(leaf.content) == PGP:
                self.item(pasted.NAME, PGP, depth)


def _check_depth(depth: int) -> None:
    if depth > limits.WRAPPING_DEPTH:
        raise FindingError(m.TOO_WRAPPED(limit=limits.WRAPPING_DEPTH))
