"""Tasks that must be `apart` may still have one worker, who does them at different stations.

The merged line cannot say that, as a run is one station there. So those tasks are first held to stations of their own.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from retakt.planning.covering.merging import Reach
from retakt.rules.timing import length
from retakt.solver.request import SearchRequest

_MOST_STEPS = 2_000


def spreadings(request: SearchRequest, reach: Reach) -> Iterator[SearchRequest]:
    """Yield the request with each `apart` task held to a station, and with no such groups. The likeliest are first."""
    line = request.floor.line
    if not line.apart:
        return
    for stations in filter(None, islice(_Spreader(request, reach).steps({}), _MOST_STEPS)):
        held = {task.id: [reach.stations[at]] for block, at in stations.items() for task in reach.blocks[block]}
        tasks = [task.replacing(stations=held.get(task.id, task.stations)) for task in line.tasks]
        yield replace(request, floor=request.floor.with_line(line.replacing(tasks=tasks, apart=[])))


class _Spreader:
    def __init__(self, request: SearchRequest, reach: Reach) -> None:
        self._reach = reach
        self._groups = [{reach.block_of[task] for task in group} for group in request.floor.line.apart]
        self._blocks = sorted(set().union(*self._groups))
        self._likeliest = _likeliest_stations(request, reach)

    def steps(self, chosen: dict[int, int]) -> Iterator[dict[int, int] | None]:
        """Search depth first. It yields None for each step, and the station of each block when all have one."""
        if len(chosen) == len(self._blocks):
            yield chosen
            return
        block = self._blocks[len(chosen)]
        options = self._reach.narrowed(self._reach.allowed | {each: [at] for each, at in chosen.items()})
        taken = {chosen[other] for group in self._groups if block in group for other in group if other in chosen}
        free = [station for station in options[block] if station not in taken] if all(options.values()) else []
        for station in sorted(free, key=lambda each: abs(each - self._likeliest[block])):
            yield None
            yield from self.steps(chosen | {block: station})


def _likeliest_stations(request: SearchRequest, reach: Reach) -> list[float]:
    """Return, by block, its station of today; or else where it would be if the work were spread evenly."""
    floor = request.floor
    today = request.current.task_stations() if request.current else {}
    work = [sum(length(floor, task, floor.worker("")) for task in block) for block in reach.blocks]
    stations, done = [], 0.0
    for block, own in zip(reach.blocks, work, strict=True):
        evenly = (done + own / 2) / (sum(work) or 1) * len(reach.stations) - 0.5
        stations.append(reach.rank.get(today.get(block[0].id, ""), evenly))
        done += own
    return stations
