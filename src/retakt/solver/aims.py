"""The aims of a decision in their order, and the price of a move. Every search and stage takes them from here.

After the hard rules come: the cap on moves, the takt or else a cycle near the shortest, and the least cost.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from retakt.model.assignment import Assignment
from retakt.model.policy import Policy
from retakt.rules.floor import TOLERANCE
from retakt.solver.request import SearchRequest

Candidate = TypeVar("Candidate")


class Figures(NamedTuple):
    """What the aims judge a valid plan by."""

    cycle: float
    moves: int
    cost: float


def best(request: SearchRequest, candidates: Sequence[Candidate], figures: Callable[[Candidate], Figures]) -> Candidate:
    """Return the first of the best candidates. There is at least one."""
    line = request.floor.line
    judged = [(figures(each), each) for each in candidates]
    if line.policy.max_moves is not None:
        fewest = min(each.moves for each, _ in judged)
        judged = [pair for pair in judged if pair[0].moves <= max(line.policy.max_moves, fewest)]
    fastest = min(each.cycle for each, _ in judged)
    target = target_cycle(line.takt or 0, fastest, slack(request))
    on_pace = [pair for pair in judged if pair[0].cycle <= target + TOLERANCE]
    return min(on_pace, key=lambda pair: pair[0].cost)[1]


def target_cycle(takt: float, fastest: float, slack: float) -> float:
    """Return the cycle to be cheapest within. `takt` is 0 on a line that has none."""
    return takt if fastest <= takt + TOLERANCE else fastest * (1 + slack)


def slack(request: SearchRequest) -> float:
    """Return the share of the shortest cycle that may be given up to save moves."""
    return request.floor.line.policy.cycle_slack if request.current else 0.0


def cost(request: SearchRequest, plan: Assignment) -> float:
    """Return the price of a plan's workers and of its moves."""
    workers = price_of_a_worker(request) * len(plan.worker_stations())
    return workers + price_of_worker_moves(request, plan) + price_of_task_moves(request, plan)


def price_of_a_worker(request: SearchRequest) -> float:
    """A first balance only counts its workers."""
    return request.floor.line.policy.worker_value if request.current else 1.0


def price_of_a_move(usual: float, policy: Policy, *, is_back: bool) -> float:
    """A move back to the place that people know is cheaper."""
    return usual * policy.return_cost if is_back else usual


def price_of_task_moves(request: SearchRequest, plan: Assignment) -> float:
    tasks, policy = request.floor.tasks, request.floor.line.policy
    moves = _moves(request, plan, Assignment.task_stations)
    return sum(price_of_a_move(tasks[t].move_cost, policy, is_back=back) for t, back in moves.items() if t in tasks)


def price_of_worker_moves(request: SearchRequest, plan: Assignment) -> float:
    policy = request.floor.line.policy
    moves = _moves(request, plan, Assignment.worker_stations)
    return sum(price_of_a_move(policy.worker_move_cost, policy, is_back=back) for back in moves.values())


def tasks_moved(request: SearchRequest, plan: Assignment) -> int:
    return len(_moves(request, plan, Assignment.task_stations))


def _moves(
    request: SearchRequest, plan: Assignment, stations: Callable[[Assignment], dict[str, str]]
) -> dict[str, bool]:
    """Return, for each task or worker that changes station, whether it goes back to the known one."""
    current = stations(request.current) if request.current else {}
    known = stations(request.known) if request.known else {}
    return {name: known.get(name) == at for name, at in stations(plan).items() if current.get(name, at) != at}
