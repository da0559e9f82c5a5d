"""DKIM: which of a mail's signatures prove that its sender wrote it, and wrote it to us."""

from contextlib import suppress
from typing import NamedTuple

import dkim
import dkim.util
import dns.exception
import dns.resolver

from intake.language import Phrase
from intake.senders import dkim_rules, hold_reasons
from intake.senders.alignment import is_aligned, organisation
from intake.senders.dkim_rules import Signature, SignedMail
from intake.senders.gateway import Passes
from intake.settings import split_resolver
from intake.text import domain_of
from intake.unpack.mail.headers import MailHeaders

_LOOKUP_SECONDS = 4


class KeyUnavailableError(Exception):
    """DNS did not say whether the key exists. The mail may still be genuine."""


class Verdict(NamedTuple):
    hold_reason: Phrase | None = None
    relied_on: tuple[Signature, ...] = ()  # none where the gateway's pass rests on SPF
    by_gateway: bool = False


class Digests(NamedTuple):
    """Digests of the unverified signatures in the sender's name. We recognise a repeated mail by them."""

    fitting: list[str]  # those made over this body: any other was copied in, or the body changed
    all: list[str]


def own_digests(head: MailHeaders, sender: str, recipient: str) -> list[str]:
    """The digests of the sender's signatures, unverified."""
    return [one.digest(recipient) for one in dkim_rules.signatures_of(head) if is_aligned(one.domain, sender)]


def digests(data: bytes, sender: str, recipient: str) -> Digests:
    mail = SignedMail(data, sender, recipient)
    own = [one for one in mail.signatures if is_aligned(one.domain, sender)]
    return Digests(
        fitting=[one.digest(recipient) for one in own if mail.fits_body(one)],
        all=own_digests(mail.head, sender, recipient),
    )


def verify(data: bytes, sender: str, recipient: str, passes: Passes, dns_server: str | None) -> Verdict:
    """Accepts the gateway's pass if its signatures count. Otherwise verifies the signatures itself."""
    mail = SignedMail(data, sender, recipient)
    if passes.any and (behind := _behind_the_pass(mail, passes, dns_server)) is not None:
        return Verdict(relied_on=behind, by_gateway=True)
    found = []
    for signature in sorted(mail.signatures, key=lambda one: not is_aligned(one.domain, sender)):
        if (hold_reason := why_it_fails(mail, signature, dns_server)) is None:
            return Verdict(relied_on=(signature,))
        found.append(hold_reason)
    if hold_reasons.NO_DNS in found:
        return Verdict(hold_reason=hold_reasons.NO_DNS)
    unread = hold_reasons.BAD_SIGNATURE if "dkim-signature" in mail.head else hold_reasons.UNSIGNED
    return Verdict(hold_reason=found[0] if found else unread)


def _behind_the_pass(
    mail: SignedMail, passes: Passes, dns_server: str | None
) -> tuple[Signature, ...] | None:
    """Returns the signatures on which the gateway's pass may rest, or None if the pass does not count.

    A gateway does not say for certain which signature it passed. So every candidate must count.
    """
    if len(mail.signatures) != len(mail.head.raw("dkim-signature")):
        return None
    own = organisation(domain_of(mail.sender))
    for behind in [
        *(
            [one for one in mail.signatures if f".{domain}".endswith(f".{one.domain}")]
            for domain in passes.dkim
        ),
        *([[one for one in mail.signatures if organisation(one.domain) in (own, None)]] * passes.dmarc),
    ]:
        if not behind and passes.dkim:  # the gateway removed the signature, so we cannot check it
            continue
        if len(set(map(mail.fits_body, behind))) > 1:  # one is a decoy, which could hide a repeated mail
            continue
        if not any(mail.flaw(one) or _is_known_as_a_test(one, dns_server) for one in behind):
            return tuple(behind)
    return None


def _is_known_as_a_test(signature: Signature, dns_server: str | None) -> bool:
    """Says whether DNS marks the key as a test key, which a gateway would still pass.

    If DNS does not answer, we trust the gateway.
    """
    with suppress(KeyUnavailableError):
        return _is_test_key(_look_up(dns_server, signature.key_name) or b"")
    return False


def why_it_fails(mail: SignedMail, signature: Signature, dns_server: str | None) -> Phrase | None:
    """Returns the reason why the signature does not verify the mail, or None.

    We ask DNS last, so that a signature that cannot count keeps nobody waiting.
    """
    if flaw := mail.flaw(signature):
        return flaw
    if not mail.fits_body(signature):
        return hold_reasons.ALTERED
    try:
        key = _look_up(dns_server, signature.key_name)
    except KeyUnavailableError:
        return hold_reasons.NO_DNS
    if not key or not _tags(key).get(b"p"):
        return hold_reasons.NO_KEY(name=signature.key_name)
    if _is_test_key(key):
        return hold_reasons.TEST_KEY(name=signature.key_name)
    return None if _is_genuine(mail, signature, key) else hold_reasons.ALTERED


def _is_genuine(mail: SignedMail, signature: Signature, key: bytes) -> bool:
    try:
        verifier = dkim.DKIM(mail.for_verifying(signature))
        if not verifier.verify(signature.position, dnsfunc=lambda name, timeout: key):
            return False
        # dkimpy passes an RSA value with the modulus added, which would make a repeat look new.
        return bool(verifier.ktag != b"rsa" or int.from_bytes(signature.value) < verifier.pk["modulus"])
    except MemoryError:
        raise
    except Exception:  # malformed mail makes it raise all kinds
        return False


def _tags(key: bytes) -> dict[bytes, bytes]:
    try:
        return dict(dkim.util.parse_tag_value(key))
    except dkim.util.InvalidTagValueList:
        return {}


def _is_test_key(key: bytes) -> bool:
    """Says whether the key has t=y, which asks us to treat the mail as unsigned (RFC 6376 §3.6.1)."""
    return b"y" in [flag.strip() for flag in _tags(key).get(b"t", b"").lower().split(b":")]


def _look_up(dns_server: str | None, name: str) -> bytes | None:
    """Returns the key from DNS, or None if there is none.

    We do not use dkimpy's look-up, because it reports a failing server as a missing key.
    """
    try:
        resolver = dns.resolver.Resolver(configure=not dns_server)
        if dns_server:
            address, resolver.port = split_resolver(dns_server)
            resolver.nameservers = [address]
        answer = resolver.resolve(f"{name}.", "TXT", lifetime=_LOOKUP_SECONDS)
    except (dns.exception.Timeout, dns.resolver.NoNameservers, dns.resolver.NoResolverConfiguration) as error:
        raise KeyUnavailableError(f"no answer from DNS for {name}") from error
    except (dns.exception.DNSException, ValueError):  # no such name, or no name at all
        return None
    return next((text for record in answer if b"p=" in (text := b"".join(record.strings))), None)
