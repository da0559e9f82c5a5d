"""What an operator does. The command line and the console both call this, and each action is logged."""

from collections.abc import Mapping
from datetime import date

from sqlalchemy import Connection

from intake import clock
from intake.errors import IntakeError
from intake.exports import publications
from intake.notices.reader import named_administration
from intake.operations import decision_mail
from intake.operations.decision_mail import Decided, Undone
from intake.register.assignment import show_bureau_number
from intake.register.decisions import examination
from intake.register.decisions.undo import Selection, Undoing
from intake.register.publishing import issue
from intake.register.storage import saving
from intake.runtime.installation import Installation
from intake.store import audit, held_mail, outbox, queue, unverified_mail
from intake.store.db import locks
from intake.store.rows import Proof, State, Submission
from intake.text import visible
from intake.unpack.opening import opened

_LONGEST_REASON = 2_000


class OperatorActions:
    def __init__(self, installation: Installation, actor: str) -> None:
        self.installation, self.database, self.actor = installation, installation.database, visible(actor)

    def submit(
        self, name: str, data: bytes, dry_run: bool = False, received: date | None = None
    ) -> list[str]:
        """Queues a file from a disk. An archive gets a receipt for each administration in it."""
        max_bytes = self.installation.settings.max_bytes
        if len(data) > max_bytes:
            raise IntakeError(f"{visible(name)} is larger than {max_bytes} bytes (INTAKE_MAX_BYTES)")
        if received and not date(1900, 1, 1) <= received <= clock.now().date():
            raise IntakeError(f"the date of receipt must lie between 1900 and today, and {received} does not")
        named = dict.fromkeys(named_administration(file.data) for file in opened(name, data, max_bytes).files)
        arrival = queue.Arrival(
            channel=queue.DISK,
            data=data,
            name=name,
            adm=None,
            believed=Proof.OPERATOR,
            dry_run=dry_run,
            sender=self.actor,
            received_at=clock.midnight(received) if received else None,
        )
        arrivals = [arrival._replace(adm=adm) for adm in named] or [arrival]
        with self.database.writing() as connection:
            receipts = queue.enqueue(connection, arrivals)
            for receipt in receipts:
                audit.note(connection, self.actor, "dry run" if dry_run else "submit", receipt, name)
        return receipts

    def release(self, receipt: str, *more: str) -> list[str]:
        """Marks held mail as verified by the operator. A failed file is simply tried again.

        All go into the queue at once, and so in order of receipt. Returns the older receipts of the same
        administrations that stay held, and that will then be late files.
        """
        with self.database.writing() as connection:
            chosen = [
                _in_state(connection, one, "release", queue.HELD, queue.FAILED)
                for one in sorted({receipt, *more})
            ]
            for submission in chosen:
                if submission.state == queue.HELD:
                    held_mail.release(connection, submission, proof=Proof.OPERATOR, by=self.actor)
                else:
                    self._queue_again(connection, submission, "release")
            return sorted(
                {older for submission in chosen for older in queue.held_before(connection, submission)}
            )

    def retry(self, receipt: str) -> None:
        with self.database.writing() as connection:
            self._queue_again(connection, _in_state(connection, receipt, "retry", queue.FAILED), "retry")

    def _queue_again(self, connection: Connection, failed: Submission, action: str) -> None:
        queue.requeue(connection, failed.id)
        audit.note(connection, self.actor, action, failed.receipt)

    def discard(self, receipt: str) -> None:
        """Its bytes are kept until they are purged, and nobody is told."""
        with self.database.writing() as connection:
            submission = _in_state(connection, receipt, "discard", queue.HELD, queue.FAILED, queue.QUEUED)
            queue.discard(connection, submission.id, note=f"discarded by {self.actor}")
            audit.note(connection, self.actor, "discard", receipt)

    def purge(self, before: date) -> unverified_mail.Purged:
        """Drops the bytes of the discarded submissions received before that day."""
        with self.database.writing() as connection:
            purged = unverified_mail.purge(connection, clock.midnight(before))
            audit.note(
                connection, self.actor, "purge", f"before {before}", f"{purged.submissions} submissions"
            )
        return purged

    def skip(self, *, receipts: int, numbers: int, issues: int) -> str:
        """Leaves a gap for what may have been issued since a backup. Says what comes next."""
        with self.database.writing() as connection:
            locks.hold(connection, "register")
            following = (
                f"receipt {queue.skip_receipts(connection, receipts)}, "
                f"Bureau number {show_bureau_number(saving.skip_numbers(connection, numbers))}, "
                f"publication {issue.skip_numbers(connection, issues)}"
            )
            audit.note(connection, self.actor, "skip", "database", f"next: {following}")
        return following

    def resend(self, mail_id: int) -> None:
        """Tries an unsent reply now, for five more days. One that was sent goes out again as a copy."""
        with self.database.writing() as connection:
            mail = outbox.get(connection, mail_id)
            if mail.sent_at:
                outbox.send_copy(connection, mail, mail.recipient)
                outbox.settle(connection, mail)
            else:
                outbox.requeue(connection, mail)
            audit.note(connection, self.actor, "resend", mail.receipt or f"reply {mail_id}", mail.recipient)

    def dismiss(self, mail_id: int) -> None:
        """An undelivered reply no longer asks for attention."""
        with self.database.writing() as connection:
            mail = outbox.get(connection, mail_id)
            if mail.state != outbox.UNDELIVERED:
                raise IntakeError(
                    f"reply {mail_id} is {mail.state}: only an undelivered one can be dismissed"
                )
            outbox.settle(connection, mail)
            audit.note(connection, self.actor, "dismiss", mail.receipt or f"reply {mail_id}", mail.recipient)

    def decide_all(self, chosen: Mapping[str, int | None], reason: str | None, *, record: bool) -> Decided:
        """All or none. `chosen` has Bureau numbers, each with the revision that was seen, if one was."""
        with self.database.writing() as connection:
            return self._decide(connection, chosen, reason, record=record)

    def decide_receipt(
        self, receipt: str, reason: str | None, *, record: bool, seen: str | None = None
    ) -> Decided:
        """Every pending version that the receipt notified. `seen` is the fingerprint of those shown."""
        with self.database.writing() as connection:
            submission = queue.get_unless_queued(connection, receipt)
            saving.lock_administration(connection, submission.adm or "")
            chosen = _pending_of(connection, submission, seen)
            decided = self._decide(connection, chosen, reason, record=record)
            action = "record" if record else "return"
            audit.note(connection, self.actor, action, submission.receipt, f"pending versions: {len(chosen)}")
        return decided

    def preview_decision(self, chosen: Mapping[str, int | None]) -> list[examination.Examined]:
        with self.database.reading() as connection:
            return examination.to_decide(connection, chosen)

    def preview_receipt(self, receipt: str, seen: str | None = None) -> list[examination.Examined]:
        with self.database.reading() as connection:
            submission = queue.get_unless_queued(connection, receipt)
            return examination.to_decide(connection, _pending_of(connection, submission, seen))

    def _decide(
        self, connection: Connection, chosen: Mapping[str, int | None], reason: str | None, *, record: bool
    ) -> Decided:
        reason = _clean_reason(reason or "")
        if not record and not reason:
            raise IntakeError("a return needs a reason, which the administration will read")
        if not chosen:
            raise IntakeError("choose at least one assignment")
        decisions = examination.decide_all(connection, self.actor, chosen, reason, record=record)
        numbers = [decision.assignment.assgn_id or "" for decision in decisions]
        audit.note_each(connection, self.actor, "record" if record else "return", numbers, reason)
        told = decision_mail.announce(
            connection, self.installation.composer, decisions, reason, record=record
        )
        return Decided(decisions=decisions, told=told, recorded=record)

    def preview_undo(self, selection: Selection) -> Undoing:
        with self.database.reading() as connection:
            return Undoing(connection, selection)

    def undo(self, selection: Selection, reason: str, seen: str | None = None) -> Undone:
        """Takes back steps of the register, all or none. `seen` is the fingerprint of the preview, if any."""
        if not (cleaned := _clean_reason(reason)):
            raise IntakeError("undoing needs a reason, which the administration will read")
        with self.database.writing() as connection:
            undoing = Undoing(connection, selection, actor=self.actor, reason=cleaned)
            if seen is not None and seen != undoing.fingerprint:
                raise IntakeError("the register has changed since the preview: look at it again")
            subjects = (
                [one.assignment.assgn_id or "" for one in undoing.reversals]
                if selection.numbers
                else [str(selection)]
            )
            audit.note_each(connection, self.actor, "undo", subjects, cleaned)
            told = decision_mail.announce_undo(
                connection, self.installation.composer, undoing.reversals, cleaned
            )
        return Undone(reversals=undoing.reversals, told=told, caution=undoing.caution)

    def preview(self) -> issue.Draft:
        with self.database.reading() as connection:
            return issue.draft(connection)

    def publish(self, previewed: str | None = None) -> issue.Draft:
        """Issues nothing if nothing is new. `previewed` is the fingerprint that was seen."""
        with self.database.writing() as connection:
            locks.hold(connection, "register")
            if previewed and previewed != issue.outlook(connection).fingerprint:
                raise IntakeError("the register has changed since the preview: look at it again")
            draft, now = issue.draft(connection), clock.now()
            if draft.entries:
                html = publications.as_html(self.installation.composer.renderer, draft, now)
                issue.store(
                    connection,
                    issued=draft,
                    at=now,
                    actor=self.actor,
                    html=html,
                    csv=publications.as_csv(draft),
                )
                audit.note(connection, self.actor, "publish", f"publication {draft.number}")
                decision_mail.announce_publication(connection, self.installation.composer, draft)
        return draft


def _in_state(connection: Connection, receipt: str, action: str, *states: State) -> Submission:
    submission = queue.get(connection, receipt, lock=True)
    if submission.state not in states:
        raise IntakeError(
            f"receipt {receipt} is {submission.state}: {action} is for one that is {' or '.join(states)}"
        )
    return submission


def _pending_of(connection: Connection, submission: Submission, seen: str | None) -> dict[str, int | None]:
    """Returns the Bureau number and the revision of each pending version that the submission notified."""
    pending = examination.pending_of(connection, submission.id)
    if seen is not None and seen != examination.fingerprint(pending):
        raise IntakeError("its pending versions have changed since you opened it: look at them again")
    if not pending:
        raise IntakeError(f"receipt {submission.receipt} has no version that is still pending")
    return {show_bureau_number(row.number): row.revision for row in pending}


def still_held(older: list[str]) -> str:
    listed = ", ".join(older[:20]) + (f" and {len(older) - 20} more" if len(older) > 20 else "")
    return (
        f"Older and still held: {listed}. Released later, their notices for the same stations are rejected."
    )


def _clean_reason(reason: str) -> str | None:
    if len(reason) > _LONGEST_REASON:
        raise IntakeError(f"a reason may have {_LONGEST_REASON} characters at most")
    return "\n".join(visible(line, _LONGEST_REASON) for line in reason.strip().splitlines()) or None
