"""A contact's answer to a held notice. The secret code in its subject is the proof."""

import base64
import logging
import re
import secrets
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import Connection

from intake import clock, limits
from intake.runtime.installation import Installation
from intake.senders import connection as trust
from intake.senders.reply_limit import under_cap
from intake.store import audit, outbox, queue
from intake.store import unverified_mail as unproven
from intake.store.auth import accounts
from intake.store.rows import Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.answers import decision_in
from intake.unpack.mail.headers import Head

log = logging.getLogger(__name__)

ANSWERED = "answered"  # the kind of mail that says what an answer did
CONFIRMED, DISCARDED, UNCLEAR, EXPIRED, SETTLED = "confirmed", "discarded", "unclear", "expired", "settled"

_CODE_BYTES = 10
_CODE = re.compile(r"(?<![a-z0-9])[a-z2-7]{16}(?![a-z0-9])")


def new_code() -> str:
    return base64.b32encode(secrets.token_bytes(_CODE_BYTES)).decode().lower()


def codes_in(head: Head) -> list[str]:
    return _CODE.findall(head.subject.lower())[:3]


def last_moment(held_at: datetime) -> datetime:
    return held_at + timedelta(days=limits.CODE_DAYS)


class Answer:
    """A mail from an address of the administration, with the code of one of its held mails."""

    def __init__(
        self, installation: Installation, submission: Submission, head: Head, held: Submission
    ) -> None:
        self.installation, self.submission, self.head, self.held = installation, submission, head, held

    @classmethod
    def find(cls, installation: Installation, submission: Submission, head: Head) -> "Answer | None":
        if not (codes := codes_in(head)):
            return None
        with installation.database.reading() as connection:
            held = queue.with_code(connection, submission.adm, codes)
        return cls(installation, submission, head, held) if held else None

    def take(self, data: bytes, *, has_files: bool) -> None:
        """With notice files in it, it goes on as a submission too, and needs a proof of its own."""
        decision = self._decision(data)
        with self.installation.database.writing() as connection:
            held = queue.get(connection, self.held.receipt, lock=True)
            outcome = self._outcome(held, decision)
            acts = outcome in (CONFIRMED, DISCARDED)
            if (has_files and not acts) or not (has_files or self._close(connection, outcome, acts=acts)):
                return
            if acts:
                self._act(connection, held, outcome)
            if outcome != CONFIRMED:  # whose report is the answer
                self._tell(connection, held, outcome)
        log.info("an answer about receipt %s: %s", held.receipt, outcome)

    def _decision(self, data: bytes) -> bool | None:
        allowance = opening.allowance(len(data), self.installation.settings.max_bytes, proven=False)
        try:
            return sandbox.run(partial(decision_in, data, present(self.held.code)), allowance)
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return None

    def _outcome(self, held: Submission, decision: bool | None) -> str:
        if held.state != queue.HELD:
            return SETTLED
        if self.submission.received_at > last_moment(present(held.held_at)):
            return EXPIRED
        if decision is None or self.submission.dry_run > held.dry_run:  # a dry run changes nothing real
            return UNCLEAR
        return CONFIRMED if decision else DISCARDED

    def _close(self, connection: Connection, outcome: str, *, acts: bool) -> bool:
        note = f"an answer about receipt {self.held.receipt}: {outcome}"
        state = queue.DONE if acts else queue.DISCARDED
        ours = queue.advance(connection, self.submission.id, 0, state=state, note=note)
        if ours and not acts:
            unproven.keep_only_the_start(connection, self.submission.id)
        return ours

    def _act(self, connection: Connection, held: Submission, outcome: str) -> None:
        who, when = present(self.submission.sender), self.submission.received_at
        if outcome == CONFIRMED:
            queue.requeue(connection, held.id, believed=trust.CONFIRMED, confirmed_by=who, confirmed_at=when)
        else:
            queue.discard(connection, held.id, note=f"discarded by {who}, by answer, on {clock.stamp(when)}")
        action = "confirm" if outcome == CONFIRMED else "discard"
        audit.note(
            connection, who, action, held.receipt, f"by the answer of receipt {self.submission.receipt}"
        )

    def _tell(self, connection: Connection, held: Submission, outcome: str) -> None:
        account, recipient = accounts.get(connection, present(held.adm)), present(self.submission.sender)
        if under_cap(connection, ANSWERED, recipient):
            letter = self.installation.composer.about_held(
                ANSWERED,
                account.language,
                held,
                self.head.message_id,
                code=held.code if outcome == UNCLEAR else None,
                status=queue.DISCARDED if outcome == DISCARDED else held.state,
                outcome=outcome,
            )
            outbox.post(connection, letter, recipient, held.adm, self.submission.id)
