"""`retakt import`. It loads the engine only to mend a plan."""

from pathlib import Path
from typing import Annotated

import typer

from retakt.formats import line_workbook
from retakt.model.assignment import Assignment
from retakt.model.line import Line
from retakt_services.cli.files import write_bytes
from retakt_services.cli.lines import FromCurrent, LineFile, LineReader, with_line_flags


@with_line_flags
def import_(
    file: LineFile,
    mend: FromCurrent = False,
    workbook: Annotated[Path | None, typer.Option(help="Write the line to this xlsx file, to be edited.")] = None,
    *,
    reader: LineReader,
) -> None:
    """Print the line document that a task list stands for.

    It reads CSV, TSV, xlsx, xls, ods, JSON, YAML, .alb and .IN2. What it assumed or ignored goes to standard error.
    """
    line, plan = reader.read(file, to_mend=mend)
    line = line.replacing(plan=_mended(line, plan) if mend and plan else plan)
    text = line.model_dump_json(indent=2, exclude_defaults=True).encode() + b"\n"
    write_bytes(workbook, line_workbook.write(line) if workbook else text)


def _mended(line: Line, plan: Assignment) -> Assignment:
    from retakt.engine import Floor, faults
    from retakt_services.cli.planning import mended_plan

    return mended_plan(line, plan, {}).assignment if faults(Floor(line), plan) else plan
