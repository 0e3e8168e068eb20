"""`retakt rotate`."""

import time
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group, RenderableType

from retakt import engine
from retakt.model.limits import PERIODS
from retakt.model.policy import Policy
from retakt.model.rotation import Rotation
from retakt.text import counted
from retakt_services.cli.files import write_bytes
from retakt_services.cli.lines import LineFile, LineReader, PlanFile, with_line_flags
from retakt_services.cli.planning import AsJson, Seed, TimeLimit, policy_flags, valid_or_first
from retakt_services.cli.study_tables import table
from retakt_services.cli.terminal import plain, show


@with_line_flags
def rotate(
    file: LineFile,
    plan_file: PlanFile = None,
    periods: Annotated[int, typer.Option(min=1, max=PERIODS, help="How many periods of equal length.")] = 4,
    even_out: Annotated[
        str | None, typer.Option(help="The capacity to even out.  [default: the first that is per worker]")
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write a sheet to print, as HTML.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Plan who stands where in each period of a shift. The tasks stay where they are.

    It evens out a capacity such as strain, and then gives people practice in skills that few have.
    """
    line, given = reader.read(file, plan_file)
    plan = valid_or_first(line, given, time_limit)
    floor = engine.Floor(line.overridden_by(Policy.read(policy_flags(time_limit=time_limit, seed=seed))))
    result = engine.rotate(floor, plan, periods, even_out, time.monotonic)
    if output:
        from retakt_services.reports.pages import rotation_sheet

        write_bytes(output, rotation_sheet(floor, result))
    show(result, lambda: _view(result), as_json)


def _view(result: Rotation) -> RenderableType:
    count = len(result.periods)
    headings = ["Worker", *(f"Period {number + 1}" for number in range(count)), "Practises"]
    rows: list[list[object]] = [
        [each.worker, *_places(result, each.worker), ", ".join(each.practises)] for each in result.people
    ]
    if result.capacity:
        headings += [f"Mean {result.capacity}", "With no rotation"]
        for row, each in zip(rows, result.people, strict=True):
            row += [each.used or 0, each.used_before or 0]
    return Group(plain(f"{result.line}: {counted(count, 'period')}", "bold"), table(headings, rows, words=count + 2))


def _places(result: Rotation, worker: str) -> list[str]:
    places = (each for period in result.periods for each in period.workplaces())
    return [f"{station} {place.side or ''}".strip() for station, place in places if worker in place.workers]
