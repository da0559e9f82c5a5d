"""Verifies a mail's From address by its connection. The worker checks signatures later."""

from intake.senders import gateway
from intake.settings import Settings, within
from intake.store.rows import Proof
from intake.unpack.mail.headers import MailHeaders, addresses_in


def verify_on_arrival(
    settings: Settings, head: MailHeaders, recipient: str, adm: str, login: str | None, peer: str
) -> Proof | None:
    """Returns the proof that the connection gives, if any.

    A gateway's pass is provisional: the worker must still find that its signature covers the mail.
    """
    if login == adm:
        return Proof.LOGIN
    if within(peer, settings.trusted_networks):
        return Proof.NETWORK
    if within(peer, settings.gateway_networks) and gateway.passes(head, settings.gateway_name or "").any:
        # Otherwise a third party could pass on to us a genuine mail that it received with the same file.
        addressed = addresses_in(head.get("to")) + addresses_in(head.get("cc"))
        return Proof.GATEWAY if recipient in addressed else None
    return None
