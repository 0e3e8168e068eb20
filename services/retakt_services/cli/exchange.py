"""`retakt report`, `cover` and `precedences`."""

import sys
import time
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

import retakt
from retakt import engine
from retakt.engine import Floor, changes, measure, request_from_plan, search_threads
from retakt.model.errors import InvalidInput
from retakt.model.plan import Changes, Plan
from retakt_services.cli import study_tables
from retakt_services.cli.files import write_bytes
from retakt_services.cli.lines import LineFile, LineReader, PlanFile, read_plan, with_line_flags, with_todays_crew
from retakt_services.cli.planning import (
    AsJson,
    TimeLimit,
    valid_or_first,
)
from retakt_services.cli.terminal import progress, show


@with_line_flags
def report(
    file: LineFile,
    plan_file: PlanFile = None,
    before: Annotated[Path | None, typer.Option(help="The plan before it, to mark what is new.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="[default: standard output]")] = None,
    format: Annotated[str | None, typer.Option(help="html, xlsx or csv.  [default: by --output, or html]")] = None,
    time_limit: TimeLimit = None,
    *,
    reader: LineReader,
) -> None:
    """Make a printable sheet for each worker, with the change list and the charts; or a spreadsheet."""
    from retakt_services.reports.pages import Format, document
    from retakt_services.reports.sheets import Report

    format = (format or (output.suffix[1:] if output else "") or "html").lower()
    if format not in get_args(Format):
        raise InvalidInput.at("", f'a report is html, xlsx or csv, not "{format}"; for a PDF, print the html')
    if format == "xlsx" and not output and sys.stdout.isatty():
        raise InvalidInput.at("--output", "is needed for a workbook")
    line, today = reader.read(file)
    given = read_plan(plan_file, line) if plan_file else today
    floor, plan = Floor(line), valid_or_first(line, given, time_limit)
    published = plan if isinstance(plan, Plan) else None
    earlier = read_plan(before) if before else today if plan_file else None
    difference = changes(earlier, plan) if earlier else published.changes if published else Changes()
    sheets = Report(floor, plan, measure(floor, plan, difference), difference, published.version if published else None)
    write_bytes(output, document(sheets, cast(Format, format)))


@with_line_flags
def cover(
    file: LineFile,
    plan_file: PlanFile = None,
    time_limit: Annotated[float, typer.Option(min=0.01, help="Seconds for all the absences.")] = 12,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Show what each worker's absence would cost, and the training that would help most."""
    line, plan = reader.read(file, plan_file)
    plan = valid_or_first(line, plan, None)
    floor = Floor(with_todays_crew(line, plan))
    retakt.warm_up(line)
    with progress("Searching", None):
        result = engine.cover(request_from_plan(floor, plan), time_limit, search_threads(), time.monotonic)
    show(result, lambda: study_tables.cover_view(result, line.time_unit), as_json)


@with_line_flags
def precedences(
    file: LineFile,
    time_limit: Annotated[float, typer.Option(min=0.01, help="Seconds for all the precedences.")] = 10,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """List the precedences whose removal would save most, for an engineer to confirm or drop."""
    line, plan = reader.read(file)
    if not (line.takt or line.workers or plan):
        raise InvalidInput.at("", "give --cycle-time or --workers, so that a saving can be measured")
    floor = Floor(with_todays_crew(line, plan) if plan and not line.takt else line)
    retakt.warm_up(line)
    with progress("Searching", time_limit):
        result = engine.costly_assumptions(floor, time_limit, search_threads(), time.monotonic)
    show(result, lambda: study_tables.assumptions_view(result, line), as_json)
