"""What an operator does. The command line and the console both call this, and each action is logged."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from datetime import date

from sqlalchemy import Connection

from intake import clock
from intake.errors import ChangedError, IntakeError
from intake.notices.reader import named_administration
from intake.operations import decision_mail, publishing
from intake.operations.decision_mail import Decided, Undone
from intake.register.assignment import show_bureau_number
from intake.register.decisions import examination
from intake.register.decisions.selection import Selection
from intake.register.decisions.undo import Undoing
from intake.register.publishing import issue
from intake.register.storage import saving
from intake.runtime.installation import Installation
from intake.store import audit, held_mail, outbox, queue, unverified_mail
from intake.store.auth import sessions
from intake.store.db import locks
from intake.store.rows import OutgoingMail, Proof, State, Submission
from intake.text import first_few, visible
from intake.unpack.opening import opened

_LONGEST_REASON = 2_000


class OperatorActions:
    """Each action is a transaction of its own, unless it is given a `connection` to act in."""

    def __init__(self, installation: Installation, actor: str, connection: Connection | None = None) -> None:
        self.installation, self.database, self.actor = installation, installation.database, visible(actor)
        self._connection = connection

    def _writing(self) -> AbstractContextManager[Connection]:
        return nullcontext(self._connection) if self._connection else self.database.writing()

    def submit(
        self, name: str, data: bytes, dry_run: bool = False, received: date | None = None
    ) -> list[str]:
        """Queues a file from a disk. An archive gets a receipt for each administration in it."""
        return self.enqueue(self.arrivals(name, data, dry_run=dry_run, received=received))

    def arrivals(
        self, name: str, data: bytes, *, dry_run: bool, received: date | None
    ) -> list[queue.Arrival]:
        """Opens the file, which may take too long for a transaction."""
        max_bytes = self.installation.settings.max_bytes
        if len(data) > max_bytes:
            raise IntakeError(f"{visible(name)} is larger than {max_bytes} bytes (INTAKE_MAX_BYTES)")
        if received and not date(1900, 1, 1) <= received <= clock.now().date():
            raise IntakeError(f"the date of receipt must lie between 1900 and today, and {received} does not")
        named = dict.fromkeys(named_administration(file.data) for file in opened(name, data, max_bytes).files)
        arrival = self.arrival(name, data, dry_run=dry_run, received=received)
        return [arrival._replace(adm=adm) for adm in named] or [arrival]

    def arrival(self, name: str, data: bytes, *, dry_run: bool, received: date | None) -> queue.Arrival:
        return queue.Arrival(
            channel=queue.DISK,
            data=data,
            name=name,
            adm=None,
            believed=Proof.OPERATOR,
            dry_run=dry_run,
            sender=self.actor,
            received_at=clock.midnight(received) if received else None,
        )

    def enqueue(self, arrivals: list[queue.Arrival]) -> list[str]:
        with self._writing() as connection:
            receipts = queue.enqueue(connection, arrivals)
            for receipt, one in zip(receipts, arrivals, strict=True):
                detail = (
                    f"{one.name}, as received on {one.received_at.date()}" if one.received_at else one.name
                )
                audit.note(connection, self.actor, "dry run" if one.dry_run else "submit", receipt, detail)
        return receipts

    def release(self, receipt: str, *more: str) -> list[str]:
        """Marks held mail as verified by the operator. A failed file is simply tried again.

        All go into the queue at once, and so in order of receipt. Returns the older receipts of the same
        administrations that stay held, and that will then be late files.
        """
        with self._writing() as connection:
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
        with self._writing() as connection:
            self._queue_again(connection, _in_state(connection, receipt, "retry", queue.FAILED), "retry")

    def _queue_again(self, connection: Connection, failed: Submission, action: str) -> None:
        queue.requeue(connection, failed.id)
        audit.note(connection, self.actor, action, failed.receipt)

    def discard(self, receipt: str, seen: str | None = None) -> None:
        """Its bytes are kept until they are purged, and nobody is told. `seen` is the state shown."""
        with self._writing() as connection:
            submission = _in_state(connection, receipt, "discard", queue.HELD, queue.FAILED, queue.QUEUED)
            if seen not in (None, submission.state):
                raise ChangedError(f"receipt {receipt} is now {submission.state}")
            queue.discard(connection, submission.id, note=f"discarded by {self.actor}")
            audit.note(connection, self.actor, "discard", receipt)

    def purge(self, before: date) -> unverified_mail.Purged:
        """Drops the bytes of the discarded submissions received before that day."""
        with self._writing() as connection:
            purged = unverified_mail.purge(connection, clock.midnight(before))
            audit.note(
                connection, self.actor, "purge", f"before {before}", f"{purged.submissions} submissions"
            )
        return purged

    def skip(self, *, receipts: int, numbers: int, issues: int) -> str:
        """Leaves a gap for what may have been issued since a backup. Says what comes next.

        It also ends every session, because the backup has those that were ended since.
        """
        with self._writing() as connection:
            locks.hold(connection, "register")
            sessions.end_everyones(connection)
            following = (
                f"receipt {queue.skip_receipts(connection, receipts)}, "
                f"Bureau number {show_bureau_number(saving.skip_numbers(connection, numbers))}, "
                f"publication {issue.skip_numbers(connection, issues)}"
            )
            audit.note(connection, self.actor, "skip", "database", f"next: {following}")
        return following

    def resend(self, mail_id: int, seen: str | None = None) -> None:
        """Tries an unsent reply now, for five more days. One that was sent goes out again as a copy.

        `seen` is the state that was shown.
        """
        with self._writing() as connection:
            mail = _reply_as_seen(connection, mail_id, seen)
            if held_mail.has_dead_code(connection, mail):
                raise ChangedError(
                    f"the code in that confirmation request no longer works for {mail.receipt}"
                    if mail.receipt
                    else f"a link is sent only once. {mail.recipient} can ask for a new one in the portal"
                )
            outbox.send_again(connection, mail)
            audit.note(connection, self.actor, "resend", mail.logged_as, mail.recipient)

    def retry_replies(self) -> int:
        """Tries every reply now that waits, or that is undelivered and not dismissed. Returns how many."""
        with self._writing() as connection:
            unsent = [
                mail for mail in outbox.unsent(connection) if not held_mail.has_dead_code(connection, mail)
            ]
            for mail in unsent:
                outbox.send_again(connection, mail)
            audit.note(connection, self.actor, "resend", "all replies", f"replies: {len(unsent)}")
        return len(unsent)

    def dismiss(self, mail_id: int, seen: str | None = None) -> None:
        """An undelivered reply no longer asks for attention."""
        with self._writing() as connection:
            mail = _reply_as_seen(connection, mail_id, seen)
            if mail.state != outbox.UNDELIVERED:
                raise IntakeError(
                    f"reply {mail_id} is {mail.state}: only an undelivered one can be dismissed"
                )
            outbox.settle(connection, mail, f"dismissed by {self.actor}")
            audit.note(connection, self.actor, "dismiss", mail.logged_as, mail.recipient)

    def decide_all(self, chosen: Mapping[str, int | None], reason: str | None, *, record: bool) -> Decided:
        """All or none. `chosen` has Bureau numbers, each with the revision that was seen, if one was."""
        with self._writing() as connection:
            return self._decide(connection, chosen, reason, record=record)

    def decide_receipt(
        self, receipt: str, reason: str | None, *, record: bool, seen: str | None = None
    ) -> Decided:
        """Every pending version that the receipt notified. `seen` is the fingerprint of those shown."""
        with self._writing() as connection:
            submission = queue.get_unless_queued(connection, receipt)
            saving.lock_administration(connection, submission.adm or "")
            chosen = _pending_of(connection, submission, seen)
            return self._decide(connection, chosen, reason, record=record, subject=submission.receipt)

    def preview_decision(self, chosen: Mapping[str, int | None]) -> list[examination.Examined]:
        with self.database.reading() as connection:
            return examination.to_decide(connection, chosen)

    def preview_receipt(self, receipt: str, seen: str | None = None) -> list[examination.Examined]:
        with self.database.reading() as connection:
            submission = queue.get_unless_queued(connection, receipt)
            return examination.to_decide(connection, _pending_of(connection, submission, seen))

    def _decide(
        self,
        connection: Connection,
        chosen: Mapping[str, int | None],
        reason: str | None,
        *,
        record: bool,
        subject: str | None = None,
    ) -> Decided:
        reason = _clean_reason(reason or "")
        if not record and not reason:
            raise IntakeError("a return needs a reason, which the administration will read")
        if not chosen:
            raise IntakeError("choose at least one assignment")
        decisions = examination.decide_all(connection, self.actor, chosen, reason, record=record)
        numbers = [decision.assignment.assgn_id or "" for decision in decisions]
        action = "record" if record else "return"
        audit.note(connection, self.actor, action, subject or _some(numbers), reason, decisions[0].decision)
        told = decision_mail.announce(
            connection, self.installation.composer, decisions, reason, record=record
        )
        return Decided(decisions=decisions, addresses=told, recorded=record)

    def preview_undo(self, selection: Selection) -> Undoing:
        with self.database.reading() as connection:
            return Undoing(connection, selection)

    def undo(self, selection: Selection, reason: str, seen: str | None = None) -> Undone:
        """Takes back steps of the register, all or none. `seen` is the fingerprint of the preview, if any."""
        if not (cleaned := _clean_reason(reason)):
            raise IntakeError("undoing needs a reason, which the administration will read")
        with self._writing() as connection:
            undoing = Undoing(connection, selection, actor=self.actor, reason=cleaned)
            if seen is not None and seen != undoing.fingerprint:
                raise ChangedError("the register has changed since the preview")
            subject = _some(
                [one.assignment.assgn_id or "" for one in undoing.reversals[: len(selection.numbers)]]
            )
            audit.note(connection, self.actor, "undo", subject or selection, cleaned, undoing.decision)
            told = decision_mail.announce_undo(
                connection, self.installation.composer, undoing.reversals, cleaned
            )
        return Undone(reversals=undoing.reversals, addresses=told, caution=undoing.caution)

    def preview(self) -> issue.Draft:
        with self.database.reading() as connection:
            return issue.draft(connection)

    def render_publication(self, previewed: str | None = None) -> publishing.Rendered | None:
        with self.database.reading() as connection:
            return publishing.render(connection, self.installation.composer, previewed)

    def publish(self, previewed: str | None = None) -> issue.Draft:
        """Issues nothing if nothing is new. `previewed` is the fingerprint that was seen."""
        return self.store_publication(self.render_publication(previewed), previewed)

    def store_publication(self, rendered: publishing.Rendered | None, previewed: str | None) -> issue.Draft:
        """Stores what `render_publication` gave. If that is out of date, it is rendered again."""
        with self._writing() as connection:
            locks.hold(connection, "register")
            if rendered and not rendered.still_holds(connection):
                rendered = publishing.render(connection, self.installation.composer, previewed)
            if not rendered:
                raise ChangedError("the register has changed since the preview")
            if rendered.draft.entries:
                rendered.store(connection, self.actor)
        return rendered.draft


def _in_state(connection: Connection, receipt: str, action: str, *states: State) -> Submission:
    submission = queue.get(connection, receipt, lock=True)
    if submission.state not in states:
        raise ChangedError(
            f"receipt {receipt} is {submission.state}: {action} is for one that is {' or '.join(states)}"
        )
    return submission


def _reply_as_seen(connection: Connection, mail_id: int, seen: str | None) -> OutgoingMail:
    mail = outbox.get(connection, mail_id, lock=True)
    if seen not in (None, mail.standing):
        raise ChangedError(f"the reply to {mail.recipient} is now {mail.standing}")
    return mail


def _pending_of(connection: Connection, submission: Submission, seen: str | None) -> dict[str, int | None]:
    """Returns the Bureau number and the revision of each pending version that the submission notified."""
    pending = examination.pending_of(connection, submission.id)
    if seen is not None and seen != examination.fingerprint(pending):
        raise ChangedError("its pending versions have changed since you opened it")
    if not pending:
        raise ChangedError(f"receipt {submission.receipt} has no version that is still pending")
    return {show_bureau_number(row.number): row.revision for row in pending}


def _some(numbers: Sequence[str]) -> str:
    return ", ".join(numbers[:3]) + (f" and {len(numbers) - 3:,} more" if numbers[3:] else "")


def still_held(older: list[str]) -> str:
    listed = first_few(older, 20)
    return (
        f"Older and still held: {listed}. Released later, their notices for the same stations are rejected."
    )


def _clean_reason(reason: str) -> str | None:
    # A browser counts a line break as one character, and sends two.
    if len(reason.replace("\r\n", "\n")) > _LONGEST_REASON:
        raise IntakeError(f"a reason may have {_LONGEST_REASON} characters at most")
    return "\n".join(visible(line, _LONGEST_REASON) for line in reason.strip().splitlines()) or None
