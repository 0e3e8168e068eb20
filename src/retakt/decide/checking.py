"""The one check that stands before every plan that a decision keeps, approves or takes over from an announcement.

A new plan has passed the same validator on its way out of the planner.
"""

from retakt.kpis.measure import Measurement
from retakt.model.assignment import Assignment
from retakt.model.line import Line
from retakt.rules.differences import Difference, difference
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults

_OF_TIMING = {"precedence", "overlap", "changeover", "equipment", "position"}


def checked(floor: Floor, plan: Assignment | None, known: Measurement | None = None) -> Assignment | None:
    """Return the plan as it can be worked on this floor, with no task or worker moved. None if it does not hold.

    It is the same object if it holds as it is. Otherwise it has new start times, or the demand's sequence.
    `known` is of a plan that has passed this check. If it is this one, and no rule has changed, that is enough.
    """
    if plan is None:
        return None
    if known and known.is_of(plan) and _has_the_same_rules(floor.line, difference(known.floor, floor)):
        return plan if known.has_the_sequence_for(floor, plan) else with_its_sequence(floor, plan)
    broken = {fault.rule for fault in faults(floor, plan)}
    if broken and floor.line.is_scheduled and broken <= _OF_TIMING:
        plan = retimed(floor, plan)
        broken = {fault.rule for fault in faults(floor, plan)}
    return None if broken else with_its_sequence(floor, plan)


def _has_the_same_rules(line: Line, change: Difference) -> bool:
    """Only a schedule and the number of replicas depend on times and models, and only the replicas on the takt."""
    if change.in_other_ways or (change.in_demand and line.replicate_above == "takt"):
        return False
    return not ((change.timed_anew or change.in_shares) and (line.is_scheduled or line.replicate_above))
