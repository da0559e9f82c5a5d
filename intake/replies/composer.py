"""Writes each kind of mail that we send. The first line of a text template is the mail's subject."""

from typing import Any, NamedTuple

from intake.notices.report import Report
from intake.replies import mail
from intake.replies.rendering import Renderer
from intake.settings import Settings
from intake.store.outbox import REPORT, Letter
from intake.store.tables import Record
from intake.text import visible

NOTICES_IN_BODY = 100  # rejected ones, and as many accepted
FINDINGS_IN_BODY = 400


class Excerpt(NamedTuple):
    """What the templates list of a report: all of it, or its start."""

    findings: list[Any]
    faulty: list[tuple[Any, list[Any]]]  # each notice with its findings
    accepted: list[tuple[Any, list[Any]]]
    cut: bool


def _excerpt(report: Report, most_notices: int | None = None, most_findings: int | None = None) -> Excerpt:
    total = len(report.all_findings())
    left = total if most_findings is None else most_findings
    groups, cut = [], total > left
    left -= len(findings := report.findings[:left])
    for notices in report.faulty, report.accepted:
        group = []
        for notice in notices[:most_notices]:
            if notice.findings and not left:
                break
            group.append((notice, notice.findings[:left]))
            left -= len(group[-1][1])
        groups.append(group)
        cut = cut or len(group) < len(notices)
    return Excerpt(findings, groups[0], groups[1], cut)


class Rendered(NamedTuple):
    text: bytes
    json: bytes


class Composer:
    def __init__(self, settings: Settings, *, overrides: bool = True) -> None:
        self.settings = settings
        self.renderer = Renderer(settings.templates_dir if overrides else None)

    def render_report(self, report: Report, submission: Record, language: str) -> Rendered:
        """The whole report, as it is stored and served by FTP."""
        values = self._report_values(report, submission, _excerpt(report))
        text = self.renderer.render("mail/report.txt", language, **values)
        return Rendered(text.encode(), report.to_json(language).encode() + b"\n")

    def report(
        self, report: Report, whole: Rendered, submission: Record, language: str, in_reply_to: str | None
    ) -> Letter:
        excerpt = _excerpt(report, NOTICES_IN_BODY, FINDINGS_IN_BODY)
        values = self._report_values(report, submission, excerpt)
        attachments, text = {"report.json": whole.json}, whole.text.decode()
        if excerpt.cut:
            attachments["report.txt"] = whole.text
            text = self.renderer.render("mail/report.txt", language, **values)
        html = self.renderer.render("mail/report.html", language, subject=text.partition("\n")[0], **values)
        headers = self._headers(report.status, submission.receipt, language, in_reply_to)
        return self._letter(REPORT, headers, text, html, attachments)

    def note(
        self, kind: str, language: str, receipt: str | None, in_reply_to: str | None = None, **values: Any
    ) -> Letter:
        """A short mail from templates/mail/`kind`.txt, whose HTML is that text in paragraphs."""
        text = self.renderer.render(
            f"mail/{kind}.txt", language, receipt=receipt, settings=self.settings, **values
        )
        subject, *paragraphs = text.strip().split("\n\n")
        html = self.renderer.render("mail/note.html", language, subject=subject, paragraphs=paragraphs)
        return self._letter(kind, self._headers(kind, receipt, language, in_reply_to), text, html, {})

    def _report_values(self, report: Report, submission: Record, excerpt: Excerpt) -> dict[str, Any]:
        return {
            "report": report,
            "status": report.status,
            "accepted": len(report.accepted),
            "received": submission.received_at,
            "shown": excerpt,
            "settings": self.settings,
        }

    def _headers(
        self, status: str, receipt: str | None, language: str, in_reply_to: str | None
    ) -> dict[str, str | None]:
        return {
            "From": f"TerRaSys Intake <{self.settings.address}>",
            "In-Reply-To": in_reply_to,
            "References": in_reply_to,
            "Auto-Submitted": "auto-replied" if in_reply_to else "auto-generated",
            "X-Auto-Response-Suppress": "OOF, AutoReply",
            "X-Intake-Status": status,
            "X-Intake-Receipt": receipt,
            "Content-Language": language,
        }

    def _letter(
        self, kind: str, headers: dict[str, str | None], text: str, html: str, attachments: dict[str, bytes]
    ) -> Letter:
        subject = visible(text.partition("\n")[0].strip(), 300)
        message = mail.build({"Subject": subject, **headers}, text, html, attachments)
        return Letter(kind, subject, message, self.settings.domain)
