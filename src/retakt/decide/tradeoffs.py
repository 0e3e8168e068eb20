"""The options that a line has, each checked and measured like a plan."""

from collections.abc import Callable
from functools import partial

from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unsupported
from retakt.model.errors import InvalidInput
from retakt.model.features import reasons_against
from retakt.model.line import Line
from retakt.model.published import PUBLISHED
from retakt.model.tradeoffs import Kind, Option, Tradeoffs
from retakt.rules.obstacles import obstacles
from retakt.rules.validity import faults
from retakt.solver.budget import Budget, Clock
from retakt.solver.covering.merging import Merged, Reach
from retakt.solver.request import SearchRequest
from retakt.warmup import groups_for, make_ready

#: Wall time kept back to check and measure one task of one option.
_TO_MEASURE = 40e-6


def tradeoffs(request: SearchRequest, kind: Kind, threads: int, clock: Clock) -> Tradeoffs:
    """Within the time limit of the request's policy. Raises `InvalidInput`."""
    floor, line = request.floor, request.floor.line
    if kind == "expected_cost":
        _check_expected_cost(line)
    refuse(unsupported(line))
    method = PUBLISHED.get(line.policy.method)
    if obstacles(floor):
        return Tradeoffs(line=line.id, kind=kind, options=[])
    make_ready(*groups_for(line), *["costs"] * (kind == "expected_cost"))
    from retakt.solver import fronts

    reserve = min(0.3 * line.policy.time_limit, _TO_MEASURE * fronts.MOST_PLANS * len(line.tasks))
    budget = Budget.of(line.policy, clock, clock()).less(reserve)
    if kind == "expected_cost" and method and method.weighs_risk:
        from retakt.published import running

        plans = running.front(request, budget)
    else:
        trace = fronts.moves_against_pace if kind == "moves" else fronts.cost_against_similarity
        plans = _within_runs(request, partial(trace, budget=budget, threads=1 if budget.repeatable else threads))
    options = [_option(request, plan) for plan in plans if not faults(floor, plan)]

    def figures(option: Option) -> tuple[float, ...]:
        if kind == "moves":
            return option.tasks_moved, option.cycle_time, option.workers
        return -option.similarity, option.expected_cost or 0

    front: list[Option] = []
    for option in sorted(options, key=figures):
        if not any(all(a <= b for a, b in zip(figures(other), figures(option), strict=True)) for other in front):
            front.append(option)
    return Tradeoffs(line=line.id, kind=kind, options=front)


def _check_expected_cost(line: Line) -> None:
    for reason in reasons_against(line, "expected cost"):
        raise InvalidInput.at("kind", f"the expected cost does not apply: {reason}")
    if not any(task.stddev for task in line.tasks):
        raise InvalidInput.at("kind", 'the expected cost needs tasks with a "stddev"')


def _within_runs(request: SearchRequest, trace: Callable[[SearchRequest], list[Assignment]]) -> list[Assignment]:
    """Where workers cover several stations, every option keeps today's runs of stations."""
    if request.floor.line.max_stations_per_worker == 1:
        return trace(request)
    reach = Reach(request.floor)
    merged = Merged(request, reach, reach.cuts_in(request.current))
    return [] if obstacles(merged.request.floor) else list(filter(None, map(merged.expanded, trace(merged.request))))


def _option(request: SearchRequest, plan: Assignment) -> Option:
    kpis = measure(request.floor, plan, changes(request.current, plan))
    figures = {name: value for name, value in kpis if name in Option.model_fields}
    return Option(**figures | {"stations": plan.stations, "workers": kpis.workers_assigned})
