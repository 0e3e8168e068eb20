"""Reading the line and the plan that a command is given, and the flags that change them."""

import functools
import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from retakt.formats.files import File
from retakt.formats.options import Options
from retakt.formats.reading import Source, unwrapped
from retakt.formats.settings import with_crew
from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.certificates import line_as_of
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.line import Line
from retakt_services.cli.files import read_bytes, read_json
from retakt_services.cli.flags import with_flags
from retakt_services.cli.terminal import remark

_FIELD_NAMES = {"predecessors": "after", "successors": "before"}
LineFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A line document or a task list, or - for standard input.")
]
FromCurrent = Annotated[
    bool, typer.Option("--from-current", help="Start from the file's own plan, and mend it if it breaks a rule.")
]
PlanFile = Annotated[Path | None, typer.Option("--plan", help="A plan in JSON.  [default: the file's, or a new one]")]


@dataclass(frozen=True)
class LineReader:
    """Its fields are flags of every command that reads a line."""

    cycle_time: Annotated[float | None, typer.Option(help="The takt, in place of the line's own.")] = None
    units: Annotated[float | None, typer.Option(help="The demand, to be built within --hours.")] = None
    hours: Annotated[float | None, typer.Option(help="The working time for those units.  [default: 8]")] = None
    efficiency: Annotated[float | None, typer.Option(help="The planned efficiency in those hours, such as 85.")] = None
    workers: Annotated[int | None, typer.Option(min=1, max=limits.WORKERS, help="The size of the crew.")] = None
    skills: Annotated[Path | None, typer.Option(help="A skills matrix, which gives the roster.")] = None
    precedences: Annotated[Path | None, typer.Option(help="A file of precedences, as pairs or a matrix.")] = None
    past: Annotated[
        list[Path] | None, typer.Option(help="A past plan or order. Only what all obey is a precedence. Repeatable.")
    ] = None
    parallel: Annotated[
        bool | None, typer.Option(help="Whether a task that is longer than the takt may have parallel stations.")
    ] = None
    stations_per_worker: Annotated[int | None, typer.Option(help="How many in a row one worker may cover.")] = None
    window: Annotated[float | None, typer.Option(help="For how many takts a unit stays within reach.")] = None
    mix: Annotated[str | None, typer.Option(help="What must fit the takt: every_model, average or sequenced.")] = None
    max_overload: Annotated[float | None, typer.Option(help="The share of all work that helpers may finish.")] = None
    column: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=HEADER", help="Which column holds a field. Repeatable.")
    ] = None
    capacity: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LIMIT/PER", help="A capacity, such as Strain=25/worker or Area=4/station. Repeatable."
        ),
    ] = None
    sheet: Annotated[list[str] | None, typer.Option(help="The sheet that holds the tasks, or one a model.")] = None
    last_row: Annotated[int | None, typer.Option(help="The last row that holds a task.")] = None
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
        source = self.source(file)
        with blamed_on(file):
            line, notes, _ = source.read(keep_broken_plan=to_mend)
        for note in notes:
            remark(note)
        line = line_as_of(line, datetime.now(UTC))
        return line.replacing(plan=None), read_plan(plan_file, line) if plan_file else line.plan

    def source(self, file: Path) -> Source:
        def opened(path: Path) -> File:
            return File(str(path), read_bytes(path))

        skills, precedences = (opened(path) if path else None for path in (self.skills, self.precedences))
        return Source(opened(file), self._options(), skills, precedences, list(map(opened, self.past or ())))

    def _options(self) -> Options:
        columns: dict[str, list[str]] = {}
        for field, equals, header in (pair.partition("=") for pair in self.column or ()):
            if not equals:
                raise InvalidInput.at("--column", f'"{field}" should be FIELD=HEADER, such as time=Duration')
            columns.setdefault(_FIELD_NAMES.get(field.strip().lower(), field.strip().lower()), []).append(header)
        fields = {name: value for name, value in vars(self).items() if name in Options.model_fields}
        for name, value in fields.items():
            with blamed_on(f"--{name.replace('_', '-')}"):
                Options.read({name: value})
        return Options.read(fields | {"columns": columns, "capacities": dict(map(_capacity, self.capacity or ()))})


def _capacity(flag: str) -> tuple[str, dict[str, object]]:
    if not (parts := re.fullmatch(r"(.+)=\s*(\d+(?:\.\d+)?)\s*/\s*(station|worker)", flag.strip())):
        raise InvalidInput.at("--capacity", f'"{flag}" should be NAME=LIMIT/station or NAME=LIMIT/worker')
    return parts[1].strip(), {"limit": float(parts[2]), "per": parts[3]}


def with_line_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags of a `LineReader`, in place of its argument `reader`."""
    flags = inspect.get_annotations(LineReader)

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        command(reader=LineReader(**{name: arguments.pop(name) for name in flags}), **arguments)

    return with_flags(flags, in_place_of="reader")(flagged)


def read_plan(file: Path, line: Line | None = None) -> Assignment:
    """A plan or just its stations, bare or inside the event that published it. It is for `line`, if that is given."""
    from retakt.model.plan import Plan

    document = unwrapped(read_json(file))
    with blamed_on(file):
        document = document.get("plan", document) if isinstance(document, dict) else document
        try:
            plan: Assignment = Plan.read(document)
        except InvalidInput:
            plan = Assignment.read(document)
    if line and plan.sequence and line.policy.mix != "sequenced":
        remark(f'The plan has a sequence, but the mix of the line is "{line.policy.mix}". See --mix and --window.')
    return plan


def with_todays_crew(line: Line, plan: Assignment) -> Line:
    """For questions that mean nothing with an unlimited crew."""
    if line.workers is not None:
        return line
    remark(f"The line has no roster, so the crew is the plan's {len(plan.worker_stations())}. --workers changes that.")
    return with_crew(line.replacing(plan=plan), len(plan.worker_stations()), []).replacing(plan=None)
