"""A line of any size that reports every cycle and launch. Unlike a `Plant`, its state stays in memory."""

from retakt.engine import decide
from retakt.model.events import Event
from tests.support.lines import MONDAY, event, line, numbered, plan

_TASKS = 8
_POLICY = {"mix": "sequenced", "worker_value": 0}


class LargeLine:
    """Each station has 80 s of work, at a takt of 100 s, and each has been observed once."""

    KINDS = ("demand.changed", "times.observed", "units.launched")

    def __init__(self, stations, **fields):
        self.state, self.horizon, self._launched = None, 4_000, 0
        self._tasks = [[f"t{station}.{number}" for number in range(_TASKS)] for station in range(stations)]
        work = [{"id": name, "time": {"A": 10, "B": 9}, "stddev": 0.5} for names in self._tasks for name in names]
        usual = {"demand": self._demand(), "workers": numbered("W", stations), "policy": _POLICY}
        places = {f"S{n}": f"W{n}: {' '.join(names)}" for n, names in enumerate(self._tasks, 1)}
        self.definition = {"line": line(work, **usual | fields), "plan": plan(**places)}
        self.decide("line.defined", self.definition)
        for names in self._tasks:
            self.decide("times.observed", {"model": "A", "times": dict.fromkeys(names, 10.1)})
        self.send("demand.changed")

    def data_for(self, kind):
        if kind == "times.observed":
            return {"model": "A", "times": dict.fromkeys(self._tasks[1], 9.9)}
        if kind == "units.launched":
            self._launched += 1
            return {"count": self._launched}
        self.horizon += 1
        return self._demand()

    def send(self, kind):
        assert self.decide(kind, self.data_for(kind)) == ["retakt.kpis.updated"]

    def decide(self, kind, data):
        self.state, self.outgoing = decide(self.state, [Event.read(event(kind, data))], MONDAY)
        return [each.type for each in self.outgoing]

    def _demand(self):
        return {"horizon": self.horizon, "units": {"A": 20, "B": 20}}
