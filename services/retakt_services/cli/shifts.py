"""`retakt outlook` and `retakt schedule`."""

import time
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group, RenderableType

from retakt import engine
from retakt.formats.files import File
from retakt.formats.options import Options
from retakt.formats.reading import Source
from retakt.formats.schedule import read_schedule
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.limits import SHIFTS_AHEAD
from retakt.model.shifts import Outlook, ShiftOutlook
from retakt_services.cli.events import At, EventFile, replayed
from retakt_services.cli.files import read_bytes
from retakt_services.cli.planning import AsJson
from retakt_services.cli.study_tables import table
from retakt_services.cli.tables import remedies_view
from retakt_services.cli.terminal import console, plain, progress, remark

_STATUS = {"meets_takt": "meets the takt", "misses_takt": "misses the takt", "awaits_approval": "awaits approval"}


def outlook(
    file: EventFile,
    at: At = None,
    shifts: Annotated[int, typer.Option(min=1, max=SHIFTS_AHEAD, help="How many.")] = 15,
    time_limit: Annotated[float, typer.Option(min=0.1, help="Seconds for each line's shifts.")] = 7,
    as_json: AsJson = False,
) -> None:
    """Show the status, crew and moves of each coming shift, and remedies for those that will fall short."""
    lines, threads = replayed(file, at), engine.search_threads()
    states = [each.state for each in lines.snapshots if each.line.works_in_shifts]
    with progress("Searching", None):
        outlooks = [
            engine.outlook(s, lines.now, time.monotonic, threads, shifts=shifts, seconds=time_limit) for s in states
        ]
    if not outlooks:
        raise InvalidInput.at(str(file), 'defines no line with a "calendar" whose shifts have an "end"')
    for each in outlooks:
        print(each.model_dump_json()) if as_json else console().print(_outlook_view(each))


def schedule(
    file: Annotated[Path, typer.Argument(metavar="SCHEDULE", help="CSV or xlsx, with one row for each shift.")],
    line_file: Annotated[Path, typer.Option("--line", help="The line document, for its calendar and its models.")],
) -> None:
    """Print the event that a schedule in a spreadsheet stands for. Pipe it to `retakt send -`."""
    from retakt_services.client import new_event

    documents = [File(path.name, read_bytes(path)) for path in (line_file, file)]
    with blamed_on(line_file):
        line = Source(documents[0], Options()).read().line
    with blamed_on(file):
        data, notes = read_schedule(documents[1], line)
    for note in notes:
        remark(note)
    print(new_event("schedule.changed", line.id, data).model_dump_json(exclude_none=True))


def _outlook_view(result: Outlook) -> RenderableType:
    headings = "Shift", "Crew", "Status", f"Takt, {result.time_unit}", "At work", "Tasks moved", "Workers moved"
    parts: list[RenderableType] = [plain(result.line, "bold"), table(headings, map(_row, result.shifts), words=3)]
    for trouble in result.troubles:
        parts.append(plain(f"{trouble.when}: {trouble.cause}", "bold yellow"))
        for shift in trouble.worst:
            details = (shift.trouble or "").removeprefix(trouble.cause).strip()
            words = f"{trouble.heading_of(shift)} {details}".lstrip()
            parts += [plain(words, "yellow"), *remedies_view(shift.remedies)]
    return Group(*parts)


def _row(shift: ShiftOutlook) -> list[object]:
    name = f"{shift.start:%a %d %H:%M} {shift.name or ''}"
    words = [name, shift.crew or "", _STATUS.get(shift.status, shift.status)]
    if shift.cycle_time is None:
        return [*words, shift.takt or "", "", "", ""]
    at_work = f"{shift.workers_assigned} of {shift.workers_present}"
    return [*words, shift.takt or "", at_work, shift.tasks_moved, shift.workers_moved]
