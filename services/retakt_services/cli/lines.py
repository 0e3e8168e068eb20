"""Reading the line and the plan that a command is given, and the flags that change them."""

from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.events import LineDefined
from retakt.model.line import Line
from retakt.model.parts import Worker
from retakt_services.cli.files import blamed_on, read_json
from retakt_services.cli.terminal import remark

LineFile = Annotated[Path, typer.Argument(metavar="FILE", help="A line document, or - for standard input.")]
PlanFile = Annotated[Path | None, typer.Option("--plan", help="A plan in JSON.  [default: the file's, or a new one]")]
CycleTime = Annotated[float | None, typer.Option(help="The takt, in place of the line's own.")]
Workers = Annotated[int | None, typer.Option(min=1, max=limits.WORKERS, help="The size of the crew.")]


@dataclass(frozen=True)
class LineReader:
    cycle_time: float | None = None
    workers: int | None = None

    def read(self, file: Path, plan_file: Path | None = None) -> tuple[Line, Assignment | None]:
        """A line, bare or inside the event that defines it; and the plan of `plan_file`, or else its own."""
        document = _unwrapped(read_json(file))
        with blamed_on(file):
            is_definition = isinstance(document, dict) and isinstance(document.get("line"), dict)
            line, plan = dict(LineDefined.read(document)).values() if is_definition else (Line.read(document), None)
        if self.cycle_time is not None:
            with blamed_on("--cycle-time"):
                line = _at_takt(line, self.cycle_time)
        if self.workers is not None:
            line = _with_crew(line, self.workers)
        return line, read_plan(plan_file) if plan_file else plan


def read_plan(file: Path) -> Assignment:
    """A plan, bare or inside the event that published it."""
    document = _unwrapped(read_json(file))
    with blamed_on(file):
        return Assignment.read(document.get("plan", document) if isinstance(document, dict) else document)


def _unwrapped(document: Any) -> Any:
    return document.get("data") if isinstance(document, dict) and "specversion" in document else document


def _at_takt(line: Line, takt: float) -> Line:
    """A demand keeps its mix of models."""
    if line.demand and takt > 0:
        return line.changed(demand={"horizon": takt * line.demand.total, "units": line.demand.units})
    return line.changed(cycle_time=takt)


def _with_crew(line: Line, size: int) -> Line:
    """With no roster, anyone can do anything. A roster is cut short, or filled up with people who have no skills."""
    roster = line.workers or []
    skills = sorted({skill for task in line.tasks for skill in task.skills}) if line.workers is None else []
    taken = {worker.id for worker in roster}
    more = (Worker(id=f"W{number}", skills=skills) for number in count(1) if f"W{number}" not in taken)
    if roster and size != len(roster):
        how = f"its first {size}" if size < len(roster) else f"{size - len(roster)} more with no skills"
        remark(f"The roster has {len(roster)} workers; balancing with {how}.")
    return line.changed(workers=[*roster[:size], *islice(more, max(0, size - len(roster)))])
