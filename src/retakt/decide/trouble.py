"""What a search has left open: whether trouble is proven, and whether to keep looking for a better plan."""

import math

from retakt.decide.standing import Trouble
from retakt.decide.state import LineState
from retakt.model.assignment import Assignment
from retakt.model.features import reasons_against
from retakt.model.plan import Bound
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time
from retakt.solver import aims
from retakt.solver.request import Answer, SearchRequest

#: A look counts as at least this many seconds, so that looking ends even if every one is cut short.
_SHORTEST_LOOK = 0.1


def trouble_of(state: LineState | None) -> Trouble | None:
    """A line's trouble, if it has any. A line that a declined proposal has blocked has none, as a plan is known.

    The first release stored no trouble, but its blockages say if they are proven.
    """
    if state is None:
        return None
    blockage = state.standing.running.blockage
    return state.standing.running.trouble or (Trouble(is_proven=True) if blockage and blockage.proven else None)


def trouble_to_look_at(state: LineState | None) -> Trouble | None:
    """Return what is open for the running shift, or else for the coming one, with seconds left for a longer search."""
    shifts = (state.standing.running, state.standing.coming) if state else ()
    troubles = (shift.trouble for shift in shifts if shift)
    return next((trouble for trouble in troubles if trouble and trouble.seconds_left), None)


def rules_out_the_takt(floor: Floor, bound: Bound | None) -> bool:
    return bound is not None and not floor.meets_takt(bound.cycle_time)


def after_search(floor: Floor, answer: Answer, cycle: float | None) -> Trouble:
    """What a search has proven, and how long to keep looking. `cycle` is None if the line is blocked."""
    policy, bound = floor.line.policy, answer.bound
    is_proven = is_settled = answer.optimal
    if cycle is not None:
        is_proven = rules_out_the_takt(floor, bound)
        is_near_the_bound = bound is not None and cycle <= bound.cycle_time * (1 + policy.cycle_slack)
        is_settled = answer.optimal or (is_proven and is_near_the_bound)
    must_repeat = reasons_against(floor.line, "keep looking")
    return Trouble(is_proven=is_proven, seconds_left=0 if is_settled or must_repeat else policy.keep_looking)


def trouble_after(floor: Floor, answer: Answer) -> Trouble:
    """The same, for the answer's own plan."""
    cycle = None
    if answer.assignment:  # Measuring takes time, and only counts if the takt is ruled out.
        cycle = cycle_time(floor, answer.assignment) if rules_out_the_takt(floor, answer.bound) else math.inf
    return after_search(floor, answer, cycle)


def next_look(trouble: Trouble, time_limit: float) -> float:
    """Each look is as long as all before it, as what a search finds grows with its length. The last is the longest."""
    seconds = max(2 * time_limit, trouble.seconds_spent)
    return seconds if trouble.seconds_left >= 2 * seconds else trouble.seconds_left


def next_seed(trouble: Trouble, seed: int) -> int:
    return (seed + 1 + round(1_000 * trouble.seconds_spent)) % 2**63


def after_look(before: Trouble, found: Trouble, seconds: float) -> Trouble:
    seconds = max(seconds, _SHORTEST_LOOK)
    left = before.seconds_left - seconds
    return before.replacing(
        is_proven=found.is_proven,
        seconds_left=left if found.seconds_left and left >= _SHORTEST_LOOK else 0,
        seconds_spent=before.seconds_spent + seconds,
    )


def is_worth_publishing(floor: Floor, cycle: float | None, answer: Answer) -> bool:
    """Only a better status, or a cycle that is shorter by more than the slack, justifies disturbing the line again."""
    if answer.assignment is None or cycle is None:
        return answer.assignment is not None
    new = cycle_time(floor, answer.assignment)
    return floor.meets_takt(new) or new * (1 + floor.line.policy.cycle_slack) < cycle


def is_judged_by_moves(floor: Floor) -> bool:
    """Return whether two plans that meet the takt can be compared by their workers and moves alone."""
    return floor.line.policy.objective != "expected_cost"


def is_worth_announcing(request: SearchRequest, announced: Assignment, answer: Answer) -> bool:
    """In place of a plan that meets the takt, only one that does so at a lower cost and with no more moves."""
    floor, plan = request.floor, answer.assignment
    if plan is None or not floor.meets_takt(cycle_time(floor, plan)):
        return False
    is_cheaper = aims.cost(request, plan) < aims.cost(request, announced) - TOLERANCE
    return is_cheaper and aims.tasks_moved(request, plan) <= aims.tasks_moved(request, announced)
