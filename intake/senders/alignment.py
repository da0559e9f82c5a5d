"""Which domain may speak for an address."""

from functools import cache
from typing import Any

from intake.text import domain_of


@cache
def _public_suffixes() -> Any:
    from publicsuffixlist import PublicSuffixList

    return PublicSuffixList()


def organisation(domain: str) -> str | None:
    """The name that somebody has registered. None for a public suffix, such as org.uk."""
    found: str | None = _public_suffixes().privatesuffix(domain.lower().rstrip("."))
    return found


def is_aligned(signing_domain: str, sender: str) -> bool:
    """The sender's own domain, or one above it in the same organisation. One below may be anybody's."""
    domain, signer = domain_of(sender), signing_domain.lower().rstrip(".")
    if not f".{domain}".endswith(f".{signer}"):
        return False
    return organisation(signer) is not None and organisation(signer) == organisation(domain)
