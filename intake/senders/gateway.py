"""Reads what the Bureau's mail gateway has verified, from Authentication-Results (RFC 8601)."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from intake.senders.alignment import is_aligned
from intake.text import domain_of
from intake.unpack.mail.headers import MailHeaders

_MOST_HEADERS, _LONGEST_HEADER = 10, 8_000
_TOKEN = re.compile(r'\\.|["()]|[^"()\\]+', re.DOTALL)
_PROPERTY = re.compile(r"(?<!\S)([\w.-]++)\s*+=\s*+(\S+)")


class Passes(NamedTuple):
    """The gateway's passes that are for the sender's domain."""

    dmarc: bool = False
    dkim: tuple[str, ...] = ()  # the signing domains

    @property
    def any(self) -> bool:
        return self.dmarc or bool(self.dkim)


def passes(head: MailHeaders, name: str) -> Passes:
    sender = head.sender or ""
    results = _results(head, name) if head.is_sound else {}
    signers = [one.get("header.d") or domain_of(one.get("header.i", "")) for one in _passed(results, "dkim")]
    return Passes(
        dmarc=any(
            domain_of(one.get("header.from", "")) == domain_of(sender) for one in _passed(results, "dmarc")
        ),
        dkim=tuple(signer.rstrip(".") for signer in signers if is_aligned(signer, sender)),
    )


def _passed(results: dict[str, list[dict[str, str]]], method: str) -> list[dict[str, str]]:
    return [result for result in results.get(method, ()) if result[method] == "pass"]


def _results(head: MailHeaders, name: str) -> dict[str, list[dict[str, str]]]:
    """Returns the gateway's results, by method.

    Each filter of a gateway adds a header. For each method, we use the topmost header that names it.
    """
    found: dict[str, list[dict[str, str]]] = {}
    for header in list(_own_headers(head, name))[:_MOST_HEADERS]:
        here: dict[str, list[dict[str, str]]] = {}
        for result in _without_asides(header[:_LONGEST_HEADER]).lower().split(";")[1:]:
            if pairs := _PROPERTY.findall(result):
                here.setdefault(pairs[0][0], []).append(dict(reversed(pairs)))
        if not here or len(header) > _LONGEST_HEADER:  # "none": nothing below it can be the gateway's pass
            break
        found = here | found
    return found


def _own_headers(head: MailHeaders, name: str) -> Iterator[str]:
    """Yields the Authentication-Results headers that the gateway added.

    We stop at the next Received header, because everything below it came with the mail. The gateway's name
    must be literally first in the header. Only then would the gateway's filter have removed a forged one.
    """
    named = re.compile(
        rb"[ \t\r\n]*+" + re.escape(name.encode()) + rb"(?:/[\w.-]+)?[ \t\r\n;]", re.IGNORECASE
    )
    started = False
    for field, value in head.in_order:
        if field.lower() == b"authentication-results" and named.match(value):
            started = True
            yield value.decode("latin-1")
        elif started and field.lower() == b"received":
            return


def _without_asides(header: str) -> str:
    """Removes comments and quoted strings, because the sender chooses much of their text."""
    kept, depth, quoted = [], 0, False
    for token in _TOKEN.findall(header):
        if quoted or (token == '"' and not depth):
            quoted = not quoted if token == '"' else quoted
            kept.append("_")
        elif token in "()":
            depth += 1 if token == "(" else -1
            if depth < 0:
                break
            kept.append(" ")
        elif not depth:
            kept.append(token)
    return "".join(kept)
