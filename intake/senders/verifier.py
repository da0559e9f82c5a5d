"""Decides, in the sandbox, whether a mail's signature or its gateway's pass proves it."""

from functools import partial
from typing import NamedTuple

from intake.language import Phrase
from intake.notices import messages as m
from intake.notices.findings import Finding
from intake.senders import dkim_rules, dkim_verify, gateway, hold_reasons
from intake.settings import Settings
from intake.store.rows import Proof, Submission, present
from intake.unpack import opening, sandbox
from intake.unpack.mail.headers import MailHeaders
from intake.unpack.search import Contents


class Verified(NamedTuple):
    believed: Proof
    contents: Contents


class Verifier:
    def __init__(self, settings: Settings, submission: Submission, head: MailHeaders, data: bytes) -> None:
        self.settings, self.submission, self.head, self.data = settings, submission, head, data
        self.recipient = settings.recipient(submission.dry_run)

    def _allowance(self, *, verified: bool) -> sandbox.Allowance:
        return opening.allowance(len(self.data), self.settings.max_bytes, verified=verified)

    def digests(self) -> dkim_verify.Digests | None:
        """Returns the digests of the signatures, or None if reading them would pass the sandbox's limits."""
        work = partial(dkim_verify.digests, self.data, present(self.submission.sender), self.recipient)
        try:
            return sandbox.run(work, self._allowance(verified=False))
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return None

    def verify(self) -> Verified | Phrase:
        """Returns what is verified, or the reason to hold the mail."""
        verdict = self._verdict()
        if verdict.hold_reason:
            return verdict.hold_reason
        contents = opening.opened("", self.data, self.settings.max_bytes, is_mail=True)
        if not all(dkim_rules.same_files(contents, self._covered(one)) for one in verdict.relied_on):
            return hold_reasons.UNCOVERED
        return Verified(believed=Proof.GATEWAY if verdict.by_gateway else Proof.DKIM, contents=contents)

    def _verdict(self) -> dkim_verify.Verdict:
        from_gateway = self.submission.believed == Proof.GATEWAY
        work = partial(
            dkim_verify.verify,
            self.data,
            sender=present(self.submission.sender),
            recipient=self.recipient,
            passes=gateway.passes(self.head, self.settings.gateway_name or "")
            if from_gateway
            else gateway.Passes(),
            dns_server=self.settings.dns_server,
        )
        try:
            return sandbox.run(work, self._allowance(verified=False))
        except (sandbox.TooCostlyError, sandbox.ChildError):
            return dkim_verify.Verdict(hold_reason=hold_reasons.TOO_COSTLY)

    def _covered(self, signature: dkim_rules.Signature) -> Contents:
        work = partial(dkim_rules.covered_contents, self.data, signature, self.settings.max_bytes)
        try:
            return sandbox.run(work, self._allowance(verified=True))
        except sandbox.TooCostlyError:
            return Contents(refusal=Finding(m.TOO_COSTLY))
