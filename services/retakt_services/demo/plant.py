"""The events of the demo of a plant: four made-up lines with two crews, and a morning with three people off."""

import random
from datetime import UTC, datetime, timedelta
from typing import Any

from retakt.model.events import Event
from retakt_services.client import new_event

PLANT = "north"
#: For each line: its trade, how many stations it staffs, its priority, and how many spare hands each crew has.
_LINES = {
    "frames": ("weld", 6, 2, 0),
    "axles": ("weld", 5, 1, 0),
    "harness": ("solder", 6, 1, 0),
    "packing": ("label", 5, 1, 1),
}
_STEPS = ("Load", "Fit", "Fasten", "Check")
_TAKT, _SECONDS = 60, 27_000
#: By line, the stations whose people are off.
_OFF = {"frames": (2,), "harness": (1, 5)}


def definitions() -> list[Event]:
    """Crew A's shift began an hour or two ago."""
    start = datetime.now(UTC).replace(minute=0) - timedelta(hours=1)
    first, second, end = (f"{start + timedelta(hours=hours):%H:%M}" for hours in (0, 8, 16))
    shifts = [
        {"name": "first", "start": first, "end": second, "crew": "A"},
        {"name": "second", "start": second, "end": end, "crew": "B"},
    ]
    return [_event("line.defined", name, _definition(name, {"time_zone": "UTC", "shifts": shifts})) for name in _LINES]


def absences() -> list[Event]:
    return [_event("worker.absent", line, {"worker": _name(line, "A", at)}) for line in _OFF for at in _OFF[line]]


def _definition(line: str, calendar: dict[str, Any]) -> dict[str, Any]:
    """The work at the second station needs the line's trade, which only the person there has."""
    (trade, stations, priority, spare), draw = _LINES[line], random.Random(line)
    tasks: list[dict[str, Any]] = []
    plan = []
    for station in range(1, stations + 1):
        for step in _STEPS:
            task = {"id": str(len(tasks) + 1), "name": f"{step} part {station}", "time": draw.randint(12, 15)}
            task |= {
                "after": [each["id"] for each in tasks[-2:-1]],
                "skills": [trade] * (station == 2 and step == "Fit"),
            }
            tasks.append(task | ({"stations": [f"S{station}"]} if task["skills"] else {}))
        place = {
            "workers": [_name(line, "A", station)],
            "tasks": [{"id": each["id"]} for each in tasks[-len(_STEPS) :]],
        }
        plan.append({"id": f"S{station}", "workplaces": [place]})
    workers: list[dict[str, Any]] = [
        {"id": _name(line, crew, at), "crew": crew, "skills": [trade] * (at == 2 or (line, at) == ("axles", 4))}
        for crew in "AB"
        for at in range(1, stations + spare + 1)
    ]
    if line == "packing":
        workers += [{"id": f"floater-{crew}{n}", "crew": crew, "floater": True} for crew in "AB" for n in (1, 2)]
    fields = {
        "id": line,
        "plant": PLANT,
        "priority": priority,
        "policy": {"wait_for_loans": 30},
        "calendar": calendar,
        "tasks": tasks,
        "workers": workers,
    }
    fields |= {"stations": [{"id": f"S{number}"} for number in range(1, stations + 2)]}
    return {
        "line": fields | {"demand": {"horizon": _SECONDS, "units": {"units": _SECONDS / _TAKT}}},
        "plan": {"stations": plan},
    }


def _name(line: str, crew: str, station: int) -> str:
    return f"{line}-{crew}{station}"


def _event(type_: str, line: str, data: dict[str, Any]) -> Event:
    return new_event(type_, line, data, source="retakt/demo")
