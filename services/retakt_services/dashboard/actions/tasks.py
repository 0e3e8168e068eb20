"""The forms that change tasks."""

from itertools import count, islice
from typing import Literal

from retakt.engine import Floor, LineSnapshot, without_precedence
from retakt.model.base import Id, Number
from retakt.model.consistency import refuse, unknown
from retakt_services.dashboard.actions.form import Form, Intent, event

_SPARE_STATIONS = 3


class Pin(Form):
    action: Literal["pin"]
    task: Id
    station: Id | None = None
    """With none, the task is set free."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        """A task can be held only to a listed station, so a line that lists none is defined again with its own."""
        update = {"id": self.task, "stations": [self.station] if self.station else None}
        pinning = event(snapshot, "product.revised", {"update": [update]})
        if floor.line.stations or not self.station:
            return Intent([pinning])
        named = snapshot.running.named_stations
        new = (name for number in count(snapshot.last_station_number + 1) if (name := f"S{number}") not in named)
        stations = [{"id": name} for name in (*named, *islice(new, _SPARE_STATIONS))]
        line = snapshot.line.model_dump(mode="json", exclude_defaults=True) | {"stations": stations}
        remark = f"To hold a task, today's stations become a fixed list, with {_SPARE_STATIONS} more at the end."
        return Intent(
            [event(snapshot, "line.defined", {"line": line}), event(snapshot, "product.revised", pinning.data)], remark
        )


class NewTime(Form):
    action: Literal["time"]
    task: Id
    time: Number
    model: Id | None = None
    """With none, it is the time for every model."""

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        refuse(unknown("task", "task", [self.task], floor.tasks))
        old, time = floor.tasks[self.task].time, self.time
        models = floor.line.demand.units if floor.line.demand else floor.shares
        by_model = (old if isinstance(old, dict) else dict.fromkeys(models, old)) | {self.model: time}
        update = {"id": self.task, "time": by_model if self.model else time}
        return Intent([event(snapshot, "product.revised", {"update": [update]})])


class Precedence(Form):
    action: Literal["confirm", "drop"]
    task: Id
    after: Id

    def intent(self, snapshot: LineSnapshot, floor: Floor) -> Intent:
        update = without_precedence(floor.line, self.after, self.task)
        if self.action == "confirm":
            update = [{"id": self.task, "confirmed": [*floor.tasks[self.task].confirmed, self.after]}]
        return Intent([event(snapshot, "product.revised", {"update": update})])
