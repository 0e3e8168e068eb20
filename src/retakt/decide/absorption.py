"""Whether the plan in force absorbs a change, so that nothing moves and no search runs."""

import math

from retakt.model.assignment import Assignment
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis, Shortfall
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time, workers_needed
from retakt.rules.schedule import retimed
from retakt.rules.validity import faults

_OF_TIMING = {"precedence", "overlap", "changeover", "equipment", "position"}


def has_same_rules(before: Floor, after: Floor) -> bool:
    """Whether nothing but the takt has changed, so that a valid plan is still valid."""
    old, new = before.line, after.line
    if (before.absent, before.down) != (after.absent, after.down) or new.replicate_above:
        return False
    has_same_lengths = not new.is_scheduled or before.shares == after.shares
    return old.tasks is new.tasks and old.workers is new.workers and has_same_lengths


def absorbs(before: Floor, after: Floor, kpis: Kpis) -> bool:
    """For a plan that is still valid on `after`, where it has these KPIs.

    It stands if it meets the takt, unless the change made room and a worker might be freed. If it misses the
    takt, or the aim is the shortest cycle, any real change may allow a better plan.
    """
    if kpis.status == "misses_takt" or not after.line.takt:
        return before == after
    if not after.line.policy.worker_value or before.line is after.line:
        return True
    needed = workers_needed(after)
    if before.line.takt and needed >= workers_needed(before) - TOLERANCE:
        return True
    present = after.present or []
    has_no_faster_worker = not any(worker.task_times or worker.time_factor < 1 for worker in present)
    return has_no_faster_worker and math.ceil(needed - TOLERANCE) >= kpis.workers_assigned


def hides_a_shortfall(before: Floor, plan: Assignment, known: Shortfall | None, kpis: Kpis) -> bool:
    """Whether the plan is slower than was reported, because it was judged by the policy of one request."""
    if kpis.status != "misses_takt" or not before.line.takt:
        return False
    return known is None or abs(cycle_time(before, plan) - before.line.takt - known.time) > TOLERANCE


def tolerates_drift(before: Floor, plan: Assignment, kpis: Kpis) -> bool:
    """Observed times set off a search only if they break the takt, or clearly slow a line that had none to spare."""
    if before.line.takt and kpis.status == "meets_takt":
        return True
    was = cycle_time(before, plan)
    met_the_takt = before.line.takt and before.meets_takt(was)
    return not met_the_takt and (kpis.cycle_time or 0) <= was * (1 + before.line.policy.cycle_slack)


def with_new_starts(floor: Floor, plan: Assignment, broken: list[Fault]) -> Assignment | None:
    """A schedule whose times have changed may hold again with the same people and order."""
    if not (floor.line.is_scheduled and {fault.rule for fault in broken} <= _OF_TIMING):
        return None
    plan = retimed(floor, plan)
    return None if faults(floor, plan) else plan
