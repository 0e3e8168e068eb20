"""By how much a plan misses the takt, and what would close the gap."""

import math

from retakt.model.kpis import Shortfall
from retakt.model.line_fields import SECONDS_PER
from retakt.planning.planner import Planner
from retakt.remedies.reinforcement import help_in, parallel_threshold, reinforced, too_long
from retakt.rules.floor import TOLERANCE, Floor
from retakt.text import amount, counted, duration, few_named

_VERDICTS = {
    True: " No plan for the people present can meet the takt.",
    False: " No plan that meets the takt has been found, but one may exist.",
    None: "",
}
_PROVEN_UNDER_A_CAP = " No plan within max_moves can meet the takt."


def gap(floor: Floor, cycle_time: float) -> Shortfall | None:
    """The figures, with no advice on closing the gap. None if the takt is met."""
    line, takt = floor.line, floor.line.takt
    if takt is None or floor.meets_takt(cycle_time):
        return None
    overtime_ratio, ratio, demand = cycle_time / takt - 1, 1 - takt / cycle_time, line.demand
    words = f"The cycle is {amount(cycle_time - takt)} {line.time_unit} over the takt"
    if demand:
        short, units = math.ceil(ratio * demand.units_left - TOLERANCE), math.ceil(demand.units_left - TOLERANCE)
        words += f", which leaves the line {max(1, short):,} of {counted(units, 'unit')} short"
    return Shortfall(
        time=cycle_time - takt,
        ratio=ratio,
        units=demand and ratio * demand.units_left,
        overtime=demand and overtime_ratio * demand.time_left,
        overtime_ratio=overtime_ratio,
        extra_workers=None,
        extra_stations=None,
        advice=f"{words}.",
    )


def with_advice(floor: Floor, short: Shortfall, is_proven: bool | None, planner: Planner) -> Shortfall:
    """`is_proven` says whether the takt is out of reach, and is None if nothing has searched."""
    overtime = f"{amount(100 * short.overtime_ratio)}% more working time"
    if short.overtime:
        overtime = f"{duration(short.overtime * SECONDS_PER[floor.line.time_unit])} of overtime"
    if slow := too_long(floor):
        tasks = few_named("task", (task.id for task in slow))
        way = (
            'parallel stations ("replicate_above", or --parallel)'
            if parallel_threshold(floor)
            else "a split into shorter tasks"
        )
        advice = f" One station cannot do {tasks} within the takt. It takes {way}, or {overtime}, to close the gap."
        return short.replacing(advice=short.advice + advice)
    is_capped = floor.line.policy.max_moves is not None
    advice = short.advice + (_PROVEN_UNDER_A_CAP if is_proven and is_capped else _VERDICTS[is_proven])
    if (plan := reinforced(floor, 1 + short.overtime_ratio, planner)) is None:
        no_help = "" if planner.is_spent else " No plan was found in which more workers would."
        return short.replacing(advice=f"{advice} It takes {overtime} to close the gap.{no_help}")
    workers, stations = help_in(floor, plan)
    more = [counted(n, f"more {what}") for n, what in ((workers, "worker"), (stations, "station")) if n]
    afresh = "a new balance of the line" if floor.line.policy.method == "search" else 'the method "search"'
    way = " and ".join(more) or ("more moves than max_moves allows" if is_capped else afresh)
    advice += f" It takes {way}, or {overtime}, to close the gap."
    return short.replacing(extra_workers=workers, extra_stations=stations, advice=advice)
