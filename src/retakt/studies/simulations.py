"""Running plans on random task times. The simulator is loaded when it is first asked for."""

from collections.abc import Callable

from retakt.model.assignment import Assignment
from retakt.model.scenario import Comparison, Scenario, Simulation
from retakt.rules.floor import Floor
from retakt.warmup import make_ready

#: Told how many replications are done. It may end the simulation by raising.
Watcher = Callable[[int], object]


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
