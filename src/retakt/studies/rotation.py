"""Who stands where in each period of a shift. The plan's own people change places, and its tasks stay."""

from datetime import datetime

from retakt.model import limits
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unknown
from retakt.model.errors import InvalidInput
from retakt.model.rotation import Rotation
from retakt.rules.floor import Floor
from retakt.solver.budget import Clock


def rotate(
    floor: Floor, plan: Assignment, periods: int, capacity: str | None, clock: Clock, until: datetime | None = None
) -> Rotation:
    """For a valid plan. By default it evens out the line's first capacity per worker. Raises `InvalidInput`.

    Nobody changes to a place that needs a certificate which ends before `until`.
    """
    capacities = floor.line.capacities
    if not 1 <= periods <= limits.PERIODS:
        raise InvalidInput.at("periods", f"should be from 1 to {limits.PERIODS}")
    refuse(unknown("even_out", "capacity", filter(None, [capacity]), capacities))
    capacity = capacity or next((name for name, each in capacities.items() if each.per == "worker"), None)
    from retakt.planning.rotation.crew import Crew  # OR-Tools takes a while to load.

    return Crew(floor, plan, capacity).rotated(periods, until, clock)
