"""Whether a line's trouble is proven. No outgoing event says so, so these come from the service that decides."""

from collections.abc import Callable, Iterator, Mapping

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from retakt.engine import Trouble


class TroubleMetrics(Collector):
    """A line has these series only while it is blocked or misses its takt."""

    def __init__(self, troubles: Callable[[], Mapping[str, Trouble]]) -> None:
        self._troubles = troubles

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        impossible, looking = (
            GaugeMetricFamily(f"retakt_{name}", meaning, labels=["line"])
            for name, meaning in (
                ("line_impossible", "1 if it is proven that no plan exists, or that none meets the takt"),
                ("line_looking", "1 while the service keeps looking for a better plan"),
            )
        )
        for line, trouble in dict(self._troubles()).items():
            impossible.add_metric([line], trouble.is_proven)
            looking.add_metric([line], trouble.seconds_left > 0)
        yield from (impossible, looking)
