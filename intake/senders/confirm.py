"""A contact's answer to a confirmation request. The secret code in its subject is the proof."""

import base64
import logging
import re
import secrets
from functools import partial
from typing import Any

from sqlalchemy import Connection

from intake import clock
from intake.language import Phrase
from intake.runtime.installation import Installation
from intake.senders.reply_limit import UNOPENED, under_limit
from intake.store import audit, held_mail, outbox, queue, unverified_mail
from intake.store.auth import accounts, former_addresses
from intake.store.rows import Proof, Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.answers import decision_in_subject, decision_in_text
from intake.unpack.mail.headers import MailHeaders

log = logging.getLogger(__name__)

ANSWERED = "answered"  # the kind of mail that says what an answer did
CONFIRMED, DISCARDED, UNCLEAR, EXPIRED, SETTLED = "confirmed", "discarded", "unclear", "expired", "settled"

_CODE_BYTES = 10
_CODE = re.compile(r"(?<![a-z0-9])[a-z2-7]{16}(?![a-z0-9])")


def new_code() -> str:
    return base64.b32encode(secrets.token_bytes(_CODE_BYTES)).decode().lower()


def codes_in(head: MailHeaders) -> list[str]:
    return _CODE.findall(head.subject.lower())[:3]


class Answer:
    """A mail from an address of the administration, with the code of one of its held mails."""

    def __init__(
        self, installation: Installation, submission: Submission, head: MailHeaders, held: Submission
    ) -> None:
        self.installation, self.submission, self.head, self.held = installation, submission, head, held

    @classmethod
    def find(cls, installation: Installation, submission: Submission, head: MailHeaders) -> "Answer | None":
        if not (codes := codes_in(head)):
            return None
        with installation.database.reading() as connection:
            if former_addresses.is_given_up(connection, submission.adm, submission.sender or ""):
                return None  # The answer was already in the queue when its address was given up.
            held = queue.with_code(connection, submission.adm, codes)
        return cls(installation, submission, head, held) if held else None

    def read(self, data: bytes) -> bool | None:
        """Returns True to confirm, False to discard, and None if the answer says neither."""
        if (decision := decision_in_subject(self.head.subject, present(self.held.code))) is not None:
            return decision
        allowance = opening.allowance(len(data), self.installation.settings.max_bytes, verified=False)
        try:
            return sandbox.run(partial(decision_in_text, data), allowance)
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return None

    def take(self, decision: bool | None, *, verified: bool, unopened: list[Phrase]) -> None:
        """Deals with a mail that is only an answer. It always leaves the queue."""
        with self.installation.database.writing() as connection:
            held = queue.get(connection, self.held.receipt, lock=True)
            outcome = self._outcome(held, decision)
            acts = outcome in (CONFIRMED, DISCARDED)
            note = f"an answer about receipt {held.receipt}: {outcome}"
            if not queue.advance(
                connection, self.submission.id, 0, state=queue.DONE if acts else queue.DISCARDED, note=note
            ):
                return
            if unopened:
                self._name_unopened(connection, unopened)
            if acts:
                self._act(connection, held, outcome)
                return
            if not verified:
                unverified_mail.keep_only_the_start(connection, self.submission.id)
            self._tell(connection, held, outcome)

    def take_beside_files(self, decision: bool | None) -> bool:
        """Acts on an answer that also has notice files, and says whether it did. The answer stays queued."""
        with self.installation.database.writing() as connection:
            held = queue.get(connection, self.held.receipt, lock=True)
            outcome = self._outcome(held, decision)
            if outcome not in (CONFIRMED, DISCARDED):
                return False
            if queue.advance(connection, self.submission.id, 0, attempts=0):
                self._act(connection, held, outcome)
            return True

    def _outcome(self, held: Submission, decision: bool | None) -> str:
        if held.state != queue.HELD:
            return SETTLED
        if self.submission.received_at > held_mail.last_moment(present(held.held_at)):
            return EXPIRED
        if self.submission.dry_run and not held.dry_run:  # a dry run changes nothing real
            return UNCLEAR
        if decision is None:
            return UNCLEAR
        return CONFIRMED if decision else DISCARDED

    def _act(self, connection: Connection, held: Submission, outcome: str) -> None:
        who, when = present(self.submission.sender), self.submission.received_at
        detail = f"by the answer of receipt {self.submission.receipt}"
        if outcome == CONFIRMED:
            held_mail.release(connection, held, proof=Proof.CONFIRMED, by=who, at=when, detail=detail)
            return
        queue.discard(connection, held.id, note=f"discarded by {who}, by answer, on {clock.stamp(when)}")
        audit.note(connection, who, "discard", held.receipt, detail)
        self._tell(connection, held, outcome)  # a confirmed mail gets its report instead

    def _tell(self, connection: Connection, held: Submission, outcome: str) -> None:
        log.info("an answer about receipt %s: %s", held.receipt, outcome)
        self._reply(
            connection,
            ANSWERED,
            held,
            code=held.code if outcome == UNCLEAR else None,
            status=queue.DISCARDED if outcome == DISCARDED else held.state,
            outcome=outcome,
        )

    def _name_unopened(self, connection: Connection, unopened: list[Phrase]) -> None:
        """Tells the contact about attachments of the answer that we could not open.

        We do not send a `rejected` report, because the contact would take it for the verdict on the held
        mail.
        """
        self._reply(
            connection,
            UNOPENED,
            self.submission,
            code=None,
            status=UNOPENED,
            unopened=unopened,
            held=self.held,
        )

    def _reply(self, connection: Connection, kind: str, about: Submission, /, **values: Any) -> None:
        """Writes to whoever sent the answer, within the daily limit for this kind of reply."""
        answer = self.submission
        account, recipient = accounts.get(connection, present(answer.adm)), present(answer.sender)
        if under_limit(connection, kind, recipient):
            reply = self.installation.composer.about_held(
                kind, account.language, about, self.head.thread, **values
            )
            outbox.post(connection, reply, recipient, answer.adm, answer.id)
