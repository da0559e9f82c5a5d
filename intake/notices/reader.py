"""Reads a whole file: HEAD, each notice in turn, TAIL (A3)."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from intake import limits
from intake.notices import keys as k
from intake.notices import messages as m
from intake.notices.encoding import decoding
from intake.notices.findings import Finding, FindingError, Forms, by_line
from intake.notices.model import Action, Notice
from intake.notices.parse.fields import Fields
from intake.notices.parse.recognise import SNIFFED_BYTES, decoded_start, kind_of_text, recognise
from intake.notices.parse.scanner import Scanner
from intake.notices.parse.sections import Section
from intake.notices.report import Report
from intake.notices.rules.notice import check_notice
from intake.notices.rules.symbols import current_symbols
from intake.text import is_address

DEFAULT_ADDRESS, DEFAULT_CHECK_ADDRESS = "notices@localhost", "check@localhost"
_ENCODING_NAMES = {"cp1252": "Windows-1252", "utf-8-sig": "UTF-8"}


@dataclass(frozen=True)
class Policy:
    """What an installation decides about reading."""

    strict: bool = False
    own_addresses: tuple[str, ...] = (DEFAULT_ADDRESS, DEFAULT_CHECK_ADDRESS)
    symbols_file: Path | None = None
    max_bytes: int = limits.DEFAULT_MAX_BYTES
    areas_file: Path | None = None


def read_file(
    data: bytes,
    name: str,
    policy: Policy | None = None,
    sender: str | None = None,
    label: decoding.Label | None = None,
    share: float = 1,
) -> Report:
    """Checks a file. Any bytes at all give a report. `sender` is the administration it came from.

    `share` is its part of the submission, and so of the limits on findings.
    """
    reader = FileReader(io.BytesIO(data), policy or Policy(), sender, label=label, share=share)
    notices = list(reader.notices())
    return Report(
        file=name,
        adm=sender or reader.head.get("t_adm"),
        findings=reader.findings,
        notices=notices,
        data=data,
        reply_to=reader.head.get("t_email_addr"),
        label=label,
        tail_line=reader.tail_line,
        sent=reader.head.get("t_d_sent"),
    )


def named_administration(data: bytes) -> str | None:
    return head_of(data).get("t_adm")


def head_of(data: bytes) -> dict[str, Any]:
    """The start of the file is tried first, so that its notices need not be read."""
    start, end_tag, _ = data.partition(b"</HEAD>")
    return head if end_tag and "t_adm" in (head := _head_in(start + end_tag)) else _head_in(data)


def _head_in(data: bytes) -> dict[str, Any]:
    reader = FileReader(io.BytesIO(data), Policy())
    next(reader.notices(), None)
    return reader.head


def _shown(encoding: str) -> str:
    return _ENCODING_NAMES.get(encoding, encoding.upper().replace("ISO8859", "ISO-8859"))


class FileReader:
    """Hands out notices one by one. `findings`, the file's own, are whole once the last is out."""

    def __init__(
        self,
        stream: IO[bytes],
        policy: Policy,
        sender: str | None = None,
        importing: bool = False,
        label: decoding.Label | None = None,
        share: float = 1,
    ) -> None:
        self.label = label
        self._most_errors = limits.share_of(limits.ERRORS_PER_FILE, share)
        self._most_warnings = limits.share_of(limits.WARNINGS_PER_FILE, share)
        self.stream, self.policy, self.sender, self.importing = stream, policy, sender, importing
        self.findings: list[Finding] = []
        self.head: dict[str, Any] = {}
        self._fields = Fields(
            Forms(policy.strict), current_symbols(policy.symbols_file), pasted=bool(label and label.pasted)
        )
        self._count = self._errors = self._warnings = self._unlisted = self.tail_line = 0

    def notices(self) -> Iterator[Notice]:
        self.stream.seek(0)
        if kind := recognise(start := self.stream.read(SNIFFED_BYTES)):
            self.findings.append(Finding(kind.refusal()))
            return
        encoding = decoding.detect_encoding(self.stream, self.label)
        scanner = Scanner(self.findings, self._fields.forms)
        try:
            for section in scanner.sections(decoding.text_pieces(self.stream, encoding)):
                if section.name == "NOTICE":
                    yield self._notice(section)
                elif section.name == "HEAD":
                    self._head(section, encoding)
                else:
                    self._tail(section)
            if not scanner.outline.started:
                raise FindingError(kind_of_text(decoded_start(start)).refusal())
        except FindingError as error:
            self.findings.append(error.finding)
        if scanner.outline.started:
            self._finish(encoding)

    def _notice(self, section: Section) -> Notice:
        self._count += 1
        if self._errors >= self._most_errors:
            raise FindingError(m.TOO_MANY_ERRORS(limit=self._most_errors), section.line)
        if self._count > limits.NOTICES_PER_FILE and not self.importing:
            raise FindingError(m.TOO_MANY_NOTICES(limit=limits.NOTICES_PER_FILE), section.line)
        notice = check_notice(self._count, section, self._fields, self.importing, self.policy.areas_file)
        if notice.findings:
            notice.findings = self._within_the_limits(notice.findings)
        return notice

    def _within_the_limits(self, findings: list[Finding]) -> list[Finding]:
        """Counts the findings of one section, or of the file itself, and returns those that are listed."""
        errors = [finding for finding in findings if finding.is_error]
        self._errors += len(errors)
        self._warnings += len(findings) - len(errors)
        if self._warnings > self._most_warnings:
            self._unlisted += len(findings) - len(errors)
            findings = errors
        if len(errors) > self._most_errors:
            first_unlisted = errors[self._most_errors]
            findings = findings[: findings.index(first_unlisted)]
            findings.append(Finding(m.TOO_MANY_ERRORS(limit=self._most_errors), first_unlisted.line))
        return findings

    def _keys(self, section: Section, table: Mapping[str, k.Key]) -> dict[str, Any]:
        values = self._fields.read(section, table, self.findings)
        for key in table.values():
            if key.use(Action.ADD) == k.REQUIRED and key.name not in (*section.keys, *section.excused):
                phrase = m.MISSING_KEY(key=key.name, example=self._example(key))
                self.findings.append(Finding(phrase, section.line, key.name))
        return values

    def _example(self, key: k.Key) -> object:
        return {"t_num_notices": self._count, "t_adm": self.sender}.get(key.name) or key.example

    def _head(self, section: Section, encoding: str) -> None:
        head = self.head = self._keys(section, k.HEAD_KEYS)
        lines = dict(zip(section.keys, section.lines, strict=True))
        self._char_set(head.get("t_char_set"), encoding, lines.get("t_char_set", section.line))
        if address := head.get("t_email_addr"):
            own = address.lower() in self.policy.own_addresses
            if own or not is_address(address):
                phrase = m.IGNORED_OWN_ADDRESS if own else m.IGNORED_ADDRESS
                self.findings.append(Finding(phrase, lines["t_email_addr"], "t_email_addr"))
                del head["t_email_addr"]
        if self.sender and head.get("t_adm", self.sender) != self.sender:
            phrase = m.WRONG_ADMINISTRATION(named=head["t_adm"], sender=self.sender)
            self.findings.append(Finding(phrase, lines["t_adm"], "t_adm"))
            head.pop("t_email_addr", None)

    def _char_set(self, declared: str | None, encoding: str, line: int) -> None:
        note, key = self._fields.forms.note, "t_char_set"
        known = decoding.known_encoding(declared) if declared else None
        if declared and not (known and (decoding.keeps_ascii(known) or encoding.startswith("utf-"))):
            self.findings.append(Finding(m.BAD_CHAR_SET(value=declared), line, key))
            return
        self._check_label(known, encoding, line)
        if not declared:
            note(m.NO_CHAR_SET, line, key)
        if encoding != decoding.LATIN_1:
            note(m.OTHER_ENCODING(encoding=_shown(encoding)), line, key)
        elif declared and declared != "ISO-8859-1":
            note(m.CHAR_SET_FORM(value=declared), line, key)

    def _check_label(self, declared: str | None, encoding: str, line: int) -> None:
        if not self.label:
            return
        is_evident = encoding.startswith("utf-")  # then the bytes themselves have decided
        labelled, read_as = None if is_evident else decoding.labelled_encoding(self.label), _shown(encoding)
        if not decoding.known_encoding(self.label.name):
            phrase = m.UNKNOWN_LABEL(label=self.label.name, encoding=read_as)
        elif labelled and declared and decoding.reads_otherwise(self.stream, labelled, declared):
            phrase = m.OTHER_LABEL(label=self.label.name, encoding=read_as)
        else:
            return
        self.findings.append(Finding(phrase, line, "t_char_set"))

    def _tail(self, section: Section) -> None:
        self.tail_line = section.line
        damaged = any(finding.code == "bad-structure" for finding in self.findings)
        declared = self._keys(section, k.TAIL_KEYS).get("t_num_notices")
        if damaged:
            return  # the count is off because of that fault, or cannot be trusted
        if not self._count:
            self.findings.append(Finding(m.NO_NOTICE, section.line))
        elif declared is not None and declared != self._count:
            line = section.lines[section.keys.index("t_num_notices")]
            phrase = m.COUNT_MISMATCH(declared=declared, count=self._count)
            self.findings.append(Finding(phrase, line, "t_num_notices"))

    def _finish(self, encoding: str) -> None:
        if any(one.code == "bad-structure" for one in self.findings) and decoding.is_mixed(
            self.stream, encoding
        ):
            self.findings[:] = [one for one in self.findings if one.code != "bad-structure"]
            self.findings.append(Finding(m.MIXED_ENCODINGS))
        if len(self.findings) > self._most_errors:
            self.findings[:] = self._within_the_limits(sorted(self.findings, key=by_line))
        self.findings += self._fields.forms.found.values()
        self.findings.sort(key=by_line)
        if self._unlisted:
            phrase = m.WARNINGS_UNLISTED(limit=self._warnings - self._unlisted, count=self._unlisted)
            self.findings.append(Finding(phrase))
