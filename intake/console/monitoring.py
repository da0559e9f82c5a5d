"""/healthz and /metrics. The figures come from the database, so any web process reports on all roles."""

from collections.abc import Iterator

from flask import Blueprint, Response
from prometheus_client import CONTENT_TYPE_LATEST, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import select

from intake.console.common import reading
from intake.store import status
from intake.store.tables import submissions

pages = Blueprint("monitoring", __name__)

_GAUGES = {
    "queued": ("intake_queue_depth", "Submissions waiting for a worker."),
    "oldest_queued_seconds": ("intake_queue_oldest_age_seconds", "Age of the oldest of them."),
    "held": ("intake_held", "Mails waiting for an operator."),
    "failed": ("intake_failed", "Submissions set aside after three attempts."),
    "replies_waiting": ("intake_outbox_queued", "Replies waiting for the relay."),
    "replies_undelivered": ("intake_outbox_undelivered", "Undelivered replies that need a person."),
}


class _Figures(Collector):
    def collect(self) -> Iterator[Metric]:
        with reading() as connection:
            figures, outcomes = status.current(connection), status.notices_by_outcome(connection)
            within, count, seconds = status.reply_times(connection)
        for field, (name, meaning) in _GAUGES.items():
            yield GaugeMetricFamily(name, meaning, getattr(figures, field))
        notices = CounterMetricFamily(
            "intake_notices", "Notices processed, dry runs apart.", labels=["outcome"]
        )
        for outcome, total in outcomes.items():
            notices.add_metric([outcome], total)
        yield notices
        buckets = [*zip(map(str, status.REPLY_SECONDS), within, strict=True), ("+Inf", count)]
        yield HistogramMetricFamily("intake_reply_seconds", "From receipt to the relay.", buckets, seconds)


@pages.get("/metrics")
def metrics() -> Response:
    return Response(generate_latest(_Figures()), content_type=CONTENT_TYPE_LATEST)


@pages.get("/healthz")
def healthz() -> Response:
    with reading() as connection:
        connection.execute(select(submissions.c.id).limit(1))
    return Response("ok\n", content_type="text/plain")
