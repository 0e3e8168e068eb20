"""`retakt balance` and `retakt check`."""

from itertools import count, islice
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic_core import to_json

import retakt
from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.line import Line
from retakt.model.parts import Worker
from retakt.model.plan import Changes
from retakt.model.policy import Policy
from retakt_services.cli import tables
from retakt_services.cli.files import blamed_on, read_json
from retakt_services.cli.terminal import console, plain, progress, remark

LineFile = Annotated[Path, typer.Argument(metavar="FILE", help="A line document in JSON, or - for standard input.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds for one decision, in place of the policy's.")]
Seed = Annotated[int | None, typer.Option(help="Seed of the search.")]
Iterations = Annotated[int | None, typer.Option(help="Work to do in place of the clock, for repeatable plans.")]


def balance(
    file: LineFile,
    cycle_time: Annotated[float | None, typer.Option(help="The takt, in place of the line's own.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, max=limits.WORKERS, help="The size of the crew.")] = None,
    method: Annotated[str, typer.Option(help="How to find the plan.")] = "search",
    time_limit: TimeLimit = None,
    seed: Seed = None,
    iterations: Iterations = None,
    as_json: AsJson = False,
) -> None:
    """Make a first plan for a line.

    It has the fewest workers that meet the takt, or else the shortest cycle for the crew.
    """
    if method != "search":
        raise InvalidInput.at("--method", f'"{method}" is not supported in this version; the only method is "search"')
    line, overrides = read_line(file), policy_flags(time_limit=time_limit, seed=seed, iterations=iterations)
    if cycle_time is not None:
        with blamed_on("--cycle-time"):
            line = _at_takt(line, cycle_time)
    if workers is not None:
        line = _with_crew(line, workers)
    policy = line.policy.overridden_by(Policy.read(overrides))
    retakt.warm_up()
    with progress("Searching", None if policy.iterations else policy.time_limit):
        try:
            plan = retakt.balance(line, **overrides)
        except retakt.Blocked as blocked:
            if as_json:
                print(blocked.blockage.model_dump_json(indent=2))
            raise
    if as_json:
        print(plan.model_dump_json(indent=2))
    else:
        console().print(tables.plan_view(plan))


def check(
    file: LineFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or just its stations, in JSON.")],
    as_json: AsJson = False,
) -> None:
    """Judge a plan by a line's hard rules.

    Missing the takt is reported, and breaks no rule.
    """
    line, plan = read_line(file), read_plan(plan_file)
    faults, kpis = retakt.check(line, plan)
    if as_json:
        print(to_json({"valid": not faults, "faults": faults, "kpis": kpis}, indent=2).decode())
    elif kpis:
        heading = plain(f"{line.id}: the plan obeys every rule; ", "bold") + tables.verdict(kpis)
        console().print(heading, tables.stations_table(plan, kpis, Changes()), tables.figures(kpis))
    else:
        console().print(plain(f"{line.id}: the plan breaks the rules.", "bold red"))
        for fault in faults:
            console().print(plain(f"  {fault.message}"))
    raise typer.Exit(1 if faults else 0)


def read_line(file: Path) -> Line:
    """A line document, bare or inside the event that defines it."""
    document = _unwrapped(read_json(file))
    with blamed_on(file):
        is_definition = isinstance(document, dict) and isinstance(document.get("line"), dict)
        return Line.read(document["line"] if is_definition else document)


def read_plan(file: Path) -> Assignment:
    """A plan, bare or inside the event that published it."""
    document = _unwrapped(read_json(file))
    with blamed_on(file):
        return Assignment.read(document.get("plan", document) if isinstance(document, dict) else document)


def policy_flags(**flags: Any) -> dict[str, Any]:
    """The policy fields that flags state."""
    given = {name: value for name, value in flags.items() if value is not None}
    for name, value in given.items():
        with blamed_on(f"--{name.replace('_', '-')}"):
            Policy.read({name: value})
    return given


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
