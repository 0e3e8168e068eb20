"""The events of the demo. The line and the demands are the thesis's; the roster and the revision are made up."""

import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

from retakt.model.events import Event
from retakt_services.client import Client, new_event

LINE = "camera"
HORIZON = 132_900
_MORNING = {"horizon": HORIZON, "units": {"A": 3150, "B": 390, "C": 3130}}
_RUSH = {"horizon": HORIZON, "units": {"A": 3150, "B": 1330, "C": 3130}}
_CREW = 14
_INSPECTIONS = ("8", "20")
_ABSENTEE_DOES = "17"


def camera_line() -> dict[str, Any]:
    """The line with a roster, in which seven people are trained to run the two inspections."""
    line: dict[str, Any] = json.loads(files(__package__).joinpath("camera.json").read_text(encoding="utf-8"))
    for task in line["tasks"]:
        task["skills"] = ["inspection"] * (task["id"] in _INSPECTIONS)
    workers = [{"id": f"W{number}", "skills": ["inspection"] * (number % 2)} for number in range(1, _CREW + 1)]
    return line | {"demand": _MORNING, "workers": workers}


def play_shift(client: Client) -> Iterator[tuple[str, Event]]:
    """Each event with its title. The next one depends on the plan that the last one led to."""

    def event(type_: str, data: dict[str, Any]) -> Event:
        return new_event(type_, LINE, data, source="retakt/demo")

    yield ("06:00  The shift starts: 39 tasks, 3 models, 14 people", event("line.defined", {"line": camera_line()}))
    yield "07:30  Demand for model B rises from 390 to 1,330", event("demand.changed", _RUSH)
    plan = client.plan(LINE)
    absentee = next(station.workers[0] for station in plan.stations if _ABSENTEE_DOES in station.tasks)
    yield f"09:10  {absentee} is absent", event("worker.absent", {"worker": absentee})
    revision = {"revision": "B", "add": [{"id": "40", "time": 2, "after": ["27"]}], "update": [{"id": "22", "time": 6}]}
    yield "10:45  Revision B adds task 40 and shortens task 22", event("product.revised", revision)
    yield f"12:20  {absentee} is back", event("worker.returned", {"worker": absentee})
