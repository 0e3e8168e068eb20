"""Whether the plan in force absorbs a change, so that nothing moves and no search runs."""

import math
from typing import NamedTuple

from retakt.kpis.measure import Measurement
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, Shortfall
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.pace import cycle_time, workers_needed


class Past(NamedTuple):
    """The floor before the change. Its figures come from the measurement, if that is of this floor."""

    floor: Floor
    measurement: Measurement | None

    def cycle_time(self, plan: Assignment) -> float:
        known = self.measurement
        if known and known.is_of(plan) and known.has_the_sequence_for(self.floor, plan) and known.floor == self.floor:
            return known.kpis.cycle_time or 0
        return cycle_time(self.floor, plan)

    def workers_needed(self) -> float:
        known = self.measurement
        return known.workers_needed if known and known.floor == self.floor else workers_needed(self.floor)


def absorbs(past: Past, now: Measurement) -> bool:
    """For a plan that is still valid.

    It stands if it meets the takt, unless the change made room and a worker might be freed. If it misses the
    takt, or the aim is the shortest cycle, any real change may allow a better plan.
    """
    before, after = past.floor, now.floor
    if now.kpis.status == "misses_takt" or not after.line.takt:
        return before == after
    if not after.line.policy.worker_value:
        return True
    needed = now.workers_needed
    if before.line.takt and needed >= past.workers_needed() - TOLERANCE:
        return True
    present = after.present or []
    has_no_faster_worker = not any(worker.task_times or worker.time_factor < 1 for worker in present)
    return has_no_faster_worker and math.ceil(needed - TOLERANCE) >= now.kpis.workers_assigned


def hides_a_shortfall(past: Past, plan: Assignment, known: Shortfall | None, kpis: Kpis) -> bool:
    """Whether the plan is slower than was reported, because it was judged by the policy of one request."""
    takt = past.floor.line.takt
    if kpis.status != "misses_takt" or not takt:
        return False
    return known is None or abs(past.cycle_time(plan) - takt - known.time) > TOLERANCE


def tolerates_drift(past: Past, plan: Assignment, kpis: Kpis) -> bool:
    """Observed times set off a search only if they break the takt, or clearly slow a line that had none to spare."""
    before = past.floor
    if before.line.takt and kpis.status == "meets_takt":
        return True
    was = past.cycle_time(plan)
    met_the_takt = before.line.takt and before.meets_takt(was)
    return not met_the_takt and (kpis.cycle_time or 0) <= was * (1 + before.line.policy.cycle_slack)
