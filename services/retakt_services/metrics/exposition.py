"""Prometheus's text format, for series that every line has.

The client library takes some seconds to write those of 2,000 lines, and the service's other work waits meanwhile.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import accumulate

from prometheus_client.utils import floatToGoString

BUCKETS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 1.25, 2.5, 10, 60)
_BOUNDS = [floatToGoString(bound) for bound in (*BUCKETS, float("inf"))]  # type: ignore[no-untyped-call]

#: Its labels as `label` gives them, with commas between, and its value.
Sample = tuple[str, float]


class Histogram:
    """One series of a histogram of seconds."""

    def __init__(self) -> None:
        self.counts, self.sum = [0] * len(_BOUNDS), 0.0

    def observe(self, seconds: float) -> None:
        self.counts[bisect_left(BUCKETS, seconds)] += 1
        self.sum += seconds


def label(name: str, value: str) -> str:
    escaped = value.replace("\\", r"\\").replace("\n", r"\n").replace('"', r"\"")
    return f'{name}="{escaped}"'


def family(name: str, kind: str, meaning: str, samples: Iterable[Sample]) -> Iterator[str]:
    """Yield the lines of a gauge or a counter."""
    yield from _heading(name, kind, meaning)
    for labels, value in samples:
        yield f"{name}{{{labels}}} {float(value)}\n"


def histograms(name: str, meaning: str, series: Iterable[tuple[str, Histogram]]) -> Iterator[str]:
    yield from _heading(name, "histogram", meaning)
    for labels, histogram in series:
        counts = list(accumulate(histogram.counts))
        for bound, count in zip(_BOUNDS, counts, strict=True):
            yield f'{name}_bucket{{le="{bound}",{labels}}} {count}.0\n'
        yield f"{name}_count{{{labels}}} {counts[-1]}.0\n{name}_sum{{{labels}}} {histogram.sum}\n"


def _heading(name: str, kind: str, meaning: str) -> tuple[str, str]:
    return f"# HELP {name} {meaning}\n", f"# TYPE {name} {kind}\n"
