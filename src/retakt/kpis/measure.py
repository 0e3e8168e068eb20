"""The KPIs of an assignment on the floor as it stands."""

import math
from dataclasses import dataclass
from typing import Self

from retakt.kpis.balance import balance_between, balance_within
from retakt.kpis.layouts import idle_by_pair, multi_manned_figures, pair_figures
from retakt.kpis.learning import units_lost
from retakt.kpis.risk import Risk, assess
from retakt.kpis.workload import StationWork, Workload, ratio
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, StationLoad
from retakt.model.plan import Changes
from retakt.rules.differences import difference
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced, sequence_of
from retakt.rules.overload import all_work, may_overload, overload
from retakt.rules.pace import sequenced_cycle_time


@dataclass(frozen=True)
class Measurement:
    """A valid plan's figures, with what it takes to bring them up to date."""

    floor: Floor
    plan: Assignment
    workload: Workload
    kpis: Kpis
    """As if nothing had moved."""

    @classmethod
    def of(cls, floor: Floor, plan: Assignment, earlier: "Measurement | None" = None) -> Self:
        """Whatever still holds of an earlier measurement is used again."""
        if not (earlier and earlier.is_of(plan)):
            workload = Workload.of(floor, plan)
            return cls(floor, plan, workload, _kpis(floor, plan, workload))
        change = difference(earlier.floor, floor)
        floor.borrow_index(earlier.floor)
        if not any(change) and earlier.has_the_sequence_for(floor, plan):
            return cls(floor, plan, earlier.workload, earlier.kpis)
        workload = earlier.workload.after(change, floor)
        return cls(floor, plan, workload, _kpis(floor, plan, workload))

    @property
    def workers_needed(self) -> float:
        """The work in a unit, at standard pace, over the takt."""
        return self.workload.standard_work / (self.floor.line.takt or math.inf)

    def is_of(self, plan: Assignment) -> bool:
        """Return whether the plan has these very stations. Its sequence may differ."""
        return plan.stations is self.plan.stations

    def has_the_sequence_for(self, floor: Floor, plan: Assignment) -> bool:
        """Return whether the plan has this very sequence, and it has just the units that the floor asks for."""
        before, demand = self.floor.line.demand, floor.line.demand
        if not (plan.sequence and before and demand):
            return not (plan.sequence or self.plan.sequence or is_sequenced(floor))
        is_asked_again = (before.units, before.sequence) == (demand.units, demand.sequence)
        has_no_surplus = len(plan.sequence) == round(demand.total)  # It keeps launched units beyond the demand.
        return plan.sequence is self.plan.sequence and is_asked_again and has_no_surplus


def measure(floor: Floor, plan: Assignment, changes: Changes) -> Kpis:
    measurement = Measurement.of(floor, plan)
    pace = max(measurement.kpis.cycle_time or 0, floor.line.takt or 0)
    return measurement.kpis.replacing(
        similarity=changes.similarity,
        tasks_moved=changes.tasks_moved,
        workers_moved=changes.workers_moved,
        tasks_new_to_worker=len({task for entry in changes.new_to_worker for task in entry.tasks}),
        units_lost_to_learning=units_lost(floor, measurement.workload.stations, changes, pace),
    )


def measure_blocked(floor: Floor) -> Kpis:
    """What can be said of a line that has no valid plan."""
    line = floor.line
    return Kpis(
        time_unit=line.time_unit,
        status="blocked",
        takt=line.takt,
        demand=line.demand.units_left if line.demand else None,
        workers_present=None if floor.present is None else len(floor.present),
    )


def _kpis(floor: Floor, plan: Assignment, load: Workload) -> Kpis:
    """Efficiency and idle time are Simaria's WE (4.16) and WIT (4.15).

    Their cycle C is the pace at which the line runs: the takt, or the cycle time if that is longer.
    """
    line, takt = floor.line, floor.line.takt
    cycle_time, overloads = _cycle_time_and_overload(floor, plan, load)
    pace = max(cycle_time, takt or 0)
    paid_time = load.crew * pace
    if line.layout == "u":
        idle = [idle_by_pair(floor, staffed, pace) for staffed in load.workplaces]
        shares = [1.0] * len(floor.shares) ** 2
    else:
        idle = [[staffed.replicas * pace - time for time in staffed.busy.values()] for staffed in load.workplaces]
        shares = list(floor.shares.values())
    risk = _risk(floor, load, pace)
    workers = [worker for part in load.parts for worker in part.workers]
    kpis = Kpis(
        time_unit=line.time_unit,
        status="meets_takt" if floor.meets_takt(cycle_time) else "misses_takt",
        takt=takt,
        cycle_time=cycle_time,
        demand=line.demand.units_left if line.demand else None,
        output=line.demand.time_left / cycle_time if line.demand and cycle_time else None,
        output_ratio=takt / cycle_time if takt and cycle_time else None,
        efficiency=ratio(load.work, paid_time),
        value_added_ratio=load.value_added_ratio,
        idle_time=max(0.0, paid_time - load.work - (load.changeover or 0)),
        changeover_time=load.changeover,
        walking_time=load.walking,
        smoothness=load.smoothness,
        balance_between=balance_between(idle, shares),
        balance_within=balance_within(idle, shares),
        u_line=pair_figures(idle, paid_time) if line.layout == "u" else None,
        multi_manned=multi_manned_figures(floor, load.stations, pace) if line.layout == "multi_manned" else None,
        expected_cost=paid_time + risk.off_line_cost if risk else None,
        workers_present=load.crew if floor.present is None else len(floor.present),
        workers_assigned=load.crew,
    )
    return kpis.replacing(
        stations=[_station(part, pace, risk) for part in load.parts],
        workers=[worker.replacing(utilization=ratio(worker.load, pace)) for worker in workers],
        models=load.models,
        capacities=load.capacities,
        **overloads,
    )


def _cycle_time_and_overload(floor: Floor, plan: Assignment, load: Workload) -> tuple[float, dict[str, float]]:
    """Only a line with a sequence has figures of overload."""
    demand, takt = floor.line.demand, floor.line.takt
    if not (demand and takt and (demand.sequence or is_sequenced(floor))):
        return load.longest_load, {}
    if not any(may_overload(post, takt) for post in load.posts) and load.longest_load <= takt:
        return load.longest_load, {"overload": 0.0, "overload_ratio": 0.0}
    sequence = sequence_of(floor, plan)
    left = overload(load.posts, sequence, takt)
    cycle_time = load.longest_load
    if is_sequenced(floor) and (left or cycle_time > takt):
        cycle_time = sequenced_cycle_time(floor, load.posts, sequence, cycle_time)
    return cycle_time, {"overload": left, "overload_ratio": left and ratio(left, all_work(load.posts, sequence))}


def _risk(floor: Floor, load: Workload, pace: float) -> Risk | None:
    exposures = {part.staffed.id: part.exposure for part in load.parts if part.exposure is not None}
    return assess(exposures, floor.shares, load.at_stake, pace) if exposures else None


def _station(part: StationWork, pace: float, risk: Risk | None) -> StationLoad:
    figures = part.figures
    return figures.replacing(
        utilization=ratio(figures.load, pace),
        idle_time=max(0.0, len(part.busy) * pace - sum(part.busy)),
        on_time=risk.on_time[figures.id] if risk else None,
    )
