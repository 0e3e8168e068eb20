"""How many messages wait for a service, and whether it is getting through them."""

import logging
import time
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

_log = logging.getLogger("retakt")


class _Partition(NamedTuple):
    waiting: int
    progress: Hashable
    still_since: float


class Backlog(Collector):
    """A partition is stalled while messages wait in it and its reader makes no progress."""

    def __init__(self, stall_after: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._stall_after, self._clock = stall_after, clock
        self._partitions: dict[tuple[str, int], _Partition] = {}
        self._is_logged = False

    def note(self, topic: str, number: int, waiting: int, progress: Hashable) -> None:
        """`progress` is any value that changes whenever the reader gets further."""
        last = self._partitions.get((topic, number))
        since = last.still_since if last and last.waiting and last.progress == progress else self._clock()
        self._partitions[topic, number] = _Partition(waiting, progress, since)
        stall = self.why_stalled()
        if stall and not self._is_logged:
            _log.warning("%s", stall)
        self._is_logged = bool(stall)

    def forget(self, topic: str, number: int) -> None:
        self._partitions.pop((topic, number), None)

    def why_stalled(self) -> str | None:
        for (topic, number), partition in dict(self._partitions).items():
            if self._is_stalled(partition):
                seconds = self._clock() - partition.still_since
                return f"{topic}/{number} has been stalled for {seconds:.0f} s, with {partition.waiting:,} waiting"
        return None

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        labels = ["topic", "partition"]
        lag = GaugeMetricFamily("retakt_consumer_lag", "Messages that wait for this service", labels=labels)
        stalled = GaugeMetricFamily("retakt_consumer_stalled", "1 while they wait and none is done", labels=labels)
        for (topic, number), partition in dict(self._partitions).items():
            lag.add_metric([topic, str(number)], partition.waiting)
            stalled.add_metric([topic, str(number)], self._is_stalled(partition))
        yield from (lag, stalled)

    def _is_stalled(self, partition: _Partition) -> bool:
        return partition.waiting > 0 and self._clock() > partition.still_since + self._stall_after
