"""From an uploaded task list to the event that starts a line."""

from itertools import count, islice
from typing import Annotated

from pydantic import Field

from retakt.formats.reading import Imported
from retakt.model import limits
from retakt.model.base import Count, Number
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.line_fields import SECONDS_PER, SINGLE_MODEL
from retakt.model.parts import Worker
from retakt_services.api.reports import ImportRequest


class NewLine(ImportRequest):
    units: Annotated[Number, Field(gt=0)] | None = None
    hours: Annotated[Number, Field(gt=0)] = 8
    people: Annotated[Count, Field(ge=1, le=limits.WORKERS)] | None = None

    def line(self) -> Imported:
        line, notes = self.imported(keep_broken_plan=True)
        if self.units:
            units = {
                "units" if model == SINGLE_MODEL else model: self.units * share for model, share in line.shares.items()
            }
            line = line.changed(
                cycle_time=None, demand={"horizon": self.hours * 3600 / SECONDS_PER[line.time_unit], "units": units}
            )
            notes += ["The units are shared among the models. Change that under Demand."] * (len(units) > 1)
        if line.workers is None:
            line = line.changed(workers=self._roster(line))
        elif self.people and self.people != len(line.workers):
            notes.append(f"The roster has {len(line.workers)} people, so the number of people was not used.")
        return Imported(line, notes)

    def _roster(self, line: Line) -> list[Worker]:
        """Those in the current plan, and as many more as were asked for. They can do everything."""
        at_work = list(line.plan.worker_stations()) if line.plan else []
        if not (self.people or at_work):
            raise InvalidInput.at("", "Say how many people the line has, or add a skills matrix.")
        if self.people and self.people < len(at_work):
            raise InvalidInput.at(
                "", f"The file's current plan has {len(at_work)} people, which is more than {self.people}."
            )
        more = (name for number in count(1) if (name := f"W{number}") not in at_work)
        skills = sorted({skill for task in line.tasks for skill in task.skills})
        return [
            Worker(id=name, skills=skills)
            for name in (*at_work, *islice(more, max(0, (self.people or 0) - len(at_work))))
        ]
