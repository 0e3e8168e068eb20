"""`retakt sequence`."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group, RenderableType

import retakt
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse
from retakt.model.errors import Mistake, blamed_on
from retakt.model.sequences import Sequencing, why_not_sequenced
from retakt.text import amount, counted, listed
from retakt_services.cli.files import read_json, write_bytes
from retakt_services.cli.lines import LineFile, LineReader, PlanFile, with_line_flags
from retakt_services.cli.planning import AsJson, Iterations, Seed, TimeLimit, policy_flags, valid_or_first
from retakt_services.cli.study_tables import table
from retakt_services.cli.terminal import plain, progress, show
from retakt_services.reports.sheets import overload_in_words
from retakt_services.reports.spreadsheets import csv_of, launch_rows

_HELP_SHOWN, _IN_A_ROW = 20, 10


@with_line_flags
def sequence(
    file: LineFile,
    plan_file: PlanFile = None,
    earlier: Annotated[
        Path | None, typer.Option(help="An earlier sequence in JSON, to change as little as possible.")
    ] = None,
    launched: Annotated[int | None, typer.Option(min=0, help="How many of its units are already launched.")] = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    iterations: Iterations = None,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one row for each unit.")] = False,
    *,
    reader: LineReader,
) -> None:
    """Order the demand's units for the least overload, and say where a helper is needed."""
    line, plan = reader.read(file, plan_file)
    refuse(Mistake("", reason) for reason in why_not_sequenced(line))
    policy = policy_flags(time_limit=time_limit, seed=seed, iterations=iterations)
    plan = valid_or_first(line, plan, time_limit).continuing(_read_sequence(earlier) if earlier else None, launched)
    with progress("Sequencing", None):
        result = retakt.sequence(line, plan, **policy)
    if as_csv:
        write_bytes(None, csv_of(launch_rows(result)))
    else:
        show(result, lambda: _view(result), as_json)


def _read_sequence(file: Path) -> list[str] | None:
    """A list of models, or anything that has one as its `sequence`."""
    document = read_json(file)
    with blamed_on(file):
        given = document.get("sequence", []) if isinstance(document, dict) else document
        return Assignment.read({"stations": [], "sequence": given}).sequence


def _view(result: Sequencing) -> RenderableType:
    unit, shown = result.time_unit, result.help[:_HELP_SHOWN]
    heading = f"{result.line}: {counted(len(result.sequence), 'unit')} at a takt of {amount(result.takt)} {unit}. "
    parts: list[RenderableType] = [plain(heading, "bold") + plain(overload_in_words(result))]
    firsts = range(result.launched, len(result.sequence), _IN_A_ROW)
    launches = ([f"{first + 1:,}", " ".join(result.sequence[first : first + _IN_A_ROW])] for first in firsts)
    parts.append(table(["From unit", "Launch"], launches, words=2))
    if shown:
        rows = ([h.station, listed(h.workers), h.model, h.unit, h.at, h.overload] for h in shown)
        parts.append(table(["Help at", "For", "Model", "Unit", f"By, {unit}", f"Work, {unit}"], rows, words=3))
    if more := len(result.help) - len(shown):
        parts.append(plain(f"And {more:,} more. --json and --csv give all.", "dim"))
    return Group(*parts)
