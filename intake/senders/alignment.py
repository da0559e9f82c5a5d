"""Which domain may speak for an address."""

from functools import cache
from typing import Any

from intake.text import domain_of


@cache
def _public_suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    return PublicSuffixList()


def organisation(domain: str) -> str | None:
    """Returns the domain that somebody has registered, or None for a public suffix such as org.uk."""
    found: str | None = _public_suffixes().privatesuffix(domain.lower().rstrip("."))
    return found


def is_aligned(signing_domain: str, sender: str) -> bool:
    """Says whether this is the sender's own domain, or a parent domain in the same organisation.

    A subdomain does not count, because it may belong to anybody.
    """
    domain, signer = domain_of(sender), signing_domain.lower().rstrip(".")
    if not f".{domain}".endswith(f".{signer}"):
        return False
    return organisation(signer) is not None and organisation(signer) == organisation(domain)
