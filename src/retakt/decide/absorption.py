"""Whether the plan in force absorbs a change, so that nothing moves and no search runs."""

import math

from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, Shortfall
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time, workers_needed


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
