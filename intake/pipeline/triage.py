"""Decides whether a mail goes on to be applied: bounces and answers end here, and unproven mail waits."""

import logging
from datetime import timedelta
from functools import partial

from sqlalchemy import Connection

from intake import clock, limits
from intake.language import Phrase
from intake.runtime.installation import Installation
from intake.senders import connection as trust
from intake.senders import hold as holding
from intake.senders import hold_reasons as doubts
from intake.senders.confirm import Answer
from intake.senders.reply_limit import DAILY_CAP, under_cap
from intake.store import outbox, queue
from intake.store import unverified_mail as unproven
from intake.store.outbox import HELD
from intake.store.rows import Proof, Submission
from intake.unpack import opening, sandbox
from intake.unpack.mail import automatic
from intake.unpack.mail.headers import Head
from intake.unpack.search import Contents

__all__ = ["DAILY_CAP", "DNS_PATIENCE", "HELD", "admit", "screen", "under_cap"]

log = logging.getLogger(__name__)

DNS_PATIENCE = timedelta(minutes=30)


def screen(installation: Installation, submission: Submission, head: Head, data: bytes) -> Contents | None:
    """What is to be applied. None if the submission has been dealt with, held, or put off."""
    return _Screening(installation, submission, head, data).run()


def admit(installation: Installation, submission: Submission, head: Head, data: bytes) -> bool:
    return screen(installation, submission, head, data) is not None


class _Screening:
    def __init__(self, installation: Installation, submission: Submission, head: Head, data: bytes) -> None:
        self.installation, self.submission, self.head, self.data = installation, submission, head, data
        self.settings, self.database = installation.settings, installation.database
        # The gateway's pass is provisional, until we have seen what it covers.
        self.proven = submission.believed not in (None, trust.GATEWAY) or submission.files_done > 0
        self._opened: Contents | None = None

    @property
    def contents(self) -> Contents:
        """Not a cached_property: before Python 3.12, that has one lock for all threads and instances."""
        if self._opened is None:
            self._opened = opening.opened(
                "", self.data, self.settings.max_bytes, is_mail=True, proven=self.proven
            )
        return self._opened

    def run(self) -> Contents | None:
        if self._ends_here():
            return None
        if "dkim-signature" in self.head or self.submission.believed == trust.GATEWAY:
            return self._by_signature()
        if self.proven:
            return self.contents
        self._hold(doubts.UNSIGNED)
        return None

    def _ends_here(self) -> bool:
        if self.submission.envelope_sender == "" or automatic.is_bounce(self.head):
            self._take_bounce()
            return True
        if automatic.is_automatic(self.head):
            if self.contents.files or self.contents.refusal:
                return False
            with self.database.writing() as connection:
                self._discard(connection, "automatic mail without a notice file")
            return True
        if self.submission.released or not (
            answer := Answer.find(self.installation, self.submission, self.head)
        ):
            return False
        answer.take(self.data, has_files=bool(self.contents.files))
        return not self.contents.files

    def _discard(self, connection: Connection, why: str) -> bool:
        log.info("discarded: %s", why)
        ours = queue.advance(connection, self.submission.id, 0, state=queue.DISCARDED, note=why)
        if ours and (not self.proven or self.submission.kept):
            unproven.keep_only_the_start(connection, self.submission.id)
        return ours

    def _take_bounce(self) -> None:
        start = self.data[: limits.BOUNCE_BYTES]
        try:
            allowance = opening.allowance(len(start), self.settings.max_bytes, proven=False)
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
        """Anyone who has seen a signed mail can send it again, so each believed one's signatures are kept."""
        from intake.senders.verifier import Prover  # here, since dkimpy and dnspython are slow to import

        prover = Prover(self.settings, self.submission, self.head, self.data)
        digests = prover.digests()
        own = (digests.fitting or digests.all) if digests else []
        if self.proven:
            with self.database.writing() as connection:
                queue.remember_signatures(connection, self.submission.id, own)
            return self.contents
        if digests and self._is_repeat(digests.fitting):
            return None
        proof = prover.prove() if digests else doubts.TOO_COSTLY
        if isinstance(proof, Phrase):
            self._wait_for_dns() if proof == doubts.NO_DNS else self._hold(proof)
            return None
        return proof.contents if self._believe(proof.believed, own) else None

    def _is_repeat(self, digests: list[str]) -> bool:
        with self.database.reading() as connection:
            earlier = queue.earlier_use(connection, self.submission.id, digests)
        if earlier:
            with self.database.writing() as connection:
                self._discard(connection, _repeat_of(earlier))
        return earlier is not None

    def _believe(self, believed: Proof, digests: list[str]) -> bool:
        with self.database.writing() as connection:
            if earlier := queue.first_use(connection, self.submission.id, digests):
                self._discard(connection, _repeat_of(earlier))
                return False
            return queue.advance(connection, self.submission.id, 0, believed=believed, note=None)

    def _wait_for_dns(self) -> None:
        """The administration's later files wait behind it, to keep their order. So not for ever."""
        waited = clock.now() - self.submission.received_at
        if waited > DNS_PATIENCE:
            self._hold(doubts.NO_DNS)
            return
        log.warning("no answer from DNS for a DKIM key; will try again")
        again = clock.now() + min(max(waited / 2, timedelta(seconds=2)), timedelta(minutes=2))
        with self.database.writing() as connection:
            queue.advance(
                connection, self.submission.id, 0, not_before=again, attempts=0, note=doubts.NO_DNS.say()
            )

    def _hold(self, doubt: Phrase) -> None:
        refused = self._opened and self._opened.refusal
        holding.hold(self.installation, self.submission, self.head, None if refused else self.data, doubt)


def _repeat_of(receipt: str) -> str:
    return f"a repeat of the signed mail of receipt {receipt}"
