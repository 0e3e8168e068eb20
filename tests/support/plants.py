"""Small plants, written briefly."""

import time

from retakt.model.policy import Policy
from retakt.plant.advice import staffing
from retakt.plant.site import Site
from retakt.replaying import Replay
from tests.support.lines import MONDAY, QUICK, event, line, numbered, plan, tasks


def member(name, times=(50, 50), skills=None, more=(), needs=None, plant="plant", **fields):
    """Worker n has task n at station n, at a takt of 60 s and 480 units. `needs` is the skill of the first task."""
    work = tasks(*times, chain=True, a={"skills": [needs] if needs else []})
    names = [f"{name}{number + 1}" for number in range(len(times))]
    skills = {names[0]: [needs] if needs else []} | (skills or {})
    workers = [{"id": each, "skills": skills.get(each, [])} for each in names] + list(more)
    usual = {"id": name, "plant": plant, "demand": {"horizon": 28_800, "units": {"all": 480}}}
    usual |= {"stations": numbered("S", len(times)), "workers": workers, "policy": {"worker_value": 0}}
    today = plan(**{f"S{n + 1}": f"{each}: {work[n]['id']}" for n, each in enumerate(names)})
    return event("line.defined", {"line": line(work, **usual | fields), "plan": today}, name)


def absent(name, **fields):
    return event("worker.absent", {"worker": name} | fields, name[:-1])


def chain(prefix="", **fields):
    """A's welder is off. B has another, who is not spare, and C has a spare hand."""
    a, b, c = (prefix + name for name in "ABC")
    lines = [
        member(a, needs="weld", **fields),
        member(b, skills={f"{b}2": ["weld"]}, **fields),
        member(c, more=[{"id": f"{c}3"}], **fields),
    ]
    return [*lines, absent(f"{a}1")]


class Works(Replay):
    """A plant in memory."""

    def __init__(self, *events):
        super().__init__(MONDAY, Policy(**QUICK))
        self.send(*events)

    def send(self, *events):
        return [outgoing for each in events for outgoing in self.feed(each, "")]

    def site(self, which=None):
        return Site("plant", self.states.values(), self.now, which)

    def advice(self, which=None):
        return staffing(self.site(which), 60, 1, time.monotonic)


def whereabouts(states):
    """For each worker, the lines that count them as present."""
    lines = {}
    for state in (state for state in states.values() if state.facts):
        for worker in state.facts.floor().present:
            lines.setdefault(worker.id, []).append(state.id)
    return lines
