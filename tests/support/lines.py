"""Small lines, plans and events, written briefly."""

import itertools
from datetime import UTC, datetime, timedelta

from retakt.decide.decision import decide
from retakt.decide.state import LineState
from retakt.model.events import Event
from retakt.model.policy import Policy

MONDAY = datetime(2026, 3, 2, 6, tzinfo=UTC)
QUICK = {"iterations": 20_000}
_ids = itertools.count(1)


def tasks(*times, chain=False, **fields):
    """Tasks a, b, c... A keyword adds fields to the task of that name."""
    names = "abcdefghijklmnopqrstuvwxyz"
    return [
        {"id": name, "time": time, "after": [names[index - 1]] if chain and index else []} | fields.get(name, {})
        for index, (name, time) in enumerate(zip(names, times, strict=False))
    ]


def numbered(prefix, count, **fields):
    return [{"id": f"{prefix}{n}"} | fields.get(f"{prefix}{n}", {}) for n in range(1, count + 1)]


def line(tasks, **fields):
    return {"id": "line", "tasks": tasks, "policy": QUICK | fields.pop("policy", {})} | fields


def plan(**stations):
    """`S1="W1 W2: a b"` is two replicas with two tasks."""
    parts = {name: [side.split() for side in text.split(":")] for name, text in stations.items()}
    return {
        "stations": [
            {"id": name, "workplaces": [{"workers": workers, "tasks": [{"id": task} for task in work]}]}
            for name, (workers, work) in parts.items()
        ]
    }


def brief(plan):
    """The opposite of `plan`."""
    return {station.id: f"{' '.join(station.workers)}: {' '.join(station.tasks)}" for station in plan.stations}


def gearbox(**fields):
    """Three workers with 40 s each, at a takt of 60 s that two could just meet."""
    document = line(
        tasks(20, 20, 20, 20, 20, 20, chain=True),
        cycle_time=60,
        stations=numbered("S", 4),
        workers=numbered("W", 3),
        policy={"worker_value": 0} | fields.pop("policy", {}),
    )
    return {"line": document | fields, "plan": plan(S1="W1: a b", S2="W2: c d", S3="W3: e f")}


def event(type_, data=None, subject="line", **attributes):
    envelope = {"specversion": "1.0", "id": f"e{next(_ids)}", "source": "test", "subject": subject}
    return envelope | {"type": f"retakt.{type_}", "data": data or {}} | attributes


class Plant:
    """One line under the decision function, whose state is stored and loaded between decisions."""

    def __init__(self, definition=None, now=MONDAY):
        self.state, self.now, self.history = None, now, []
        if definition:
            self.send("line.defined", definition if "line" in definition else {"line": definition})

    def send(self, type_, data=None, **attributes):
        return self.decide(event(type_, data, **attributes))

    def wait(self, **duration):
        self.now += timedelta(**duration)
        return self.decide()

    def decide(self, *events):
        state, self.outgoing = decide(self.state, list(map(Event.read, events)), self.now, overrides=Policy(**QUICK))
        self.state = state and LineState.load(state.dump())
        self.history += self.outgoing
        return [each.type.removeprefix("retakt.") for each in self.outgoing]

    def last(self, type_):
        return next(each.data for each in reversed(self.history) if each.type == f"retakt.{type_}")

    plan = property(lambda self: self.last("plan.published"))
    kpis = property(lambda self: self.last("kpis.updated"))
    blockage = property(lambda self: self.last("line.blocked"))
    rejection = property(lambda self: self.last("event.rejected"))
