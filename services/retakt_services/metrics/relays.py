"""How MQTT and each webhook are doing. These series come from the process that delivers."""

import contextlib
import time
from collections import Counter
from collections.abc import Iterator

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector


class RelayMetrics(Collector):
    def __init__(self) -> None:
        self._failing: dict[str, dict[str | None, float]] = {}
        """By receiver, and by what cannot be delivered: since when."""
        self._failures: Counter[str] = Counter()

    @contextlib.contextmanager
    def leading(self, receiver: str) -> Iterator[None]:
        self._failing[receiver] = {}
        try:
            yield
        finally:
            del self._failing[receiver]

    def note_failure(self, receiver: str, subject: str | None) -> bool:
        """Returns whether it is the first since a success."""
        self._failures[receiver] += 1
        is_first = subject not in self._failing[receiver]
        self._failing[receiver].setdefault(subject, time.monotonic())
        return is_first

    def note_success(self, receiver: str, subject: str | None) -> None:
        self._failing[receiver].pop(subject, None)

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        now, labels = time.monotonic(), ["receiver"]
        age = GaugeMetricFamily("retakt_receiver_failing_seconds", "How long it has been failing, or 0", labels=labels)
        count = CounterMetricFamily("retakt_receiver_failures", "Attempts that failed", labels=labels)
        for receiver, since in dict(self._failing).items():
            age.add_metric([receiver], now - min(list(since.values()), default=now))
            count.add_metric([receiver], self._failures[receiver])
        yield from (age, count)
