"""The verdict on one file, and its JSON form."""

import io
import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.encoding.decoding import Label, numbered_lines
from intake.notices.findings import Finding, has_error
from intake.notices.json_form import difference_as_json
from intake.notices.model import Notice, Outcome
from intake.notices.values import HERTZ_PER_MEGAHERTZ
from intake.text import visible

ACCEPTED, PARTLY_ACCEPTED, REJECTED, DUPLICATE = "accepted", "partly-accepted", "rejected", "duplicate"
# The word by which JSON names each effect.
EFFECTS = {
    "added": m.ADDED,
    "modified": m.MODIFIED,
    "reverted": m.WITHDRAWN,
    "withdrawn": m.PENDING_WITHDRAWN,
    "ended": m.ALL_WITHDRAWN,
    "suppressed": m.SUPPRESSED,
    "coordinated": m.COORDINATED,
    "renamed": m.RENAMED,
    "recorded": m.RECORDED_IN_PLAN,
    "remarked": m.REMARKS_KEPT,
}
_EFFECT_WORDS = {phrase.wording: word for word, phrase in EFFECTS.items()}
_as_text = json.JSONEncoder(check_circular=False).encode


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
    sent: date | None = None  # the file's t_d_sent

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
        return "".join(self._json_pieces(language))

    def to_json_line(self, language: str = "en") -> bytes:
        """Returns the report as it is stored. It can be larger than its file, so it is never held twice."""
        line = io.BytesIO()
        line.writelines(piece.encode() for piece in self._json_pieces(language))
        line.write(b"\n")
        return line.getvalue()

    def _json_pieces(self, language: str) -> Iterator[str]:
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
        }
        # The notices are written one by one, because all their changed patterns would fill much memory.
        yield _as_text(report).removesuffix("}") + ', "notices": ['
        for count, notice in enumerate(self.notices):
            yield (", " if count else "") + _as_text(self._notice(notice, refused, language))
        yield "]}"

    def _notice(self, notice: Notice, refused: bool, language: str) -> dict[str, Any]:
        return {
            "number": notice.number,
            "line": notice.line,
            "action": notice.action or None,
            "station": notice.station and visible(notice.station),
            "status": REJECTED if refused or notice.is_faulty else ACCEPTED,
            "assgn_id": notice.assgn_id,
            "findings": self._findings(notice.findings, language) if notice.findings else [],
            **(_outcome(notice.effect, notice.outcome) if notice.outcome else {}),
        }

    def _findings(self, findings: list[Finding], language: str) -> list[dict[str, Any]]:
        return [finding.to_json(self.quoted.get(finding.line), language) for finding in findings]


def _outcome(effect: Phrase | None, outcome: Outcome) -> dict[str, Any]:
    said: dict[str, Any] = {
        "effect": effect and _EFFECT_WORDS[effect.wording],
        "assignment": {
            "adm_ref_id": outcome.serial,
            "frequency": outcome.frequency / HERTZ_PER_MEGAHERTZ,
            "geo_coords": str(outcome.site),
        },
    }
    if outcome.version:
        said["version"] = outcome.version
    if outcome.differences is not None:
        said["changes"] = list(map(difference_as_json, outcome.differences))
        said["replaces_pending"] = outcome.replaces_pending
    return said
