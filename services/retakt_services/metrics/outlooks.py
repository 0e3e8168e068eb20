"""Coming shifts that will fall short. These series come from the service that decides."""

from collections.abc import Callable, Iterator, Mapping

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from retakt.model.shifts import Outlook


class OutlookMetrics(Collector):
    def __init__(self, outlooks: Callable[[], Mapping[str, Outlook]]) -> None:
        self._outlooks = outlooks

    def describe(self) -> list[Metric]:
        return []

    def collect(self) -> Iterator[Metric]:
        count, first = (
            GaugeMetricFamily(f"retakt_{name}", meaning, labels=["line"])
            for name, meaning in (
                ("coming_shifts_short", "How many of the next 15 shifts will be blocked or miss their takt"),
                ("next_short_shift_timestamp_seconds", "When the first of those starts"),
            )
        )
        meaning = "When the first shift starts that the end of a certificate for this skill will stop or slow"
        lapse = GaugeMetricFamily("retakt_certificate_trouble_timestamp_seconds", meaning, labels=["line", "skill"])
        for line, outlook in dict(self._outlooks()).items():
            short = [shift for shift in outlook.shifts if shift.trouble]
            count.add_metric([line], len(short))
            if short:
                first.add_metric([line], short[0].start.timestamp())
            starts = {each.skill: shift.start for shift in reversed(short) for each in shift.certificates}
            for skill, start in starts.items():
                lapse.add_metric([line, skill], start.timestamp())
        yield from (count, first, lapse)
