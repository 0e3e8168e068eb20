"""The one check that stands before every plan that a decision keeps, approves or takes over from an announcement.

A new plan has passed the same validator on its way out of the planner.
"""

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults

_OF_TIMING = {"precedence", "overlap", "changeover", "equipment", "position"}


def checked(floor: Floor, plan: Assignment | None, passed_on: Floor | None = None) -> Assignment | None:
    """Return the plan as it can be worked on this floor, with no task or worker moved. None if it does not hold.

    It is the same object if it holds as it is. Otherwise it has new start times, or the demand's sequence.
    `passed_on` is a floor on which it has passed this check.
    """
    if plan is None:
        return None
    if passed_on and _has_the_same_rules(passed_on, floor):
        return with_its_sequence(floor, plan)
    broken = {fault.rule for fault in faults(floor, plan)}
    if broken and floor.line.is_scheduled and broken <= _OF_TIMING:
        plan = retimed(floor, plan)
        broken = {fault.rule for fault in faults(floor, plan)}
    return None if broken else with_its_sequence(floor, plan)


def _has_the_same_rules(before: Floor, after: Floor) -> bool:
    """Return whether only the demand differs, on a line where no hard rule depends on that."""
    line = after.line
    if line.is_scheduled or line.replicate_above:
        return False
    with_the_new_demand = before.line.replacing(demand=line.demand, cycle_time=line.cycle_time)
    return before.with_line(with_the_new_demand) == after
