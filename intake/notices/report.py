"""The verdict on one file, and its JSON form."""

import io
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from intake.language import Phrase
from intake.notices.encoding.decoding import Label, numbered_lines
from intake.notices.findings import Finding, has_error
from intake.notices.model import Notice
from intake.text import visible

ACCEPTED, PARTLY_ACCEPTED, REJECTED, DUPLICATE = "accepted", "partly-accepted", "rejected", "duplicate"


@dataclass
class Report:
    file: str
    adm: str | None
    findings: list[Finding]
    notices: list[Notice] = field(default_factory=list)
    data: bytes = b""
    reply_to: str | None = None  # the file's t_email_addr, if it can be used
    receipt: str | None = None
    dry_run: bool = False
    duplicate_of: str | None = None
    passed_over: list[tuple[str, Phrase]] = field(default_factory=list)
    label: Label | None = None
    tail_line: int = 0

    @property
    def refused_whole(self) -> bool:
        return has_error(self.findings)

    @property
    def accepted(self) -> list[Notice]:
        if self.refused_whole:
            return []
        return [notice for notice in self.notices if not notice.is_faulty]

    @property
    def faulty(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.is_faulty]

    @property
    def status(self) -> str:
        if self.duplicate_of:
            return DUPLICATE
        if self.refused_whole or all(notice.is_faulty for notice in self.notices):
            return REJECTED
        return PARTLY_ACCEPTED if any(notice.is_faulty for notice in self.notices) else ACCEPTED

    def all_findings(self) -> list[Finding]:
        return self.findings + [finding for notice in self.notices for finding in notice.findings]

    @cached_property
    def quoted(self) -> dict[int | None, str]:
        """The lines that findings point at. Ask only once all findings are in."""
        wanted = (finding.line for finding in self.all_findings() if finding.line)
        return numbered_lines(io.BytesIO(self.data), wanted, self.label)

    def to_json(self, language: str = "en") -> str:
        refused = self.refused_whole
        report = {
            "receipt": self.receipt,
            "file": self.file,
            "adm": self.adm,
            "status": self.status,
            "dry_run": self.dry_run,
            "duplicate_of": self.duplicate_of,
            "passed_over": [name for name, _ in self.passed_over],
            "findings": self._findings(self.findings, language),
            "notices": [self._notice(notice, refused, language) for notice in self.notices],
        }
        return json.dumps(report, check_circular=False)

    def _notice(self, notice: Notice, refused: bool, language: str) -> dict[str, Any]:
        return {
            "number": notice.number,
            "line": notice.line,
            "action": notice.action or None,
            "station": notice.station and visible(notice.station),
            "status": REJECTED if refused or notice.is_faulty else ACCEPTED,
            "assgn_id": notice.assgn_id,
            "findings": self._findings(notice.findings, language) if notice.findings else [],
        }

    def _findings(self, findings: list[Finding], language: str) -> list[dict[str, Any]]:
        return [finding.to_json(self.quoted.get(finding.line), language) for finding in findings]
