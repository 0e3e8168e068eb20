"""What a person says of a line besides its tasks: the demand, the crew, and how stations may be staffed."""

import math
import re
from collections.abc import Mapping
from itertools import count, islice

from retakt.formats.options import Options
from retakt.model import limits
from retakt.model.line import Line
from retakt.model.line_fields import SECONDS_PER, SINGLE_MODEL
from retakt.model.parts import Station, Worker, skills_of
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.text import amount, counted

_USUAL_HOURS = 8


def with_settings(line: Line, options: Options, notes: list[str], by_model: Mapping[str, float] | None = None) -> Line:
    """`by_model` gives the mix, and the units too unless the options do."""
    if options.capacities:
        line = line.changed(capacities=line.capacities | options.capacities)
    if units := options.units or sum((by_model or {}).values()):
        line = _with_demand(line, units, by_model or line.shares, options, notes)
    if options.cycle_time:
        line = _at_takt(line, options.cycle_time)
    if options.workers:
        line = with_crew(line, options.workers, notes)
    if options.parallel is not None:
        line = line.changed(replicate_above=_threshold(line) if options.parallel else None)
    if options.stations_per_worker:
        line = line.changed(max_stations_per_worker=options.stations_per_worker)
    if options.mix or options.max_overload is not None:
        stated = options.model_dump(include={"mix", "max_overload"}, exclude_none=True)
        line = line.changed(policy=line.policy.overridden_by(Policy.read({"mix": "sequenced"} | stated)))
    return line.changed(window=options.window) if options.window else line


def fitted(line: Line, options: Options, notes: list[str], *, has_all_stations: bool) -> Line:
    """For a line from a task list, whose rules were inferred: they give way to the takt and the crew."""
    if line.takt and isinstance(line.replicate_above, float) and line.takt < line.replicate_above:
        line = line.changed(replicate_above="takt")
    if line.stations and not has_all_stations:
        line = _with_enough_stations(line, line.stations, notes)
    can_cover = line.layout == "straight" and not line.replicate_above and not options.stations_per_worker
    if can_cover and line.stations and (needed := _reach_needed(line)) > line.max_stations_per_worker:
        most = max(needed, len(line.stations) - len(line.workers or ()) + 1)
        notes.append(f"More stations have pinned tasks than there are people, so a worker may cover up to {most}.")
        line = line.changed(max_stations_per_worker=most)
    return line


def with_crew(line: Line, size: int, notes: list[str]) -> Line:
    """With no roster: today's people first, who can all do anything. Those added to a roster have no skills."""
    skills = skills_of(line.tasks) if line.workers is None else []
    at_work = line.plan.worker_stations() if line.plan else ()
    roster = [Worker(id=name, skills=skills) for name in at_work] if line.workers is None else line.workers
    taken = {worker.id for worker in roster}
    more = (Worker(id=f"W{number}", skills=skills) for number in count(1) if f"W{number}" not in taken)
    if line.workers and size != len(roster):
        how = f"its first {size}" if size < len(roster) else f"{size - len(roster)} more with no skills"
        notes.append(f"The roster has {len(roster)} workers; balancing with {how}.")
    return line.changed(workers=[*roster[:size], *islice(more, max(0, size - len(roster)))])


def _with_demand(line: Line, units: float, mix: Mapping[str, float], options: Options, notes: list[str]) -> Line:
    hours, efficiency = options.hours or _USUAL_HOURS, options.efficiency or 1
    efficiency /= 100 if efficiency > 1 else 1
    horizon = hours * efficiency * 3600 / SECONDS_PER[line.time_unit]
    by_model = {"units" if name == SINGLE_MODEL else name: units * n / sum(mix.values()) for name, n in mix.items()}
    line = line.changed(cycle_time=None, demand={"horizon": horizon, "units": by_model})
    planned = f" at {efficiency:.0%} efficiency" * (efficiency < 1)
    takt = f"{amount(horizon / units)} {line.time_unit}"
    notes.append(f"{counted(units, 'unit')} in {amount(hours)} h{planned} give a takt of {takt}.")
    return line


def _at_takt(line: Line, takt: float) -> Line:
    """A demand keeps its horizon and its mix of models."""
    if not line.demand:
        return line.changed(cycle_time=takt)
    units = {model: share * line.demand.horizon / takt for model, share in line.shares.items()}
    return line.changed(demand={"horizon": line.demand.horizon, "units": units})


def _threshold(line: Line) -> float | str:
    """With a crew and no takt, the shortest cycle that the crew could reach stands for the takt."""
    if line.replicate_above or line.takt or not line.workers:
        return line.replicate_above or "takt"
    return _work(line) / len(line.workers) or "takt"


def _with_enough_stations(line: Line, stations: list[Station], notes: list[str]) -> Line:
    """Pins name only some stations. More are added at the end, as far as the work could use them."""
    by_takt = math.ceil(_work(line) / line.takt) + 1 if line.takt else len(line.tasks)
    more = min(len(line.workers or ()) or by_takt, len(line.tasks), limits.STATIONS) - len(stations)
    last = re.fullmatch(r"(\D*)(\d{1,6})", stations[-1].id)
    prefix, number, taken = (
        (last[1], int(last[2]) + 1, {each.id for each in stations}) if last else ("Spare ", 1, set())
    )
    new = [Station(id=name) for name in islice((f"{prefix}{n}" for n in count(number)), max(0, more))]
    notes += [f"The pins name {counted(len(stations), 'station')}, and {more} more were added at the end."] * (more > 0)
    return line.changed(stations=[*stations, *(each for each in new if each.id not in taken)])


def _work(line: Line) -> float:
    return max(sum(task.standard_time(model) for task in line.tasks) for model in line.shares)


def _reach_needed(line: Line) -> int:
    from retakt.rules.obstacles import reach_needed

    return reach_needed(Floor(line))
