"""Writes each kind of mail that we send. The first line of a text template is the mail's subject."""

import re
from typing import Any, NamedTuple

from intake import words
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.notices.write import rejected_file as mending
from intake.notices.write.summary import recurring
from intake.register.examination import Decision
from intake.register.resending import record as resends
from intake.replies import mail
from intake.replies.rendering import Renderer
from intake.settings import Settings
from intake.store.outbox import HELD, REPORT, Letter
from intake.store.rows import Submission
from intake.text import visible

NOTICES_IN_BODY = 100  # rejected ones, and as many accepted
FINDINGS_IN_BODY = 400

_LONE_ANSWER = re.compile(rf"^[ *_]*({'|'.join(words.ANSWERS)})[ *_.!]*$", re.IGNORECASE | re.MULTILINE)


class Excerpt(NamedTuple):
    """What the templates list of a report: all of it, or its start."""

    findings: list[Any]
    faulty: list[tuple[Any, list[Any]]]  # each notice with its findings
    accepted: list[tuple[Any, list[Any]]]
    cut: bool


def _whole(report: Report) -> Excerpt:
    faulty, accepted = (
        [(one, one.findings) for one in notices] for notices in (report.faulty, report.accepted)
    )
    return Excerpt(findings=report.findings, faulty=faulty, accepted=accepted, cut=False)


def _for_the_body(report: Report) -> Excerpt:
    often = recurring(report.notices)
    findings = (report.findings + often.findings)[:FINDINGS_IN_BODY]
    left, cut = (
        FINDINGS_IN_BODY - len(findings),
        bool(often.findings) or len(report.all_findings()) > FINDINGS_IN_BODY,
    )
    groups = []
    for notices in [one for one in report.faulty if often.rest_of(one)], report.accepted:
        group = []
        for notice in notices[:NOTICES_IN_BODY]:
            if (own := often.rest_of(notice)) and not left:
                break
            group.append((notice, own[:left]))
            left -= len(own[:left])
        groups.append(group)
        cut = cut or len(group) < len(notices)
    return Excerpt(findings=findings, faulty=groups[0], accepted=groups[1], cut=cut)


def _has_rejected_file(report: Report) -> bool:
    """After a dry run, the whole file has still to be sent."""
    return report.status == PARTLY_ACCEPTED and not report.dry_run and bool(report.data)


class Rendered(NamedTuple):
    text: bytes
    json: bytes
    rejected: bytes | None = None


class Composer:
    def __init__(self, settings: Settings, *, overrides: bool = True) -> None:
        self.settings = settings
        self.renderer = Renderer(settings.templates_dir if overrides else None)

    def render_report(
        self, report: Report, submission: Submission, language: str, position: int = 0
    ) -> Rendered:
        """The whole report, as it is stored and served by FTP."""
        values = self._report_values(report, submission, _whole(report))
        text = self.renderer.render("mail/report.txt", language, **values)
        sent = submission.received_at.date()
        return Rendered(
            text=text.encode(),
            json=report.to_json(language).encode() + b"\n",
            rejected=mending.rejected_file(report, language, sent, position)
            if _has_rejected_file(report)
            else None,
        )

    def report(
        self, report: Report, whole: Rendered, submission: Submission, language: str, in_reply_to: str | None
    ) -> Letter:
        excerpt = _for_the_body(report)
        values = self._report_values(report, submission, excerpt)
        attachments = {mending.NAME: whole.rejected} if whole.rejected and mail.fits(whole.rejected) else {}
        attachments["report.json"], text = whole.json, whole.text.decode()
        if excerpt.cut:
            attachments["report.txt"] = whole.text
            text = self.renderer.render("mail/report.txt", language, **values)
        html = self.renderer.render("mail/report.html", language, subject=text.partition("\n")[0], **values)
        headers = self._headers(report.status, submission.receipt, language, in_reply_to, report.dry_run)
        return self._letter(REPORT, headers, text, html, attachments)

    def note(
        self, kind: str, language: str, receipt: str | None, in_reply_to: str | None = None, **values: Any
    ) -> Letter:
        """A short mail from templates/mail/`kind`.txt, whose HTML is that text in paragraphs."""
        text = self._note_text(kind, language, receipt, values)
        return self._note(kind, language, text, self._headers(kind, receipt, language, in_reply_to))

    def decisions(
        self, kind: str, language: str, receipt: str | None, decisions: list[Decision], **values: Any
    ) -> Letter:
        """`kind` is recorded or returned."""
        if len(decisions) == 1:
            (one,) = decisions
            return self.note(
                kind, language, receipt, assignment=one.assignment, content=one.version.content, **values
            )
        text = self._note_text(f"{kind}-several", language, receipt, values | {"decisions": decisions})
        return self._note(kind, language, text, self._headers(kind, receipt, language, None))

    def about_held(
        self,
        kind: str,
        language: str,
        submission: Submission,
        in_reply_to: str | None,
        *,
        code: str | None,
        status: str = HELD,
        **values: Any,
    ) -> Letter:
        """With a `code`, it can be answered. The subject has it even if an operator's template does not."""
        values |= {"submission": submission, "code": code}
        values |= {"confirm": words.CONFIRM[language], "discard": words.DISCARD[language]}
        subject, _, rest = self._note_text(kind, language, submission.receipt, values).partition("\n")
        if code and code not in subject:
            subject = f"{subject.strip()[:200]} - {code}"
        headers = self._headers(status, submission.receipt, language, in_reply_to, submission.dry_run)
        return self._note(kind, language, f"{subject}\n{rest}", headers)

    def _note_text(self, kind: str, language: str, receipt: str | None, values: dict[str, Any]) -> str:
        text = self.renderer.render(
            f"mail/{kind}.txt", language, receipt=receipt, settings=self.settings, **values
        )
        return _LONE_ANSWER.sub(r'"\1"', text)  # a robot that sends our text back must confirm nothing

    def _note(self, kind: str, language: str, text: str, headers: dict[str, str | None]) -> Letter:
        subject, *paragraphs = text.strip().split("\n\n")
        html = self.renderer.render("mail/note.html", language, subject=subject, paragraphs=paragraphs)
        return self._letter(kind, headers, text, html, {})

    def _report_values(self, report: Report, submission: Submission, excerpt: Excerpt) -> dict[str, Any]:
        return {
            "report": report,
            "status": report.status,
            "accepted": len(report.accepted),
            "received": submission.received_at,
            "last_day": resends.last_day(submission.received_at.date()),
            "awaits_part_a": any(notice.awaits_part_a for notice in report.notices),
            "shown": excerpt,
            "settings": self.settings,
        }

    def _headers(
        self, status: str, receipt: str | None, language: str, in_reply_to: str | None, dry_run: bool = False
    ) -> dict[str, str | None]:
        return {
            "From": f"TerRaSys Intake <{self.settings.address}>",
            "Reply-To": self.settings.check_address if dry_run else None,  # or the mended file would be real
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
        return Letter(kind=kind, subject=subject, message=message, domain=self.settings.domain)
