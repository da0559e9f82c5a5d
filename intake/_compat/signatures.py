"""Released in intake.service.signatures."""

from intake import limits
from intake.senders import dkim_rules, dkim_verify, hold_reasons
from intake.unpack.search import unpack


def proofs(data: bytes, sender: str, recipient: str, dns_server: str | None) -> list[str]:
    """Returns a digest of each signature that counts. It runs outside the sandbox."""
    mail, size = dkim_rules.SignedMail(data, sender, recipient), limits.DEFAULT_MAX_BYTES
    flaws = [(one, dkim_verify.why_it_fails(mail, one, dns_server)) for one in mail.signatures]
    valid = [signature for signature, flaw in flaws if flaw is None]
    if not valid and any(flaw == hold_reasons.NO_DNS for _, flaw in flaws):
        raise dkim_verify.KeyUnavailableError(hold_reasons.NO_DNS.say())
    return [
        one.digest(recipient)
        for one in valid
        if dkim_rules.same_files(
            unpack("", data, size, is_mail=True), dkim_rules.covered_contents(data, one, size)
        )
    ]
