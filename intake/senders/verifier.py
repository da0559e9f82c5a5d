"""Decides, in the sandbox, whether a mail's signature or its gateway's pass proves it."""

from functools import partial
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.senders import connection as trust
from intake.senders import dkim_rules as coverage
from intake.senders import dkim_verify as signatures
from intake.senders import gateway
from intake.senders import hold_reasons as doubts
from intake.settings import Settings
from intake.store import rows
from intake.store.rows import Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.mail.headers import Head
from intake.unpack.search import Contents


class Proof(NamedTuple):
    believed: rows.Proof
    contents: Contents


class Prover:
    def __init__(self, settings: Settings, submission: Submission, head: Head, data: bytes) -> None:
        self.settings, self.submission, self.head, self.data = settings, submission, head, data
        self.recipient = settings.recipient(submission.dry_run)

    def _allowance(self, *, proven: bool) -> sandbox.Allowance:
        return opening.allowance(len(self.data), self.settings.max_bytes, proven=proven)

    def digests(self) -> signatures.Digests | None:
        """None if they cost too much to read."""
        work = partial(signatures.digests, self.data, present(self.submission.sender), self.recipient)
        try:
            return sandbox.run(work, self._allowance(proven=False))
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return None

    def prove(self) -> Proof | Phrase:
        """A phrase is the reason to doubt the mail."""
        verdict = self._verdict()
        if verdict.doubt:
            return verdict.doubt
        contents = opening.opened("", self.data, self.settings.max_bytes, is_mail=True)
        if not all(coverage.same_files(contents, self._covered(one)) for one in verdict.relied_on):
            return doubts.UNCOVERED
        return Proof(believed=trust.GATEWAY if verdict.by_gateway else trust.DKIM, contents=contents)

    def _verdict(self) -> signatures.Verdict:
        from_gateway = self.submission.believed == trust.GATEWAY
        work = partial(
            signatures.verify,
            self.data,
            sender=present(self.submission.sender),
            recipient=self.recipient,
            passes=gateway.passes(self.head, self.settings.gateway_name or "")
            if from_gateway
            else gateway.Passes(),
            dns_server=self.settings.dns_server,
        )
        try:
            return sandbox.run(work, self._allowance(proven=False))
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return signatures.Verdict(doubt=doubts.TOO_COSTLY)

    def _covered(self, signature: coverage.Signature) -> Contents:
        work = partial(coverage.covered_contents, self.data, signature, self.settings.max_bytes)
        try:
            return sandbox.run(work, self._allowance(proven=True))
        except sandbox.TooCostlyError:
            return Contents(refusal=Finding(m.TOO_COSTLY))
