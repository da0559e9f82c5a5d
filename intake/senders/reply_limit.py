"""The daily cap on mail that a forger, or a robot that answers us, could have us send without end."""

import logging

from sqlalchemy import Connection

from intake.store import outbox

log = logging.getLogger(__name__)

DAILY_CAP = 10  # of each kind, to one address


def under_cap(connection: Connection, kind: str, recipient: str) -> bool:
    if outbox.posted_today(connection, kind, recipient) < DAILY_CAP:
        return True
    log.warning("%s has had %d %s replies today, so gets no more", recipient, DAILY_CAP, kind)
    return False
