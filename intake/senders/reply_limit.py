"""Limits our replies in a day. Otherwise a forger, or a robot that answers us, could cause endless mail."""

import logging

from sqlalchemy import Connection

from intake.store import outbox

log = logging.getLogger(__name__)

NOTHING_FOUND, UNOPENED = "nothing-found", "unopened"  # two kinds of reply to a mail with no notice file

DAILY_LIMIT = 10  # of each kind, to one address
# A sender must learn that we could not open an attachment. This limit only ends a loop with a robot.
DAILY_LIMIT_IF_UNOPENED = 100


def under_limit(connection: Connection, kind: str, recipient: str) -> bool:
    limit = DAILY_LIMIT_IF_UNOPENED if kind == UNOPENED else DAILY_LIMIT
    if outbox.posted_today(connection, kind, recipient) < limit:
        return True
    log.warning("%s has had %d %s replies today, so gets no more", recipient, limit, kind)
    return False
