"""Small lines, plans and events, written briefly."""

import itertools
from datetime import UTC, datetime, timedelta

from retakt.decide.decision import decide
from retakt.decide.state import LineState, next_wakeup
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

    def run_until(self, **duration):
        """Make each decision that falls due, until that long after six on Monday morning."""
        end, types = MONDAY + timedelta(**duration), []
        while (due := next_wakeup(self.state)) and due <= end:
            self.now = due
            types += self.decide()
        self.now = end
        return types

    def decide(self, *events):
        state, self.outgoing = decide(self.state, list(map(Event.read, events)), self.now, overrides=Policy(**QUICK))
        self.state = state and LineState.load(state.dump())
        self.history += self.outgoing
        return [each.type.removeprefix("retakt.") for each in self.outgoing]

    def last(self, type_):
        return next(each.data for each in reversed(self.history) if each.type == f"retakt.{type_}")

    plan = property(lambda self: self.last("plan.published"))
    scheduled = property(lambda self: self.last("plan.scheduled"))
    kpis = property(lambda self: self.last("kpis.updated"))
    blockage = property(lambda self: self.last("line.blocked"))
    rejection = property(lambda self: self.last("event.rejected"))


def in_shifts(work=None, people=3, skills=None, **fields):
    """Crew A works from 06:00 to 14:00 and crew B to 22:00, in UTC. Each has `people`, and the takt is 45 s."""
    shifts = [
        {"name": "early", "start": "06:00", "end": "14:00", "crew": "A", "breaks": [{"start": "10:00", "minutes": 30}]},
        {"name": "late", "start": "14:00", "end": "22:00", "crew": "B", "breaks": [{"start": "18:00", "minutes": 30}]},
    ]
    names = [f"{crew}{number + 1}" for crew in "AB" for number in range(people)]
    workers = [{"id": name, "crew": name[0], "skills": (skills or {}).get(name, [])} for name in names]
    usual = {"cycle_time": 45, "stations": numbered("S", 4), "workers": workers}
    calendar = {"time_zone": "UTC", "shifts": shifts}
    return line(work or tasks(*[20] * 6, chain=True), **usual | {"calendar": calendar} | fields)


def at(**duration):
    """That long after six on Monday morning."""
    return (MONDAY + timedelta(**duration)).isoformat()


def shifts_around_now(name, **fields):
    """Crew A's shift is running, and crew B's is within its lead time. Only B1 can weld in that crew."""
    hour = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    first, second, end = (f"{hour + timedelta(hours=hours):%H:%M}" for hours in (-1, 2, 4))
    shifts = [
        {"name": "first", "start": first, "end": second, "crew": "A"},
        {"name": "second", "start": second, "end": end, "crew": "B"},
    ]
    calendar = {"time_zone": "UTC", "lead_minutes": 150, "shifts": shifts}
    work, skills = tasks(*[20] * 6, chain=True, a={"skills": ["weld"]}), {"A1": ["weld"], "B1": ["weld"]}
    return {"line": in_shifts(work, skills=skills, id=name, calendar=calendar, **fields)}, hour + timedelta(hours=2)


def mixed(heavy=2, light=4, **fields):
    """Two stations at a takt of 60 s. A heavy unit, H, takes 80 s at each, and a light one, L, 50 s."""
    demand = {"horizon": 60 * (heavy + light), "units": {"H": heavy, "L": light}}
    work, policy = tasks(*[{"H": 40, "L": 25}] * 4, chain=True), {"mix": "sequenced"} | fields.pop("policy", {})
    return line(work, **{"demand": demand, "window": 1.5, "policy": policy} | fields)


def just_over_the_takt():
    """One worker has 62 s of work at a takt of 60 s. Over six units, the window makes up for that."""
    return mixed(0, 6, layout="multi_manned", workers=numbered("W", 1)) | {"tasks": tasks(31, 31, chain=True)}
