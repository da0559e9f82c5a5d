"""Released in intake.service.trust."""

from intake.store.rows import Proof

LOGIN, NETWORK, GATEWAY, DKIM = Proof.LOGIN, Proof.NETWORK, Proof.GATEWAY, Proof.DKIM
OPERATOR, CONFIRMED = Proof.OPERATOR, Proof.CONFIRMED
