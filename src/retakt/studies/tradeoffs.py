"""The options that a line has, each checked and measured like a plan."""

from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unsupported
from retakt.model.errors import InvalidInput
from retakt.model.features import reasons_against
from retakt.model.line import Line
from retakt.model.tradeoffs import FrontKind, Option, Tradeoffs
from retakt.planning.planner import Planner
from retakt.solver.budget import Clock
from retakt.solver.request import SearchRequest


def tradeoffs(request: SearchRequest, kind: FrontKind, threads: int, clock: Clock) -> Tradeoffs:
    """Within the time limit of the request's policy. Raises `InvalidInput`."""
    line = request.floor.line
    if kind == "expected_cost":
        _check_expected_cost(line)
    refuse(unsupported(line))
    plans = Planner(clock, threads).front(request, kind)
    options = [_option(request, plan) for plan in plans]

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


def _option(request: SearchRequest, plan: Assignment) -> Option:
    kpis = measure(request.floor, plan, changes(request.current, plan))
    figures = {name: value for name, value in kpis if name in Option.model_fields}
    return Option(**figures | dict(plan.assignment) | {"workers": kpis.workers_assigned})
