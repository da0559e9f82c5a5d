"""Released in intake.notices.messages."""

from intake.notices.messages import NEITHER_CENTRE_NOR_CARRIER

L_IN_BAND_III = NEITHER_CENTRE_NOR_CARRIER
