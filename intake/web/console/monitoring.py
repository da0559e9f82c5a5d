"""/healthz and /metrics. The figures come from the database, so any web process reports on all roles."""

import logging
import threading
import time
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from flask import Blueprint, Response, current_app
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector

from intake.store import heartbeats, status
from intake.store.db.failures import reason
from intake.web.common import installation, reading

log = logging.getLogger(__name__)

pages = Blueprint("monitoring", __name__)

# Prometheus gets these meanings as its help, and `make reference` puts them in the manual.
MEANINGS = {
    "intake_can_store": "1 while /healthz is 200.",
    "intake_queue_depth": "Submissions waiting for a worker.",
    "intake_queue_oldest_age_seconds": "Time since the oldest of them was queued or released.",
    "intake_held": "Mails waiting for a confirmation or an operator.",
    "intake_failed": "Submissions set aside after repeated errors.",
    "intake_outbox_queued": "Replies waiting for the relay.",
    "intake_outbox_oldest_age_seconds": "Age of the oldest of them.",
    "intake_outbox_undelivered": "Undelivered replies that need a person.",
    "intake_workers": "Workers that have completed a pass of their loop in the last two minutes.",
    "intake_mailers": "Mailers that have completed a pass of their loop in the last two minutes.",
    "intake_worker_heartbeat_timestamp_seconds": "When a worker last completed a pass.",
    "intake_mailer_heartbeat_timestamp_seconds": "When a mailer last completed a pass.",
    "intake_listeners": "Processes that run each listener. A killed one still counts for two minutes. "
    "The portal is listed only if it has a port or a heartbeat.",
    "intake_refusals_total": "Answers of 4xx and 5xx, by listener and code. 451 is a fault on our side.",
    "intake_notices_total": "Notices accepted and rejected, by outcome, without dry runs.",
    "intake_reply_seconds": "A histogram of the time from receipt to the relay.",
    "intake_certificate_expiry_timestamp_seconds": "When the listeners' certificate expires.",
    "intake_backup_age_seconds": "Time since the last backup. It is absent until the first.",
    "intake_database_primaries": "Database servers that accept writes. There should be one.",
}
_GAUGE_OF_FIELD = {
    "queued": "intake_queue_depth",
    "oldest_queued_seconds": "intake_queue_oldest_age_seconds",
    "held": "intake_held",
    "failed": "intake_failed",
    "replies_waiting": "intake_outbox_queued",
    "replies_undelivered": "intake_outbox_undelivered",
    "oldest_reply_seconds": "intake_outbox_oldest_age_seconds",
    "workers": "intake_workers",
    "mailers": "intake_mailers",
    "worker_seen": "intake_worker_heartbeat_timestamp_seconds",
    "mailer_seen": "intake_mailer_heartbeat_timestamp_seconds",
    "certificate_expires": "intake_certificate_expiry_timestamp_seconds",
    "backup_age_seconds": "intake_backup_age_seconds",
}
# These are there from the start, or their first increase could not be seen.
_NO_REFUSALS = {("smtp", "451"): 0, ("ftp", "451"): 0, ("portal", "503"): 0}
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
        yield _gauge("intake_can_store", can_store())
        for field, name in _GAUGE_OF_FIELD.items():
            if (value := getattr(figures, field)) is not None:
                yield _gauge(name, value.timestamp() if isinstance(value, datetime) else value)
        yield _listeners(running)
        hosts = installation().database.hosts
        yield _gauge("intake_database_primaries", hosts.primaries if hosts else 1)
        yield _counter("intake_refusals_total", labels=["listener", "code"], totals=_NO_REFUSALS | refused)
        by_outcome = {(outcome,): total for outcome, total in outcomes.items()}
        yield _counter("intake_notices_total", labels=["outcome"], totals=by_outcome)
        buckets = [*zip(map(str, status.REPLY_SECONDS), within, strict=True), ("+Inf", count)]
        name = "intake_reply_seconds"
        yield HistogramMetricFamily(name, MEANINGS[name], buckets=buckets, sum_value=seconds)


def _gauge(name: str, value: float) -> Metric:
    return GaugeMetricFamily(name, MEANINGS[name], value=value)


def _counter(name: str, *, labels: list[str], totals: Mapping[Any, int]) -> Metric:
    metric = CounterMetricFamily(name, MEANINGS[name], labels=labels)
    for label_values, total in totals.items():
        metric.add_metric(label_values, total)
    return metric


def _listeners(running: dict[str, int]) -> Metric:
    metric = GaugeMetricFamily("intake_listeners", MEANINGS["intake_listeners"], labels=["listener"])
    for name, count in running.items():
        metric.add_metric([name], count)
    return metric


@pages.get("/metrics")
def metrics() -> Response:
    return Response(generate_latest(_Figures()), content_type=CONTENT_TYPE_LATEST)


@pages.get("/healthz")
def healthz() -> Response:
    works = can_store()
    return Response(
        "ok\n" if works else "nothing can be stored\n", 200 if works else 503, content_type="text/plain"
    )
