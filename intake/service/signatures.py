"""DKIM: which of a mail's signatures prove that its sender wrote it, and wrote it to us."""

import base64
import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import dkim
import dkim.util
import dns.exception
import dns.resolver

from intake.service.trust import is_aligned
from intake.settings import split_resolver
from intake.unpack.headers import Head, addresses_in

_MOST_SIGNATURES = 5
_LOOKUP_SECONDS = 4
_ALGORITHMS = (b"rsa-sha256", b"ed25519-sha256")


class KeyUnavailableError(Exception):
    """DNS gave no answer either way. That says nothing about the mail."""


def vouched_for(head: Head, sender: str, recipient: str) -> list[str]:
    """The digests of the sender's signatures, unverified: for a mail that a gateway has passed."""
    found = []
    for field in head.all("dkim-signature")[:_MOST_SIGNATURES]:
        with suppress(dkim.util.InvalidTagValueList, KeyError, ValueError):
            tags = dkim.util.parse_tag_value(field.encode())
            if is_aligned(tags[b"d"].decode(), sender):
                found.append(_digest(tags[b"b"], recipient))
    return found


def _digest(signature: bytes, recipient: str) -> str:
    """Of the signature's value, since its text can be respelt without breaking it."""
    return hashlib.sha256(recipient.encode() + base64.b64decode(signature).lstrip(b"\0")).hexdigest()


def proofs(data: bytes, sender: str, recipient: str, dns_server: str | None) -> list[str]:
    """A digest of each signature that counts, by which a repeat of the mail can be told."""
    found, unavailable = [], None
    for index in range(min(len(Head(data).all("dkim-signature")), _MOST_SIGNATURES)):
        try:
            if signature := _verified(data, index, sender, recipient, partial(_look_up, dns_server)):
                found.append(_digest(signature, recipient))
        except KeyUnavailableError as error:
            unavailable = error
    if unavailable and not found:
        raise unavailable
    return found


def _verified(
    data: bytes, index: int, sender: str, recipient: str, look_up: Callable[..., bytes | None]
) -> bytes:
    """The signature's b= if it counts, else nothing."""
    try:
        verifier = dkim.DKIM(data)
        tags = verifier.verify_headerprep(index)[0]
        # dkimpy passes any domain's signature, and with l= it passes text added after signing.
        if b"l" in tags or tags[b"a"] not in _ALGORITHMS or not is_aligned(tags[b"d"].decode(), sender):
            return b""
        if not verifier.verify(index, dnsfunc=look_up):
            return b""
        signature: bytes = tags[b"b"]
    except KeyUnavailableError:
        raise
    except Exception:  # malformed mail makes it raise all kinds
        return b""
    signed = [(name.lower(), value.decode("latin-1")) for name, value in verifier.signed_headers]
    named = [one for name, value in signed if name in (b"to", b"cc") for one in addresses_in(value)]
    # Else a signed mail to anybody at all could be sent on to us.
    return signature if recipient in named and any(name == b"from" for name, _ in signed) else b""


def _look_up(dns_server: str | None, name: bytes, timeout: float = 0) -> bytes | None:
    """dkimpy's own look-up takes a failing server for a missing key."""
    try:
        resolver = dns.resolver.Resolver(configure=not dns_server)
        if dns_server:
            address, resolver.port = split_resolver(dns_server)
            resolver.nameservers = [address]
        answer = resolver.resolve(name.decode(), "TXT", lifetime=_LOOKUP_SECONDS)
    except (dns.resolver.NXDOMAIN, dns.resolver.NoAnswer):
        return None
    except (dns.exception.Timeout, dns.resolver.NoNameservers, dns.resolver.NoResolverConfiguration) as error:
        raise KeyUnavailableError(f"no answer from DNS for {name.decode()}") from error
    return next((text for record in answer if b"p=" in (text := b"".join(record.strings))), None)
