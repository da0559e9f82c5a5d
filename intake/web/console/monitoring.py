"""/healthz and /metrics. The figures come from the database, so any web process reports on all roles."""

import logging
import threading
import time
from collections.abc import Iterator
from datetime import datetime

from flask import Blueprint, Response, current_app
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from intake.store import heartbeats, status
from intake.store.db.failures import reason
from intake.web.common import installation, reading

log = logging.getLogger(__name__)

pages = Blueprint("monitoring", __name__)

_GAUGES = {
    "queued": ("intake_queue_depth", "Submissions waiting for a worker."),
    "oldest_queued_seconds": ("intake_queue_oldest_age_seconds", "Age of the oldest of them."),
    "held": ("intake_held", "Mails waiting for an operator."),
    "failed": ("intake_failed", "Submissions set aside after three attempts."),
    "replies_waiting": ("intake_outbox_queued", "Replies waiting for the relay."),
    "replies_undelivered": ("intake_outbox_undelivered", "Undelivered replies that need a person."),
    "oldest_reply_seconds": ("intake_outbox_oldest_age_seconds", "Age of the oldest reply that waits."),
    "workers": ("intake_workers", "Worker processes with a fresh heartbeat."),
    "mailers": ("intake_mailers", "Mailer processes with a fresh heartbeat."),
    "worker_seen": ("intake_worker_heartbeat_timestamp_seconds", "The latest heartbeat of a worker."),
    "mailer_seen": ("intake_mailer_heartbeat_timestamp_seconds", "The latest heartbeat of a mailer."),
    "certificate_expires": ("intake_certificate_expiry_timestamp_seconds", "Of the certificate in use."),
    "backup_age_seconds": ("intake_backup_age_seconds", "Age of the last backup."),
}
_FRESH_SECONDS, _HANGS_AFTER_SECONDS = 1, 5


class _Probe:
    """Anyone may ask, so one write answers all who ask within a second, and none queues behind it."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._works, self._at = False, -float("inf")

    def can_store(self) -> bool:
        if not self._guard.acquire(timeout=_HANGS_AFTER_SECONDS):
            return False
        try:
            if not self._works or time.monotonic() - self._at > _FRESH_SECONDS:
                self._works, self._at = self._try(), time.monotonic()
            return self._works
        finally:
            self._guard.release()

    def _try(self) -> bool:
        try:
            heartbeats.try_storing(installation().database, installation().health.could_not_store)
        except Exception as error:  # whatever it is, a sender would meet it too
            log.error("nothing can be stored: %s", reason(error))
            return False
        return True


def can_store() -> bool:
    probe: _Probe = current_app.extensions.setdefault("probe", _Probe())
    return probe.can_store()


class _Figures(Collector):
    def collect(self) -> Iterator[Metric]:
        with reading() as connection:
            figures, outcomes = status.current(connection), status.notices_by_outcome(connection)
            within, count, seconds = status.reply_times(connection)
            refused = heartbeats.refusal_totals(connection)
            running = status.listeners(connection, installation().settings)
        yield GaugeMetricFamily("intake_can_store", "1 if a file that came now would be stored.", can_store())
        for field, (name, meaning) in _GAUGES.items():
            if (value := getattr(figures, field)) is not None:
                yield GaugeMetricFamily(
                    name, meaning, value.timestamp() if isinstance(value, datetime) else value
                )
        yield _listeners(running)
        yield _primaries()
        refusals = CounterMetricFamily(
            "intake_refusals", "Answers of 4xx and 5xx.", labels=["listener", "code"]
        )
        # These are there from the start, or their first increase could not be seen.
        for labels, total in (
            {("smtp", "451"): 0, ("ftp", "451"): 0, ("portal", "503"): 0} | refused
        ).items():
            refusals.add_metric(labels, total)
        yield refusals
        notices = CounterMetricFamily(
            "intake_notices", "Notices processed, dry runs apart.", labels=["outcome"]
        )
        for outcome, total in outcomes.items():
            notices.add_metric([outcome], total)
        yield notices
        buckets = [*zip(map(str, status.REPLY_SECONDS), within, strict=True), ("+Inf", count)]
        yield HistogramMetricFamily("intake_reply_seconds", "From receipt to the relay.", buckets, seconds)


def _listeners(running: dict[str, int]) -> Metric:
    metric = GaugeMetricFamily("intake_listeners", "Processes with a fresh heartbeat.", labels=["listener"])
    for name, count in running.items():
        metric.add_metric([name], count)
    return metric


def _primaries() -> Metric:
    hosts = installation().database.hosts
    return GaugeMetricFamily(
        "intake_database_primaries", "Database servers that take writes.", hosts.primaries if hosts else 1
    )


@pages.get("/metrics")
def metrics() -> Response:
    return Response(generate_latest(_Figures()), content_type=CONTENT_TYPE_LATEST)


@pages.get("/healthz")
def healthz() -> Response:
    works = can_store()
    return Response(
        "ok\n" if works else "nothing can be stored\n", 200 if works else 503, content_type="text/plain"
    )
