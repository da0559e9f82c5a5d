"""Whether a mail's From address can be believed, judged at the door. Signatures come later, in the worker."""

from intake.service import gateway
from intake.service.domains import is_aligned
from intake.settings import Settings, within
from intake.unpack.headers import Head, addresses_in

__all__ = ["CONFIRMED", "DKIM", "GATEWAY", "LOGIN", "NETWORK", "OPERATOR", "believed_at_door", "is_aligned"]

LOGIN, NETWORK, GATEWAY, DKIM, OPERATOR = "login", "trusted network", "gateway", "DKIM", "operator"
CONFIRMED = "confirmed"


def believed_at_door(
    settings: Settings, head: Head, recipient: str, adm: str, login: str | None, peer: str
) -> str | None:
    """A gateway's pass stands only if the worker finds that the signature behind it covers the mail."""
    if login == adm:
        return LOGIN
    if within(peer, settings.trusted_networks):
        return NETWORK
    if within(peer, settings.gateway_networks) and gateway.passes(head, settings.gateway_name or "").any:
        # Else an authentic mail to somebody else, with the same file in it, could be sent on to us.
        addressed = addresses_in(head.get("to")) + addresses_in(head.get("cc"))
        return GATEWAY if recipient in addressed else None
    return None
