"""Lines that report every cycle and every launch, and their events."""

import json
import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from itertools import count

import retakt
from benchmarks.instances import Json, random_line

UNITS = {"A": 240, "B": 160, "C": 80}
#: The crew for each size of line, as in the suites of rebalances.
WORKERS = {100: 12, 1000: 60}
KINDS = ("demand.changed", "times.observed", "units.launched")
_NOISE = 0.05


@cache
def running_line(size: int) -> tuple[Json, Json]:
    """Return a sequenced line of three models, and a plan that meets its takt. A third of the times differ by model.

    Each task has a spread, as it has on any line that has reported its times for a while.
    """
    line, rng = random_line("line", size, WORKERS[size]), random.Random(size)
    for task in line["tasks"][::3]:
        task["time"] = {model: math.ceil(task["time"] * rng.uniform(0.7, 1.3)) for model in UNITS}
    for task in line["tasks"]:
        task["stddev"] = _times_of(task, _NOISE) if isinstance(task["time"], dict) else _NOISE * task["time"]
    del line["cycle_time"]
    even = retakt.balance(line, iterations=300_000)
    demand = {"horizon": math.ceil(1.05 * even.cycle_time) * sum(UNITS.values()), "units": UNITS}
    policy = {"mix": "sequenced", "worker_value": 0, "time_limit": 0.1}
    return line | {"demand": demand, "policy": policy}, even.model_dump(mode="json", include={"stations"})


def _times_of(task: Json, factor: float = 1) -> dict[str, float]:
    time = task["time"]
    return {model: factor * (time[model] if isinstance(time, dict) else time) for model in UNITS}


class Draft:
    """An event that is encoded, but for its time."""

    def __init__(self, number: int, kind: str, line: str, data: Json) -> None:
        envelope = {"specversion": "1.0", "id": str(number), "source": "mes", "type": f"retakt.{kind}", "subject": line}
        self.number, self.line = number, line.encode()
        self._start = json.dumps(envelope | {"data": data}).encode().removesuffix(b"}")

    def at(self, time: bytes) -> bytes:
        return b'%s, "time": "%s"}' % (self._start, time)


def time_now() -> bytes:
    return datetime.now(UTC).isoformat().encode()


class Traffic:
    """The same events in every run. Each is for a random line, and the three kinds are equally likely."""

    def __init__(self, lines: int, size: int) -> None:
        self._line, self._plan = running_line(size)
        self._times = {task["id"]: _times_of(task) for task in self._line["tasks"]}
        self._launched = {f"line-{number}": 0 for number in range(lines)}
        self._names, self._numbers, self._rng = list(self._launched), count(), random.Random(0)

    def definitions(self) -> Iterator[Draft]:
        for name in self._names:
            data = {"line": self._line | {"id": name}, "plan": self._plan}
            yield Draft(next(self._numbers), "line.defined", name, data)

    def first_times(self) -> Iterator[Draft]:
        """Every task on every model, so that a line holds all that it will."""
        every = [{"task": task, "model": m, "time": t} for task, times in self._times.items() for m, t in times.items()]
        for name in self._names:
            yield Draft(next(self._numbers), "times.observed", name, {"observations": every})

    def reports(self, number: int, kinds: tuple[str, ...] = KINDS) -> Iterator[Draft]:
        makers = dict(zip(KINDS, (self._demand, self._cycle, self._launch), strict=True))
        for _ in range(number):
            kind, name = self._rng.choice(kinds), self._rng.choice(self._names)
            yield Draft(next(self._numbers), kind, name, makers[kind](name))

    def _demand(self, _: str) -> Json:
        """The same units in up to a tenth more time."""
        return {"horizon": round(self._line["demand"]["horizon"] * self._rng.uniform(1, 1.1)), "units": UNITS}

    def _cycle(self, _: str) -> Json:
        """The times of one station's tasks on one unit."""
        station, model = self._rng.choice(self._plan["stations"]), self._rng.choice(list(UNITS))
        times = {}
        for step in station["workplaces"][0]["tasks"]:
            times[step["id"]] = round(self._times[step["id"]][model] * self._rng.gauss(1, _NOISE), 2)
        return {"model": model, "times": times}

    def _launch(self, line: str) -> Json:
        """After the last unit, a count of 0 starts the sequence again."""
        self._launched[line] = (self._launched[line] + 1) % sum(UNITS.values())
        return {"count": self._launched[line]}
