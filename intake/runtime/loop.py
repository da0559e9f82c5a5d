"""The life of a worker or mailer: work while there is any, sleep until called, outlast the database."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing

from intake.store.db.database import Database
from intake.store.db.failures import is_outage, reason
from intake.store.db.notify import Listener

log = logging.getLogger(__name__)

# Retries fall due, and a dead worker's lock comes free, without any call.
_LOOK_SECONDS = 0.5
_OUTAGE_SECONDS = 1


def keep_working(database: Database, channel: str, step: Callable[[], bool], stop: threading.Event) -> None:
    """`step` says whether it found something to do. Any error but an outage ends the role."""
    down = False
    with closing(Listener(database, channel)) as listener:
        while not stop.is_set():
            try:
                if not step():
                    listener.wait(_LOOK_SECONDS)
            except Exception as error:
                if not is_outage(error):
                    raise
                if not down:
                    log.error("the database is unavailable; waiting for it (%s)", reason(error))
                down = True
                stop.wait(_OUTAGE_SECONDS)
            else:
                if down:
                    log.info("the database is back")
                down = False
