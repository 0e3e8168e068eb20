"""Questions about a line that change nothing. Each loads the kernels that it needs when it is first asked."""

from collections.abc import Callable

from retakt.decide.memory import search_request
from retakt.decide.naming import stations_of
from retakt.decide.planning import find_remedies
from retakt.decide.shift_remedies import for_shift
from retakt.decide.state import LineState
from retakt.model.assignment import Assignment
from retakt.model.remedies import Remedy
from retakt.model.scenario import Comparison, Scenario, Simulation
from retakt.rules.floor import Floor
from retakt.solver.budget import Budget, Clock
from retakt.solver.request import SearchRequest
from retakt.warmup import make_ready

#: Told how many replications are done. It may end the simulation by raising.
Watcher = Callable[[int], object]


def request_from_plan(floor: Floor, plan: Assignment) -> SearchRequest:
    """For a line of which nothing is known but today's plan."""
    return SearchRequest(floor, plan, named_stations=stations_of(plan, floor))


def remedies_for(state: LineState, floor: Floor, seconds: float, clock: Clock) -> list[Remedy]:
    """For a line that is blocked or misses its takt."""
    is_blocked = state.standing.blockage is not None
    found = find_remedies(search_request(state, floor), Budget(clock, clock() + seconds), is_blocked=is_blocked)
    return for_shift(state.facts, state.facts.shift, found) if state.facts else found


def simulate(floor: Floor, plan: Assignment, scenario: Scenario, watch: Watcher = bool) -> Simulation:
    """For a valid plan. Raises `InvalidInput`."""
    make_ready("simulation")
    from retakt.simulation import running

    return running.simulate(floor, plan, scenario, watch)


def compare(floor: Floor, first: Assignment, second: Assignment, scenario: Scenario, watch: Watcher) -> Comparison:
    """Simulate two valid plans on the same random numbers. Raises `InvalidInput`."""
    make_ready("simulation")
    from retakt.simulation import running

    return running.compare(floor, first, second, scenario, watch)
