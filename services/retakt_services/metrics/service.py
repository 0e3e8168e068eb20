"""What every service says about itself. None of those series names a line."""

from prometheus_client import (
    CollectorRegistry,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)

from retakt_services.metrics.backlog import Backlog
from retakt_services.metrics.exposition import BUCKETS
from retakt_services.metrics.lines import LineMetrics


class ServiceMetrics:
    def __init__(self, stall_after: float) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        self.lines: LineMetrics | None = None
        """Only where the service shows the lines' metrics too."""
        ProcessCollector(registry=self.registry)
        self.ready = Gauge("retakt_ready", "1 while the service is ready", registry=self.registry)
        self.backlog = Backlog(stall_after)
        self.registry.register(self.backlog)
        self.latency = Histogram(
            "retakt_message_latency_seconds",
            "Time from a message being written to this service being done with it",
            buckets=BUCKETS,
            registry=self.registry,
        )
        self.requests = Histogram(
            "retakt_http_request_duration_seconds",
            "Time to the start of an HTTP response",
            ["method", "route", "status"],
            buckets=BUCKETS,
            registry=self.registry,
        )

    def exposition(self) -> bytes:
        return generate_latest(self.registry) + (self.lines.exposition() if self.lines else b"")
