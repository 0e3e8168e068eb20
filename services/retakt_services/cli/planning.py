"""`retakt balance` and `retakt check`."""

from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from pydantic_core import to_json

import retakt
from retakt.engine import Floor, faults, mending_policy
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unsupported
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.line import Line
from retakt.model.plan import Changes
from retakt.model.policy import Method, Policy
from retakt.text import counted
from retakt_services.cli import tables
from retakt_services.cli.lines import FromCurrent, LineFile, LineReader, with_line_flags, with_todays_crew
from retakt_services.cli.terminal import Failure, console, plain, progress, remark, show

MethodName = Annotated[str | None, typer.Option(help=f"{', '.join(get_args(Method))}.  [default: search]")]
MethodParameters = Annotated[
    list[str] | None, typer.Option("--parameter", metavar="NAME=VALUE", help="A parameter of a published method.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds for one decision, in place of the policy's.")]
Seed = Annotated[int | None, typer.Option(help="Seed of the search.")]
Iterations = Annotated[int | None, typer.Option(help="Work to do in place of the clock, for repeatable plans.")]


@with_line_flags
def balance(
    file: LineFile,
    keep: FromCurrent = False,
    method: MethodName = None,
    parameters: MethodParameters = None,
    time_limit: TimeLimit = None,
    seed: Seed = None,
    iterations: Iterations = None,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Make a first plan for a line.

    It has the fewest workers that meet the takt, or else the shortest cycle for the crew.
    """
    line, today = reader.read(file, to_mend=keep)
    if keep and not today:
        raise InvalidInput.at("--from-current", f"{file} has no current plan")
    if today and keep and not line.takt:
        line = with_todays_crew(line, today)
    if today and not keep:
        remark("This is a balance from nothing. With --from-current it would move as few tasks as it can.")
    policy = policy_flags(method=method, parameters=parameters, time_limit=time_limit, seed=seed, iterations=iterations)
    policy |= {} if as_json else {"remedies": True}
    try:
        plan = mended_plan(line, today, policy) if today and keep else first_plan(line, policy)
    except retakt.Blocked as blocked:
        if as_json:
            print(blocked.blockage.model_dump_json(indent=2))
        raise
    show(plan, lambda: tables.plan_view(plan), as_json)


@with_line_flags
def check(
    file: LineFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or just its stations, in JSON.")],
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Judge a plan by a line's hard rules.

    Missing the takt is reported, and breaks no rule.
    """
    line, plan = reader.read(file, plan_file)
    assert plan
    broken, kpis = retakt.check(line, plan)
    if as_json:
        print(to_json({"valid": not broken, "faults": broken, "kpis": kpis}, indent=2).decode())
    elif kpis:
        heading = plain(f"{line.id}: the plan obeys every rule; ", "bold") + tables.verdict(kpis)
        console().print(heading, tables.stations_table(plan, kpis, Changes()), tables.figures(kpis))
    else:
        console().print(plain(f"{line.id}: the plan breaks the rules.", "bold red"))
        for fault in broken:
            console().print(plain(f"  {fault.message}"))
    raise typer.Exit(1 if broken else 0)


def first_plan(line: Line, overrides: dict[str, Any], current: Assignment | None = None) -> retakt.Plan:
    asked = line.overridden_by(Policy.read(overrides))
    policy = asked.policy
    refuse(unsupported(asked))
    retakt.warm_up(asked)
    with progress("Searching", None if policy.iterations else policy.time_limit):
        return retakt.balance(line, current=current, **overrides)


def valid_or_first(line: Line, plan: Assignment | None, time_limit: float | None) -> Assignment:
    """The given plan, which must obey the rules, or else a first balance."""
    if plan and (broken := faults(Floor(line), plan)):
        raise Failure(f"the plan breaks a rule: {broken[0].message}")
    return plan or first_plan(line, policy_flags(time_limit=time_limit))


def mended_plan(line: Line, today: Assignment, overrides: dict[str, Any]) -> retakt.Plan:
    """A rebalance of today's plan. If that breaks a rule, the faults are listed and mended with the fewest moves."""
    if not (broken := retakt.check(line, today).faults):
        return first_plan(line, overrides, today)
    remark(f"The current plan breaks {counted(len(broken), 'rule')}:")
    for fault in broken:
        remark(f"  {fault.message}")
    mending = mending_policy(line).model_dump(exclude_unset=True)
    return first_plan(line, mending | overrides, today).replacing(mended=broken)


def policy_flags(**flags: Any) -> dict[str, Any]:
    """The policy fields that flags state."""
    given = {name: value for name, value in flags.items() if value is not None}
    if "parameters" in given:
        given["parameters"] = dict(map(_parameter, given["parameters"]))
    for name, value in given.items():
        with blamed_on(f"--{name.replace('_', '-')}"):
            Policy.read({name: value})
    return given


def _parameter(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.replace("-", "_").lower(), float(value)
    except ValueError:
        raise InvalidInput.at("--parameter", f'"{text}" should be a name and a number, such as ants=20') from None
