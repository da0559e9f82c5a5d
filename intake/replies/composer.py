"""Writes each kind of mail that we send. The first line of a text template is the mail's subject."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from markupsafe import escape

from intake import words
from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.report import PARTLY_ACCEPTED, Report
from intake.notices.write import rejected_file
from intake.register.decisions.examination import Examined
from intake.register.resending.record import last_day
from intake.replies import excerpt, mail
from intake.replies.links import Link, links_for, subject_with_code
from intake.replies.rendering import Renderer
from intake.settings import Settings
from intake.store.outbox import HELD, REPORT, Reply
from intake.store.rows import Channel, Submission
from intake.text import visible

_CUT = Phrase("Some lines are left out here, because the mail is long. The attachment holds all of it.")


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
        values = self._report_values(report, submission, excerpt.whole(report))
        text = self.renderer.render("mail/report.txt", language, **values)
        sent = submission.received_at.date()
        return Rendered(
            text=text.encode(),
            json=report.to_json_line(language),
            rejected=rejected_file.build(report, language, sent, position)
            if _has_rejected_file(report)
            else None,
        )

    def report(
        self, report: Report, whole: Rendered, submission: Submission, language: str, in_reply_to: str | None
    ) -> Reply:
        attachments = (
            {rejected_file.NAME: whole.rejected} if whole.rejected and mail.fits(whole.rejected) else {}
        )
        attachments["report.json"], text = whole.json, whole.text.decode()
        for shown in excerpt.ever_shorter(report):
            values = self._report_values(report, submission, shown)
            html = self.renderer.render(
                "mail/report.html", language, subject=text.partition("\n")[0], **values
            )
            if mail.is_shown_whole(html):
                break
        if shown.cut:
            attachments["report.txt"] = whole.text
            text = self.renderer.render("mail/report.txt", language, **values)
        headers = self._headers(report.status, submission.receipt, language, in_reply_to, report.dry_run)
        return self._reply(REPORT, headers, text, html, attachments)

    def note(
        self, kind: str, language: str, receipt: str | None, in_reply_to: str | None = None, **values: Any
    ) -> Reply:
        """A short mail from templates/mail/`kind`.txt, whose HTML is that text in paragraphs."""
        text = self._note_text(kind, language, receipt, values)
        return self._note(kind, language, text, self._headers(kind, receipt, language, in_reply_to))

    def decisions(
        self, kind: str, language: str, receipt: str | None, decisions: list[Examined], **values: Any
    ) -> Reply:
        """`kind` is recorded or returned."""
        if len(decisions) == 1:
            (one,) = decisions
            return self.note(
                kind, language, receipt, assignment=one.assignment, content=one.version.content, **values
            )
        text = self._note_text(f"{kind}-several", language, receipt, values | {"decisions": decisions})
        return self._note(kind, language, text, self._headers(kind, receipt, language, None))

    def publication(self, language: str, of_others: dict[str, Any] | None, **values: Any) -> Reply:
        """The entries of others have a template of their own, so an operator's older one loses nothing."""
        text = self._note_text("published" if values["entries"] else "issued", language, None, values)
        if of_others is not None:
            text = f"{text.rstrip()}\n\n{self._note_text('neighbours', language, None, values | of_others)}"
        return self._note("published", language, text, self._headers("published", None, language, None))

    def about_an_account(self, kind: str, language: str, **values: Any) -> Reply:
        """With a `link`, the mail has it whatever the template says, and its subject never does."""
        subject, _, body = self._note_text(kind, language, None, values).lstrip().partition("\n")
        if link := values.get("link"):
            subject, body = subject.replace(link, ""), body if link in body else f"{body}\n{link}\n"
        return self._note(
            kind, language, f"{subject}\n{body}", self._headers("account", None, language, None)
        )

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
    ) -> Reply:
        """With a `code`, it can be answered.

        It then has the code and the links, whatever the templates say.
        """
        links = links_for(self.settings.recipient(submission.dry_run), code) if code else []
        values |= {"submission": submission, "code": code, "links": links}
        values |= {"confirm": words.CONFIRM[language], "discard": words.DISCARD[language]}
        subject, _, body = (
            self._note_text(kind, language, submission.receipt, values).lstrip().partition("\n")
        )
        if code:
            subject = subject_with_code(subject, code)
        if not all(link.url in body for link in links):
            body = f"{body.rstrip()}\n\n{self._shipped.render('mail/how-to-answer.txt', language, **values)}"
        headers = self._headers(status, submission.receipt, language, in_reply_to, submission.dry_run)
        return self._note(kind, language, f"{subject}\n{body}", headers, links)

    @cached_property
    def _shipped(self) -> Renderer:
        return Renderer()

    def _note_text(self, kind: str, language: str, receipt: str | None, values: dict[str, Any]) -> str:
        return self.renderer.render(
            f"mail/{kind}.txt", language, receipt=receipt, settings=self.settings, **values
        )

    def _note(
        self, kind: str, language: str, text: str, headers: dict[str, str | None], links: Sequence[Link] = ()
    ) -> Reply:
        if mail.is_shown_whole(html := self._note_html(language, text, links)):
            return self._reply(kind, headers, text, html, {})
        for shorter in excerpt.without_the_middle(text, _CUT.say(language)):
            if mail.is_shown_whole(html := self._note_html(language, shorter, links)):
                break
        return self._reply(kind, headers, text, html, {"mail.txt": text.encode()})

    def _note_html(self, language: str, text: str, links: Sequence[Link]) -> str:
        subject, *paragraphs = text.strip().split("\n\n")
        values: dict[str, Any] = {"subject": subject, "paragraphs": paragraphs, "links": links}
        html = self.renderer.render("mail/note.html", language, **values)
        if not all(f'href="{escape(link.url)}"' in html for link in links):
            html = self._shipped.render("mail/note.html", language, **values)
        return html

    def _report_values(
        self, report: Report, submission: Submission, shown: excerpt.Excerpt
    ) -> dict[str, Any]:
        return {
            "report": report,
            "status": report.status,
            "accepted": len(report.accepted),
            "received": submission.received_at,
            "last_day": last_day(submission.received_at.date()),
            "awaits_part_a": any(notice.awaits_part_a for notice in report.notices),
            "no_file": any(one.code == m.NOTHING_FOUND.code for one in report.findings),
            # To someone who has recalled a mail, "Rejected" would read as a success.
            "only_follows_up": any(
                one.phrase.wording == m.HOW_TO_WITHDRAW.wording for one in report.findings
            ),
            "by_portal": submission.channel == Channel.PORTAL,
            "shown": shown,
            "settings": self.settings,
        }

    def _headers(
        self, status: str, receipt: str | None, language: str, in_reply_to: str | None, dry_run: bool = False
    ) -> dict[str, str | None]:
        """`in_reply_to` is the Message-ID of the mail that we answer. Its References may stand before it."""
        return {
            "From": f"TerRaSys Intake <{self.settings.address}>",
            "Reply-To": self.settings.check_address
            if dry_run
            else None,  # or the corrected file would be real
            "In-Reply-To": in_reply_to and in_reply_to.split()[-1],
            "References": in_reply_to,
            "Auto-Submitted": "auto-replied" if in_reply_to else "auto-generated",
            "X-Auto-Response-Suppress": "OOF, AutoReply",
            "X-Intake-Status": status,
            "X-Intake-Receipt": receipt,
            "Content-Language": language,
        }

    def _reply(
        self, kind: str, headers: dict[str, str | None], text: str, html: str, attachments: dict[str, bytes]
    ) -> Reply:
        subject = visible(text.partition("\n")[0].strip(), 300)
        message = mail.build({"Subject": subject, **headers}, text, html, attachments)
        return Reply(kind=kind, subject=subject, message=message, domain=self.settings.domain)
