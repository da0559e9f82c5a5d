"""Whether a mail's From address can be believed, judged at the door. DKIM comes later, in the worker."""

import re

from intake.settings import Settings, within
from intake.text import domain_of
from intake.unpack.headers import Head, addresses_in

LOGIN, NETWORK, GATEWAY, DKIM, OPERATOR = "login", "trusted network", "gateway", "DKIM", "operator"

# Senders choose much of what stands in comments and quotes, so nothing there may count.
_ASIDE = re.compile(r'"(?:[^"\\]|\\.)*"|\((?:[^()\\]|\\.)*\)')
_PROPERTY = re.compile(r"([\w.-]+)\s*=\s*(\S+)")


def believed_at_door(
    settings: Settings, head: Head, recipient: str, adm: str, login: str | None, peer: str
) -> str | None:
    if login == adm:
        return LOGIN
    if within(peer, settings.trusted_networks):
        return NETWORK
    if within(peer, settings.gateway_networks) and _gateway_passed(head, settings.gateway_name or ""):
        # Else an authentic mail to somebody else, with the same file in it, could be sent on to us.
        addressed = addresses_in(head.get("to")) + addresses_in(head.get("cc"))
        return GATEWAY if recipient in addressed else None
    return None


def is_aligned(signing_domain: str, sender: str) -> bool:
    """The sender's own domain, or one above it. One below may be anybody's."""
    domain, signer = domain_of(sender), signing_domain.lower().rstrip(".")
    return domain == signer or ("." in signer and domain.endswith(f".{signer}"))


def _gateway_passed(head: Head, name: str) -> bool:
    """Only the topmost header in the gateway's name is read: any below it may be the sender's own."""
    for header in head.all("authentication-results"):
        server, *results = _without_asides(header).lower().split(";")
        if server.split()[:1] == [name.lower()]:
            return any(_is_pass(result, head.sender or "") for result in results)
    return False


def _without_asides(header: str) -> str:
    for _ in range(5):  # comments may nest
        header = _ASIDE.sub(" ", header)
    return re.split(r'["()]', header)[0]


def _is_pass(result: str, sender: str) -> bool:
    pairs = _PROPERTY.findall(result)
    properties = dict(reversed(pairs))
    if pairs[:1] == [("dmarc", "pass")]:
        return domain_of(properties.get("header.from", "")) == domain_of(sender)
    if pairs[:1] == [("dkim", "pass")]:
        return is_aligned(properties.get("header.d") or domain_of(properties.get("header.i", "")), sender)
    return False
