"""Decides whether a mail goes on to be applied: bounces and answers end here, and unverified mail waits."""

import logging
from datetime import timedelta
from functools import partial
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from intake import clock, limits
from intake.language import Phrase
from intake.notices import messages as m
from intake.pipeline.notice_file import FileRun
from intake.pipeline.preview import preview_of
from intake.runtime.installation import Installation
from intake.senders import hold, hold_reasons
from intake.senders.confirm import Answer
from intake.senders.reply_limit import NOTHING_FOUND, under_limit
from intake.store import outbox, queue, unverified_mail
from intake.store.auth import accounts, password_links
from intake.store.rows import NOT_YET_VERIFIED, Proof, Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.mail import automatic
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.search import Contents

if TYPE_CHECKING:
    from intake.senders.verifier import Verifier

log = logging.getLogger(__name__)

DNS_PATIENCE = timedelta(minutes=30)


def triage(
    installation: Installation, submission: Submission, head: MailHeaders, data: bytes
) -> Contents | None:
    """Returns what is to be applied, or None if the submission was dealt with, held, or postponed."""
    return _Triage(installation, submission, head, data).run()


class _Triage:
    def __init__(
        self, installation: Installation, submission: Submission, head: MailHeaders, data: bytes
    ) -> None:
        self.installation, self.submission, self.head, self.data = installation, submission, head, data
        self.settings, self.database = installation.settings, installation.database
        self.verified = submission.believed not in NOT_YET_VERIFIED or submission.files_done > 0
        self._opened: Contents | None = None

    @property
    def contents(self) -> Contents:
        """Not a cached_property: before Python 3.12, that has one lock for all threads and instances."""
        if self._opened is None:
            self._opened = opening.opened(
                "", self.data, self.settings.max_bytes, is_mail=True, verified=self.verified
            )
        return self._opened

    def run(self) -> Contents | None:
        if self._ends_here():
            return None
        if self._is_signed:
            return self._by_signature()
        if self.verified:
            return self.contents
        self._hold(hold_reasons.UNSIGNED)
        return None

    def _ends_here(self) -> bool:
        self._withdraw_quoted_links()
        if self.submission.envelope_sender == "" or automatic.is_bounce(self.head):
            self._take_bounce()
            return True
        if self._is_taken_as_an_answer():
            return True
        if automatic.is_automatic(self.head) and not (self.contents.files or self.contents.unopened):
            self._verify_if_signed()
            self._discard_automatic()
            return True
        return False

    @property
    def _may_have_notices(self) -> bool:
        """A mail that costs too much to open now gets a larger allowance once it is verified."""
        refusal = self.contents.refusal
        return bool(self.contents.files) or (refusal is not None and refusal.phrase == m.TOO_COSTLY)

    def _withdraw_quoted_links(self) -> None:
        """An operator can read this mail, and must find no link in it that still sets a password."""
        for code in password_links.quoted_in(self.data):
            with self.installation.database.writing() as connection:
                if address := password_links.address_of(connection, code):
                    password_links.withdraw(connection, address)

    def _is_taken_as_an_answer(self) -> bool:
        if self.submission.released or automatic.is_certainly_automatic(self.head):
            return False
        if not (answer := Answer.find(self.installation, self.submission, self.head)):
            return False
        decision = answer.read(self.data)
        if self._may_have_notices:
            # Its files need their own proof. If the answer decides, they wait until the held mail is applied.
            return answer.take_beside_files(decision)
        if decision is None and automatic.is_automatic(self.head):
            return False
        self._verify_if_signed()
        answer.take(decision, verified=self.verified, unopened=self.contents.unopened)
        return True

    def _verify_if_signed(self) -> None:
        """Verifies a mail that will not be applied, to decide whether we keep all of it.

        If DNS does not answer, we do not postpone the mail for this.
        """
        if self.verified or not self._is_signed:
            return
        verifier = self._verifier()
        digests = verifier.digests()
        if digests and not isinstance(proof := verifier.verify(), Phrase):
            with self.database.writing() as connection:
                if not queue.first_use(connection, self.submission.id, digests.fitting or digests.all):
                    self.verified = queue.advance(connection, self.submission.id, 0, believed=proof.believed)

    @property
    def _is_signed(self) -> bool:
        return "dkim-signature" in self.head or self.submission.believed == Proof.GATEWAY

    def _verifier(self) -> "Verifier":
        from intake.senders.verifier import Verifier  # here, since dkimpy and dnspython are slow to import

        return Verifier(self.settings, self.submission, self.head, self.data)

    def _discard_automatic(self) -> None:
        with self.database.writing() as connection:
            self._discard(connection, "automatic mail without a notice file")

    def _discard(self, connection: Connection, why: str) -> bool:
        log.info("discarded: %s", why)
        ours = queue.advance(connection, self.submission.id, 0, state=queue.DISCARDED, note=why)
        if ours and (not self.verified or self.submission.kept):
            unverified_mail.keep_only_the_start(connection, self.submission.id)
        return ours

    def _take_bounce(self) -> None:
        start = self.data[: limits.BOUNCE_BYTES]
        try:
            allowance = opening.allowance(len(start), self.settings.max_bytes, verified=False)
            message_ids, reason = sandbox.run(partial(automatic.failed_replies, self.head, start), allowance)
        except (sandbox.TooCostlyError, sandbox.ChildError):
            message_ids, reason = set(), ""
        with self.database.writing() as connection:
            if self._discard(connection, "a bounce, or other mail that must not be answered"):
                for mail in outbox.with_message_ids(connection, message_ids):
                    if mail.state != outbox.UNDELIVERED:
                        log.warning(
                            "the reply to %s for receipt %s has bounced", mail.recipient, mail.receipt
                        )
                        outbox.give_up(connection, mail, f"bounced: {reason}")

    def _by_signature(self) -> Contents | None:
        """Verifies the mail by its signature.

        Anybody who has seen a signed mail can send it again, so we remember the signatures of each verified
        mail.
        """
        verifier = self._verifier()
        digests = verifier.digests()
        own = (digests.fitting or digests.all) if digests else []
        if self.verified:
            with self.database.writing() as connection:
                queue.remember_signatures(connection, self.submission.id, own)
            return self.contents
        if digests and self._is_repeat(digests.fitting):
            return None
        proof = verifier.verify() if digests else hold_reasons.TOO_COSTLY
        if isinstance(proof, Phrase):
            self._wait_for_dns() if proof == hold_reasons.NO_DNS else self._hold(proof)
            return None
        return proof.contents if self._mark_verified(proof.believed, own) else None

    def _is_repeat(self, digests: list[str]) -> bool:
        with self.database.reading() as connection:
            earlier = queue.earlier_use(connection, self.submission.id, digests)
        if earlier:
            with self.database.writing() as connection:
                self._discard(connection, _repeat_of(earlier))
        return earlier is not None

    def _mark_verified(self, believed: Proof, digests: list[str]) -> bool:
        with self.database.writing() as connection:
            if earlier := queue.first_use(connection, self.submission.id, digests):
                self._discard(connection, _repeat_of(earlier))
                return False
            return queue.advance(connection, self.submission.id, 0, believed=believed, note=None)

    def _wait_for_dns(self) -> None:
        """Postpones the mail until DNS answers.

        The administration's later files wait too, to keep their order. So the wait has a limit.
        """
        waited = clock.now() - self.submission.received_at
        if waited > DNS_PATIENCE:
            self._hold(hold_reasons.NO_DNS)
            return
        log.warning("no answer from DNS for a DKIM key; will try again")
        again = clock.now() + min(max(waited / 2, timedelta(seconds=2)), timedelta(minutes=2))
        with self.database.writing() as connection:
            queue.advance(
                connection,
                self.submission.id,
                0,
                not_before=again,
                attempts=0,
                note=hold_reasons.NO_DNS.say(),
            )

    def _hold(self, reason: Phrase) -> None:
        """Holds an unverified mail if it may have notices in it. Otherwise there is nothing to confirm."""
        contents = self.contents
        if self._may_have_notices:
            preview = partial(preview_of, self.installation, self.submission, self.head, contents)
            hold.hold(
                self.installation,
                self.submission,
                self.head,
                reason,
                preview,
                names=contents.names(of_notices_too=True),
            )
        elif automatic.is_automatic(self.head):
            self._discard_automatic()
        else:
            self._reject_to_the_contact(contents)

    def _reject_to_the_contact(self, contents: Contents) -> None:
        """From may be forged, so only the contact hears that the mail has no notice file."""
        submission, composer = self.submission, self.installation.composer
        report = FileRun.of_no_file(submission, contents).report
        with self.database.writing() as connection:
            if not self._discard(connection, "unverified mail without a notice file"):
                return
            account = accounts.get(connection, present(submission.adm))
            if under_limit(connection, NOTHING_FOUND, account.contact):
                whole = composer.render_report(report, submission, account.language)
                reply = composer.report(report, whole, submission, account.language, self.head.thread)
                outbox.post(
                    connection,
                    reply._replace(kind=NOTHING_FOUND),
                    account.contact,
                    account.symbol,
                    submission.id,
                )


def _repeat_of(receipt: str) -> str:
    return f"a repeat of the signed mail of receipt {receipt}"
