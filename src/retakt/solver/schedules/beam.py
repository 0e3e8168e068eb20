"""Beam search over scheduled stations. Stations differ in size, so partial plans compete by the workers used."""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.random_numbers import below, uniform
from retakt.solver.schedules.fill import Guide, NextStation, fill, take_back
from retakt.solver.schedules.jobs import Jobs
from retakt.solver.schedules.timeline import hand_of
from retakt.solver.schedules.timetable import roles_of

#: The share of tries that staff a station in full, and the idle time, in cycles, that one station less is worth.
_IN_FULL, _STATION_WORTH = 0.7, 0.01
#: A try that leaves this many cycles idle makes "in full" one worker fewer, for the same partial plan.
_IDLE_WORKER = 0.5


class Beam(Struct):
    """A ring of layers. The one for `workers` is being extended."""

    rows: Ints
    """By layer and node: each job's slot, each job's start, each role's hand, and each tag's spread."""
    score: Floats
    key: Ints
    next_slot: Ints
    count: Ints
    worst: Ints
    seen: Ints
    best: Ints
    """The row of the complete plan with the fewest workers."""
    free: Ints
    """The workers that the node has not used."""
    by_side: Floats
    """The node's work that is left on each side."""
    workers: int = 0
    node: int = 0
    free_count: int = 0
    left: int = 0
    due: int = 0
    """How many of the jobs that are left must be in the next station."""
    rest: float = 0.0
    worth: float = 0.0
    found: bool = False


def row_length(shop: Shop, jobs: Jobs) -> int:
    return 2 * jobs.count + int(jobs.first_role[-1]) + len(shop.tags.most)


def new_beam(shop: Shop, jobs: Jobs, width: int) -> Beam:
    layers, row = shop.most_replicas + 1, row_length(shop, jobs)
    beam = Beam(
        rows=np.empty((layers, width, row), np.int64),
        score=np.zeros((layers, width)),
        key=np.zeros((layers, width), np.int64),
        next_slot=np.zeros((layers, width), np.int64),
        count=np.zeros(layers, np.int64),
        worst=np.zeros(layers, np.int64),
        seen=np.zeros(1 << (32 * width + 1024).bit_length(), np.int64),
        best=np.zeros(row, np.int64),
        free=np.zeros(len(shop.crew.kind), np.int64),
        by_side=np.zeros(int(jobs.side.max()) + 2),
    )
    beam.rows[0, 0], beam.count[0] = NOWHERE, 1
    beam.rows[0, 0, row - len(shop.tags.most) :] = 0
    return beam


@kernel
def advance(shop: Shop, jobs: Jobs, guide: Guide, beam: Beam, station: NextStation, steps: int) -> bool:
    """Extend nodes for about `steps`. Returns whether the pass is over."""
    station.steps = 0
    while station.steps < steps:
        layer = beam.workers % len(beam.count)
        if beam.workers >= guide.most_workers:
            return True
        if beam.node == beam.count[layer]:
            beam.count[layer], beam.node, beam.workers = 0, 0, beam.workers + 1
        else:
            _extend(shop, jobs, guide, beam, station, layer)
            beam.node += 1
    return False


@routine
def _extend(shop: Shop, jobs: Jobs, guide: Guide, beam: Beam, station: NextStation, layer: int) -> None:
    first_slot, dice = beam.next_slot[layer, beam.node], station.dice
    last_slot = _open(shop, jobs, guide, beam, station, beam.rows[layer, beam.node])
    usual = shop.most_replicas
    for attempt in range(guide.tries if first_slot <= last_slot else 0):
        allowed = guide.most_workers - beam.workers
        lanes = min(shop.most_replicas, beam.free_count, allowed)
        slack = min(allowed, (guide.most_slots - first_slot) * shop.most_replicas) * guide.cycle - beam.rest
        if lanes < 1 or slack < 0:
            return
        lanes = 1 + below(dice, lanes) if attempt and uniform(dice) > _IN_FULL else min(lanes, usual)
        for lane in range(lanes):
            other = lane + below(dice, beam.free_count - lane) * (len(shop.crew.unable) > 1)
            beam.free[lane], beam.free[other] = beam.free[other], beam.free[lane]
            station.line.worker[lane] = beam.free[lane]
        skips = guide.located and attempt % 3 == 2
        station.slot = first_slot + (below(dice, last_slot - first_slot + 1) if skips else 0)
        if fill(shop, jobs, guide, station, lanes, slack * lanes / allowed):
            _offer(shop, jobs, guide, beam, station, layer, station.slot == last_slot)
        if lanes == usual > 1 and _work_placed(guide, station) < (lanes - _IDLE_WORKER) * guide.cycle:
            usual -= 1
        take_back(shop, jobs, station)


@inline
def _work_placed(guide: Guide, station: NextStation) -> float:
    work = 0.0
    for turn in range(station.line.placed):
        work += guide.size[station.line.order[turn]]
    return work


@inline
def _open(shop: Shop, jobs: Jobs, guide: Guide, beam: Beam, station: NextStation, row: Ints) -> int:
    """Take up a partial plan. Returns the last slot that its next station can have."""
    beam.free.fill(0)
    beam.by_side.fill(0.0)
    beam.left = beam.due = beam.free_count = station.first_ready = 0
    beam.rest = beam.worth = 0.0
    last_slot = guide.most_slots - 1
    for job in range(jobs.count):
        station.placed[job], station.waiting[job] = row[job] != NOWHERE, 0
        if station.placed[job]:
            for role in roles_of(jobs, job):
                beam.free[row[2 * jobs.count + role]] = 1
            continue
        beam.left, beam.rest, beam.worth = beam.left + 1, beam.rest + guide.size[job], beam.worth + guide.worth[job]
        beam.by_side[_side(jobs, job)] += guide.size[job]
        if guide.due[job] < last_slot:
            last_slot, beam.due = guide.due[job], 0
        beam.due += guide.due[job] == last_slot
        for index in range(jobs.before.start[job], jobs.before.start[job + 1]):
            station.waiting[job] += row[jobs.job[jobs.before.items[index]]] == NOWHERE
        if station.waiting[job] == 0:
            station.ready[station.first_ready] = job
            station.first_ready += 1
    for worker in range(len(beam.free)):
        if beam.free[worker] == 0:
            beam.free[beam.free_count] = worker
            beam.free_count += 1
    for tag in range(len(station.spread)):
        station.spread[tag] = row[len(row) - len(station.spread) + tag]
    station.steps += jobs.count // 4
    return last_slot


@inline
def _side(jobs: Jobs, job: int) -> int:
    """One more than the fixed side of a job of one task, or else 0."""
    task = jobs.first_task[job]
    return jobs.side[task] + 1 if jobs.first_task[job + 1] == task + 1 else 0


@inline
def _lanes_in_use(jobs: Jobs, station: NextStation) -> int:
    """As a mask."""
    mask = 0
    for turn in range(station.line.placed):
        for role in roles_of(jobs, station.line.order[turn]):
            mask |= 1 << station.line.lane[role]
    return mask


@inline
def _workers_still_needed(jobs: Jobs, guide: Guide, beam: Beam, station: NextStation, rest: float) -> float:
    """For the work that is left; infinite if one side's does not fit in the stations that are left."""
    by_sides, slots = 0.0, guide.most_slots - station.slot - 1
    for side in range(1, len(beam.by_side)):
        work = beam.by_side[side]
        for turn in range(station.line.placed):
            work -= guide.size[station.line.order[turn]] * (_side(jobs, station.line.order[turn]) == side)
        needed = math.ceil(work / max(1, guide.cycle) - 1e-9)
        by_sides += needed if needed <= slots else math.inf
    return max(by_sides, rest / max(1, guide.cycle) - 1e-9)


@routine
def _offer(shop: Shop, jobs: Jobs, guide: Guide, beam: Beam, station: NextStation, layer: int, is_last: bool) -> None:
    """Keep the node with this station, if that completes a plan or beats the worst of its layer."""
    line, in_use = station.line, _lanes_in_use(jobs, station)
    workers, rest, worth, due = beam.workers, beam.rest, beam.worth, beam.due
    key = beam.key[layer, beam.node] + (station.slot + 1 - beam.next_slot[layer, beam.node]) * guide.keys[-1]
    for lane in range(line.lanes):
        if in_use >> lane & 1:
            workers, key = workers + 1, key + guide.keys[jobs.count + shop.crew.kind[line.worker[lane]]]
    for turn in range(line.placed):
        job = line.order[turn]
        rest, worth, key = rest - guide.size[job], worth - guide.worth[job], key + guide.keys[job]
        due -= guide.due[job] <= station.slot
    if line.placed == beam.left:
        _write(shop, jobs, beam, station, beam.rows[layer, beam.node], beam.best)
        beam.found, guide.most_workers = True, workers - 1
        return
    room = min(guide.most_workers - workers, (guide.most_slots - station.slot - 1) * shop.most_replicas)
    score, into = worth + _STATION_WORTH * guide.cycle * station.slot, workers % len(beam.count)
    is_full, cell = beam.count[into] == beam.score.shape[1], key & (len(beam.seen) - 1)
    if (is_last and due > 0) or beam.seen[cell] == key or (is_full and score >= beam.score[into, beam.worst[into]]):
        return
    if room < 1 or _workers_still_needed(jobs, guide, beam, station, rest) > room:
        return
    node = beam.worst[into] if is_full else beam.count[into]
    beam.count[into] += not is_full
    _write(shop, jobs, beam, station, beam.rows[layer, beam.node], beam.rows[into, node])
    beam.seen[cell] = beam.key[into, node] = key
    beam.score[into, node], beam.next_slot[into, node], beam.worst[into] = score, station.slot + 1, node
    for other in range(beam.count[into] if beam.count[into] == beam.score.shape[1] else 0):
        if beam.score[into, other] > beam.score[into, beam.worst[into]]:
            beam.worst[into] = other
    station.steps += (len(beam.best) + beam.count[into]) // 32


@routine
def _write(shop: Shop, jobs: Jobs, beam: Beam, station: NextStation, parent: Ints, row: Ints) -> None:
    for column in range(len(row)):
        row[column] = parent[column]
    for turn in range(station.line.placed):
        job = station.line.order[turn]
        row[job], row[jobs.count + job] = station.slot, station.start[job]
        for role in roles_of(jobs, job):
            row[2 * jobs.count + role] = hand_of(station.line, role)
    for tag in range(len(station.spread)):
        row[len(row) - len(station.spread) + tag] += station.tally[tag] > 0 and not shop.tags.fitted[tag, station.slot]
