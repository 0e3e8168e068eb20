"""The remedies for a line as it stands."""

from retakt.decide.memory import search_request
from retakt.decide.state import LineState
from retakt.model.remedies import Remedy
from retakt.planning.planner import Planner
from retakt.remedies.finding import remedies
from retakt.remedies.shifts import for_shift
from retakt.solver.budget import Budget, Clock
from retakt.warmup import warm_up


def remedies_for(state: LineState, seconds: float, clock: Clock) -> list[Remedy]:
    """For a line that is blocked or misses its takt."""
    floor = state.live_facts.floor()
    warm_up(floor.line)
    is_blocked = state.standing.running.blockage is not None
    planner = Planner.on(Budget(clock, clock() + seconds))
    found = remedies(search_request(state, floor), planner, is_blocked=is_blocked)
    return for_shift(state.facts, state.facts.shift, found) if state.facts else found
