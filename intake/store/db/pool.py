"""A pool that gives connections back to the server after a rush, since a pooler may have only 20 for all."""

import time
from collections import deque

from sqlalchemy.pool import ConnectionPoolEntry, QueuePool
from sqlalchemy.util.queue import Queue

REST_SECONDS = 3


class ShrinkingPool(QueuePool):
    """Whenever a connection comes back, those that have rested for long are closed.

    The heartbeat sees to it that one does come back. SQLAlchemy has no such option, so this uses its private
    parts. The pool must hand out the connection used last, or none would rest.
    """

    _sqla_logger_namespace = "sqlalchemy.pool"  # or its routine notes would count as ours, and be logged

    def _do_return_conn(self, record: ConnectionPoolEntry) -> None:
        record.info["returned at"] = time.monotonic()
        super()._do_return_conn(record)
        while rested := self._take_rested():
            try:
                rested.close()
            finally:
                self._dec_overflow()

    def _take_rested(self) -> ConnectionPoolEntry | None:
        assert isinstance(self._pool, Queue)
        with self._pool.mutex:
            resting: deque[ConnectionPoolEntry] = self._pool.queue
            if len(resting) > 1 and time.monotonic() - resting[0].info.get("returned at", 0) > REST_SECONDS:
                return resting.popleft()
        return None
