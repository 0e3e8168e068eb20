"""Reading the line and the plan that a command is given, and the flags that change them."""

import contextlib
import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count, islice
from pathlib import Path
from typing import Annotated, Any

import typer

from retakt.formats.options import Options
from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.parts import Worker
from retakt.model.plan import Plan
from retakt_services.cli.files import blamed_on, read_bytes, read_json
from retakt_services.cli.terminal import remark

_FIELD_NAMES = {"predecessors": "after", "successors": "before"}
LineFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A line document or a task list, or - for standard input.")
]
PlanFile = Annotated[Path | None, typer.Option("--plan", help="A plan in JSON.  [default: the file's, or a new one]")]


@dataclass(frozen=True)
class LineReader:
    """Its fields are flags of every command that reads a line."""

    cycle_time: Annotated[float | None, typer.Option(help="The takt, in place of the line's own.")] = None
    workers: Annotated[int | None, typer.Option(min=1, max=limits.WORKERS, help="The size of the crew.")] = None
    skills: Annotated[Path | None, typer.Option(help="A skills matrix, which gives the roster.")] = None
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Which column holds a field. Repeatable.")
    ] = None
    capacity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LIMIT/PER", help="A capacity, such as Strain=25/worker or Area=4/station. Repeatable."
        ),
    ] = None
    sheet: Annotated[str | None, typer.Option(help="The sheet of a workbook that holds the tasks.")] = None
    encoding: Annotated[str | None, typer.Option(help="Of a text file that is not UTF-8, such as cp1250.")] = None
    decimal: Annotated[str | None, typer.Option(help="The decimal mark of a task list: . or ,")] = None
    time_unit: Annotated[str | None, typer.Option(help="If the file names none: s, min, h, cmin or tmu.")] = None
    keep_order: Annotated[
        bool | None, typer.Option("--keep-order/--any-order", help="Whether each task follows the row above.")
    ] = None
    id: Annotated[str | None, typer.Option(help="The line's id.  [default: the file's name]")] = None

    def read(
        self, file: Path, plan_file: Path | None = None, *, to_mend: bool = False
    ) -> tuple[Line, Assignment | None]:
        """A line; and the plan of `plan_file`, or else its own. With `to_mend`, that may break a rule."""
        from retakt.formats.reading import File, read_line

        options, content = self._options(), read_bytes(file)
        matrix = File(str(self.skills), read_bytes(self.skills)) if self.skills else None
        with blamed_on(file):
            line, notes = read_line(File(file.name, content), options, matrix, keep_broken_plan=to_mend)
        for note in notes:
            remark(note)
        if self.cycle_time is not None:
            with blamed_on("--cycle-time"):
                line = _at_takt(line, self.cycle_time)
        if self.workers is not None:
            line = _with_crew(line, self.workers)
        return line.replacing(plan=None), read_plan(plan_file) if plan_file else line.plan

    def _options(self) -> Options:
        columns: dict[str, list[str]] = {}
        for field, equals, header in (pair.partition("=") for pair in self.column or ()):
            if not equals:
                raise InvalidInput.at("--column", f'"{field}" should be FIELD=HEADER, such as time=Duration')
            columns.setdefault(_FIELD_NAMES.get(field.strip().lower(), field.strip().lower()), []).append(header)
        fields = {name: value for name, value in vars(self).items() if name in Options.model_fields}
        return Options.read(fields | {"columns": columns, "capacities": dict(map(_capacity, self.capacity or ()))})


def _capacity(flag: str) -> tuple[str, dict[str, object]]:
    if not (parts := re.fullmatch(r"(.+)=\s*(\d+(?:\.\d+)?)\s*/\s*(station|worker)", flag.strip())):
        raise InvalidInput.at("--capacity", f'"{flag}" should be NAME=LIMIT/station or NAME=LIMIT/worker')
    return parts[1].strip(), {"limit": float(parts[2]), "per": parts[3]}


def with_line_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of a `LineReader`, in place of its argument `reader`."""
    flags = inspect.signature(LineReader).parameters

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        command(reader=LineReader(**{name: arguments.pop(name) for name in flags}), **arguments)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reader"]
    vars(flagged)["__signature__"] = inspect.Signature([*own, *flags.values()])
    flagged.__annotations__ = {each.name: each.annotation for each in (*own, *flags.values())}
    return flagged


def read_plan(file: Path) -> Assignment:
    """A plan or just its stations, bare or inside the event that published it."""
    document = _unwrapped(read_json(file))
    with blamed_on(file):
        document = document.get("plan", document) if isinstance(document, dict) else document
        with contextlib.suppress(InvalidInput):
            return Plan.read(document)
        return Assignment.read(document)


def _unwrapped(document: Any) -> Any:
    return document.get("data") if isinstance(document, dict) and "specversion" in document else document


def _at_takt(line: Line, takt: float) -> Line:
    """A demand keeps its horizon and its mix of models."""
    if line.demand and takt > 0:
        total = line.demand.horizon / takt
        units = {model: share * total for model, share in line.shares.items()}
        return line.changed(demand={"horizon": line.demand.horizon, "units": units})
    return line.changed(cycle_time=takt)


def with_todays_crew(line: Line, plan: Assignment) -> Line:
    """For questions that mean nothing with an unlimited crew."""
    if line.workers is not None:
        return line
    remark(f"The line has no roster, so the crew is the plan's {len(plan.worker_stations())}. --workers changes that.")
    return _with_crew(line.replacing(plan=plan), len(plan.worker_stations())).replacing(plan=None)


def _with_crew(line: Line, size: int) -> Line:
    """With no roster: today's people first, who can all do anything. Those added to a roster have no skills."""
    skills = sorted({skill for task in line.tasks for skill in task.skills}) if line.workers is None else []
    at_work = line.plan.worker_stations() if line.plan else ()
    roster = [Worker(id=name, skills=skills) for name in at_work] if line.workers is None else line.workers
    taken = {worker.id for worker in roster}
    more = (Worker(id=f"W{number}", skills=skills) for number in count(1) if f"W{number}" not in taken)
    if line.workers and size != len(roster):
        how = f"its first {size}" if size < len(roster) else f"{size - len(roster)} more with no skills"
        remark(f"The roster has {len(roster)} workers; balancing with {how}.")
    return line.changed(workers=[*roster[:size], *islice(more, max(0, size - len(roster)))])
