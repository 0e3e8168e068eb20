"""`retakt simulate`, `tradeoffs` and `twin`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import retakt
from retakt import engine
from retakt.engine import Floor, pair_orders, twin_line
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput, blamed_on
from retakt.model.events import Event
from retakt.model.orders import Orders
from retakt.model.scenario import Scenario
from retakt_services.cli import study_tables
from retakt_services.cli.files import read_json
from retakt_services.cli.lines import LineFile, LineReader, PlanFile, read_plan, with_line_flags
from retakt_services.cli.planning import (
    AsJson,
    Iterations,
    MethodParameters,
    Seed,
    TimeLimit,
    first_plan,
    policy_flags,
    valid_or_first,
)
from retakt_services.cli.terminal import Failure, progress, remark, show


@with_line_flags
def simulate(
    file: LineFile,
    plan_file: PlanFile = None,
    compare: Annotated[Path | None, typer.Option(help="A second plan, to run on the same random numbers.")] = None,
    flow: Annotated[str | None, typer.Option(help="indexing, paced, unpaced or windows.  [default: indexing]")] = None,
    horizon: Annotated[float | None, typer.Option(help="Time to run.  [default: the demand's, or 8 hours]")] = None,
    replications: Annotated[int | None, typer.Option(help="[default: 100]")] = None,
    seed: Seed = None,
    buffer: Annotated[int | None, typer.Option(help="Units between unpaced stations.  [default: 1]")] = None,
    rework: Annotated[float | None, typer.Option(help="The chance that a task is done again.")] = None,
    breaks: Annotated[list[str] | None, typer.Option("--break", metavar="START+LENGTH", help="Repeatable.")] = None,
    scenario_file: Annotated[Path | None, typer.Option("--scenario", help="All settings, in JSON.")] = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Run a plan on random task times, from an empty line. Times are in the line's unit."""
    line, plan = reader.read(file, plan_file)
    with blamed_on(scenario_file or "scenario"):
        scenario = Scenario.read(read_json(scenario_file) if scenario_file else {})
    flags = {"flow": flow, "horizon": horizon, "replications": replications, "seed": seed, "buffer": buffer}
    for name, value in (flags | {"rework": rework, "breaks": list(map(_break, breaks)) if breaks else None}).items():
        with blamed_on(f"--{name.replace('breaks', 'break')}"):
            scenario = Scenario.read(scenario.model_dump(exclude_unset=True) | ({} if value is None else {name: value}))
    second = valid_or_first(line, read_plan(compare), None) if compare else None
    floor, plan = Floor(line), valid_or_first(line, plan, time_limit)
    with progress("Simulating", scenario.replications, "replications") as meter:
        watch = partial(setattr, meter, "count")
        result = (
            engine.compare(floor, plan, second, scenario, watch)
            if second
            else engine.simulate(floor, plan, scenario, watch)
        )
    show(result, lambda: study_tables.simulation_view(result, line.time_unit), as_json)


@with_line_flags
def tradeoffs(
    file: LineFile,
    plan_file: PlanFile = None,
    kind: Annotated[str, typer.Option(help="moves, or expected_cost against similarity.")] = "moves",
    method: Annotated[str | None, typer.Option(help="For expected_cost: multi-pass, moga or kottas-lau.")] = None,
    parameters: MethodParameters = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for the whole front.")] = 3,
    seed: Seed = None,
    iterations: Iterations = None,
    adopt: Annotated[int | None, typer.Option(min=1, help="Print the event that adopts this option.")] = None,
    as_json: AsJson = False,
    *,
    reader: LineReader,
) -> None:
    """Show what changing a plan would buy: pace and workers for moves, or expected cost for similarity."""
    line, plan = reader.read(file, plan_file)
    if adopt and not iterations:
        raise InvalidInput.at("--adopt", "needs --iterations, so that the options are those of an earlier run")
    if plan is None:
        remark("The file has no plan and there is no --plan, so changes are measured from a first balance.")
    policy = policy_flags(method=method, parameters=parameters, time_limit=time_limit, seed=seed, iterations=iterations)
    current: Assignment = plan or first_plan(line, policy | {"time_limit": min(1, time_limit)})
    retakt.warm_up(line)
    with progress("Searching", None if iterations else time_limit):
        front = retakt.tradeoffs(line, current, kind=kind.replace("-", "_"), **policy)  # type: ignore[arg-type]
    if not front.options:
        raise Failure("no plan was found that obeys the rules" + " and meets the takt" * (front.kind != "moves"))
    if adopt and adopt > len(front.options):
        raise InvalidInput.at("--adopt", f"there are only {len(front.options)} options")
    if adopt:
        print(_adoption(line.id, front.options[adopt - 1]).model_dump_json(exclude_none=True))
    else:
        show(front, lambda: study_tables.tradeoffs_view(front, line.time_unit), as_json)


def twin(
    file: Annotated[Path, typer.Argument(metavar="ORDERS", help="Stations, products and orders, in JSON.")],
    pair: Annotated[
        tuple[str, str] | None, typer.Option("--line", metavar="A B", help="Print the line document of one pair.")
    ] = None,
    time_limit: TimeLimit = None,
    as_json: AsJson = False,
) -> None:
    """Rank which products pair best on twin counterflow lines, and schedule the orders."""
    document = read_json(file)
    with blamed_on(file):
        orders = Orders.read(document)
        orders = orders.replacing(policy=orders.policy.changed(**policy_flags(time_limit=time_limit)))
        products = {product.id: product for product in orders.products}
        if pair:
            if unknown := [name for name in pair if name not in products]:
                raise InvalidInput.at("products", f'has no "{unknown[0]}"')
            print(twin_line(orders, *map(products.__getitem__, pair)).model_dump_json(indent=2, exclude_defaults=True))
            return
        with progress("Balancing", None, "lines") as meter:
            pairing = pair_orders(orders, lambda done, _: setattr(meter, "count", done))
    show(pairing, lambda: study_tables.pairing_view(pairing, orders.time_unit), as_json)


def _break(text: str) -> dict[str, float]:
    try:
        return dict(zip(("start", "duration"), map(float, text.split("+")), strict=True))
    except ValueError:
        raise InvalidInput.at("--break", f'"{text}" should be a start and a length, such as 14400+1800') from None


def _adoption(line: str, option: Assignment) -> Event:
    from retakt_services.client import new_event

    return new_event("plan.adopted", line, {"plan": option.model_dump(mode="json", include={"stations"})})
