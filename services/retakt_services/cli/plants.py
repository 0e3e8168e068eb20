"""`retakt staff` and `retakt train`."""

import time
from datetime import datetime
from typing import Annotated

import typer
from rich.console import Group, RenderableType

from retakt import engine
from retakt.engine import STAFFING_SECONDS, USUAL_ABSENCE, Replay, Site
from retakt.model.errors import InvalidInput
from retakt.model.plants import Staffing, TrainingPlan
from retakt.text import counted, listed, quoted
from retakt_services.cli.events import At, EventFile, When, replayed
from retakt_services.cli.planning import AsJson
from retakt_services.cli.study_tables import table
from retakt_services.cli.terminal import plain, progress, show

PlantId = Annotated[str | None, typer.Option(help="Which plant, if the events have several.")]


def staff(
    file: EventFile,
    plant: PlantId = None,
    at: At = None,
    coming: Annotated[bool, typer.Option("--coming", help="For the coming shift, and not the running one.")] = False,
    until: Annotated[str | None, typer.Option(help="When the loans end.  [default: with the shift]")] = None,
    time_limit: Annotated[float, typer.Option(min=0.1, help="Seconds for the search.")] = STAFFING_SECONDS,
    as_json: AsJson = False,
) -> None:
    """Advise the loans between a plant's lines that lose the fewest units.

    With --json, it also prints the events that carry them out.
    """
    site = _site(replayed(file, at), plant, is_coming=coming, until=When.read({"until": until}).until)
    with progress("Searching", time_limit):
        advice = engine.staffing(site, time_limit, engine.search_threads(), time.monotonic)
    show(advice, lambda: staffing_view(advice), as_json)


def train(
    file: EventFile,
    plant: PlantId = None,
    absence: Annotated[
        float, typer.Option(min=0.001, max=0.99, help="The share of people who are absent.")
    ] = USUAL_ABSENCE,
    as_json: AsJson = False,
) -> None:
    """List the five trainings that most reduce a plant's expected loss."""
    plan = engine.training_plan(_site(replayed(file, None), plant), absence)
    show(plan, lambda: _training_view(plan), as_json)


def _training_view(plan: TrainingPlan) -> RenderableType:
    rows = []
    for each in plan.trainings:
        skill = f"{each.skill}, level {each.level:g}" if each.level else each.skill
        rows.append((each.worker, each.line or "floater", skill, each.units_saved))
    loss = plain(f"An average shift loses about {plan.expected_units_short:,.1f} units, even with loans.")
    advice = table(("Who", "Of", "Learns", "Units saved"), rows, words=3) if rows else "No training changes that."
    return Group(loss, advice)


def staffing_view(advice: Staffing) -> RenderableType:
    after = {each.line: each for each in advice.effects}
    rows = [
        (
            *(each.line, " ".join(each.absent), " ".join(each.spare), round(each.units_short)),
            *(round(after.get(each.line, each).units_short), after[each.line].tasks_moved if each.line in after else 0),
        )
        for each in advice.lines
    ]
    loans = [plain(f"  {each.worker}: {each.origin or 'floater'} → {each.to}") for each in advice.loans]
    gain = f"{advice.units_short_before:,.0f} units short, and {advice.units_short_after:,.0f}"
    twice = [plain(f"On several rosters, and so never lent: {listed(advice.listed_twice)}.", "yellow")]
    lines = table(("Line", "Absent", "Spare", "Units short", "With loans", "Tasks moved"), rows, words=3)
    return Group(
        plain(f"{advice.plant}: {gain} with {counted(len(loans), 'loan')}", "bold"),
        *loans,
        lines,
        *twice * bool(advice.listed_twice),
    )


def _site(lines: Replay, plant: str | None, *, is_coming: bool = False, until: datetime | None = None) -> Site:
    plants = sorted({each.line.plant for each in lines.snapshots if each.line.plant})
    if not plant and len(plants) != 1:
        raise InvalidInput.at(
            "--plant", f"is one of {listed(quoted(plants), 'or')}" if plants else 'no line has a "plant"'
        )
    return Site(plant or plants[0], lines.states.values(), lines.now, "coming" if is_coming else None, until)
