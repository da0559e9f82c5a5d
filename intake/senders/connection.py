"""Whether a mail's From address can be believed, judged at the door. Signatures come later, in the worker."""

from intake.senders import gateway
from intake.senders.alignment import is_aligned
from intake.settings import Settings, within
from intake.store.rows import Proof
from intake.unpack.mail.headers import Head, addresses_in

__all__ = ["CONFIRMED", "DKIM", "GATEWAY", "LOGIN", "NETWORK", "OPERATOR", "believed_at_door", "is_aligned"]

LOGIN, NETWORK, GATEWAY, DKIM = Proof.LOGIN, Proof.NETWORK, Proof.GATEWAY, Proof.DKIM
OPERATOR, CONFIRMED = Proof.OPERATOR, Proof.CONFIRMED


def believed_at_door(
    settings: Settings, head: Head, recipient: str, adm: str, login: str | None, peer: str
) -> Proof | None:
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
