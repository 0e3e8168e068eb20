"""Beam search that fills one station at a time, keeping the most promising partial plans of each length.

A pass that never has to drop a partial plan or cut an enumeration short has tried everything, and is a proof.
"""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.loads.fill import (
    Guide,
    NextStation,
    can_close,
    can_join,
    choose,
    is_full,
    is_never_missed,
    item_place,
    list_items,
    open_station,
)

#: At each station: the kinds of worker, and where slots differ the slots, that are tried at most.
_MOST_KINDS = 24
_MOST_SKIPS = 6
#: With a limit for each crew, a layer has room for this many times its nodes, as some are overtaken within their crew.
_SPARE_NODES = 2
#: Past this many, crews share their limit with others.
_MOST_CREWS = 4_000


class Beam(Struct):
    """Two layers of partial plans: the one being extended, and the next."""

    rows: Ints
    """By layer and node: each task's place, each worker's post, each row's turn if order matters, each tag's spread."""
    score: Floats
    key: Ints
    crew_key: Ints
    """The part of `key` that names the workers used."""
    workers: Ints
    next_step: Ints
    heap: Ints
    """The nodes of the next layer, with the worst on top."""
    queue: Ints
    """The nodes to extend."""
    crew_scores: Floats
    """By `crew_key`: the best few scores in the next layer, in rising order. It has no rows if crews have no limit."""
    seen: Ints
    best: Ints
    """The row of the complete plan with the fewest workers."""
    free: Ints
    """By kind: how many workers the node has not used."""
    fastest: Floats
    """By task: the two least sizes among those workers."""
    pull: Floats
    """By task: the sum of their pulls."""
    width: int
    """The most nodes that are extended in one layer."""
    layer: int = 0
    turn: int = 0
    node: int = 0
    nodes: int = 1
    children: int = 0
    step: int = 0
    """The station being filled, counted from where the pass starts."""
    next_crew_key: int = 0
    """The node's `crew_key` with that station's workers."""
    wages: float = 0.0
    """Of the workers whom the node has used."""
    found: bool = False
    cut: bool = False
    """Whether anything was left untried."""


def new_beam(shop: Shop, extended: int, per_crew: int) -> Beam:
    """Of the nodes that have used the same workers, only the best `per_crew` are extended. 0 is no limit."""
    row = shop.tasks + len(shop.crew.pace) + len(shop.changeovers.kind) + len(shop.tags.most)
    width = extended * (_SPARE_NODES if per_crew else 1)
    beam = Beam(
        width=extended,
        crew_key=np.zeros((2, width), np.int64),
        queue=np.zeros(width, np.int64),
        crew_scores=np.full((bool(per_crew) << min(2 * width, _MOST_CREWS).bit_length(), per_crew), math.inf),
        rows=np.empty((2, width, row), np.int16),
        score=np.zeros((2, width)),
        key=np.zeros((2, width), np.int64),
        workers=np.zeros((2, width), np.int64),
        next_step=np.zeros((2, width), np.int64),
        heap=np.zeros(width, np.int64),
        seen=np.zeros(1 << (16 * width + 1024).bit_length(), np.int64),
        best=np.zeros(row, np.int16),
        free=np.zeros(len(shop.crew.unable), np.int64),
        fastest=np.zeros((2, shop.tasks)),
        pull=np.zeros(shop.tasks),
    )
    beam.rows[0, 0] = NOWHERE
    beam.rows[0, 0, row - len(shop.tags.most) :] = 0
    return beam


@kernel
def advance(shop: Shop, guide: Guide, beam: Beam, station: NextStation, steps: int) -> bool:
    """Extend nodes for about `steps`. Returns whether the pass is over."""
    station.steps = 0
    while station.steps < steps:
        if beam.turn == beam.nodes:
            if beam.children == 0:
                return True
            _begin_layer(beam)
        beam.node, beam.turn = beam.queue[beam.turn], beam.turn + 1
        _extend(shop, guide, beam, station)
    return False


@routine
def _begin_layer(beam: Beam) -> None:
    """Queue the next layer's nodes. Under a limit each crew gets only its best few, as crews compare poorly."""
    beam.layer, count = 1 - beam.layer, beam.children
    for node in range(count):
        beam.queue[node] = node
    for last in range(count - 1 if len(beam.crew_scores) else -1, -1, -1):
        beam.queue[last], node = beam.heap[0], beam.heap[last]
        beam.heap[_sink(beam.heap[:last], beam.score[beam.layer], beam.score[beam.layer, node])] = node
    beam.turn = beam.nodes = beam.children = 0
    for node in beam.queue[:count]:
        is_overtaken = beam.score[beam.layer, node] > _crew_bar(beam, beam.crew_key[beam.layer, node])
        if beam.nodes < beam.width and not is_overtaken:
            beam.queue[beam.nodes], beam.nodes = node, beam.nodes + 1
    beam.cut |= beam.nodes < count
    beam.crew_scores.fill(math.inf)


@inline
def _crew_bar(beam: Beam, crew_key: int) -> float:
    """The score that a node with these workers has to beat."""
    cells = len(beam.crew_scores)
    return beam.crew_scores[crew_key & (cells - 1), -1] if cells else math.inf


@inline
def _enter_score(beam: Beam, crew_key: int, score: float) -> None:
    if len(beam.crew_scores):
        scores = beam.crew_scores[crew_key & (len(beam.crew_scores) - 1)]
        rank = len(scores) - 1
        while rank and scores[rank - 1] > score:
            scores[rank], rank = scores[rank - 1], rank - 1
        scores[rank] = score


@routine
def _extend(shop: Shop, guide: Guide, beam: Beam, station: NextStation) -> None:
    """Try each slot, kind of worker and number of replicas for the node's next station."""
    row, first_step = beam.rows[beam.layer, beam.node], beam.next_step[beam.layer, beam.node]
    open_station(shop, station, row)
    for tag in range(len(station.spread)):
        station.spread[tag] = row[len(row) - len(station.spread) + tag]
    _survey_workers(shop, guide, beam, station)
    last_step, most_replicas = shop.places.slots - 1, 1
    for task in range(shop.tasks if shop.restricted else 0):
        if not station.placed[task]:
            last_step, most_replicas = (min(last_step, guide.due[task]), max(most_replicas, shop.times.licence[task]))
    kinds = len(beam.free)
    for step in range(first_step, (last_step if guide.located else min(last_step, first_step)) + 1):
        if first_step + _MOST_SKIPS <= step < last_step:
            beam.cut = True
            continue
        beam.step = step
        station.slot = station.accounts.slot[0] = shop.places.slots - 1 - step if guide.first_direction else step
        tried = 0
        for turn in range(kinds):
            kind = (turn + beam.key[beam.layer, beam.node] % kinds) % kinds
            if beam.free[kind] and tried < _MOST_KINDS:
                tried += 1
                for replicas in range(
                    1, min(most_replicas, guide.most_workers - beam.workers[beam.layer, beam.node]) + 1
                ):
                    if replicas <= shop.most_replicas:
                        _pick_crew(shop, beam, station, kind, replicas)
                        _fill(shop, guide, beam, station)
        beam.cut |= tried == _MOST_KINDS


@inline
def _survey_workers(shop: Shop, guide: Guide, beam: Beam, station: NextStation) -> None:
    crew = shop.crew
    if len(beam.free) == 1:
        beam.free[0] = len(crew.kind) - beam.workers[beam.layer, beam.node]
        beam.wages = beam.workers[beam.layer, beam.node] * guide.wage[0]
        return
    beam.wages = 0.0
    beam.free.fill(0)
    beam.fastest.fill(math.inf)
    beam.pull.fill(0.0)
    for worker in range(len(crew.kind)):
        kind = crew.kind[worker]
        if beam.rows[beam.layer, beam.node, shop.tasks + worker] == NOWHERE:
            beam.free[kind] += 1
            for task in range(shop.tasks if beam.free[kind] <= 2 else 0):
                size = guide.size[crew.pace[worker], task] if guide.pull[kind, task] else math.inf
                beam.pull[task] += guide.pull[kind, task]
                beam.fastest[1, task] = min(beam.fastest[1, task], max(size, beam.fastest[0, task]))
                beam.fastest[0, task] = min(beam.fastest[0, task], size)
            station.steps += shop.tasks // 4
        else:
            beam.wages += guide.wage[kind]


@inline
def _pick_crew(shop: Shop, beam: Beam, station: NextStation, kind: int, replicas: int) -> None:
    """Free workers of this kind, and if they are too few then of the kinds that follow it."""
    kinds, picked = len(beam.free), 0
    beam.cut |= replicas > 1 and kinds > 1
    for turn in range(kinds):
        for worker in range(beam.workers[beam.layer, beam.node] if kinds == 1 else 0, len(shop.crew.kind)):
            is_free = beam.rows[beam.layer, beam.node, shop.tasks + worker] == NOWHERE
            if is_free and shop.crew.kind[worker] == (kind + turn) % kinds:
                station.crew[picked] = worker
                picked += 1
                if picked == replicas:
                    station.replicas = station.accounts.replicas[0] = replicas
                    return


@inline
def _weigh_rest(shop: Shop, guide: Guide, beam: Beam, station: NextStation, too_much: float) -> tuple[float, float]:
    """Fill in `station.rest` and `station.worth`. Returns their sums over the tasks that are left."""
    worker, total, worth = station.crew[0], 0.0, 0.0
    size, pull = guide.size[shop.crew.pace[worker]], guide.pull[shop.crew.kind[worker]]
    others = max(1, len(shop.crew.kind) - beam.workers[beam.layer, beam.node] - 1)
    for task in range(shop.tasks):
        if not station.placed[task]:
            rest = likely = size[task]
            if len(beam.free) > 1:
                rest = likely = beam.fastest[int(pull[task] > 0 and rest == beam.fastest[0, task]), task]
                if guide.doubt and rest < too_much:
                    likely += guide.doubt * (math.sqrt(others / max(beam.pull[task] - pull[task], 1e-30)) - rest)
            if shop.changeovers.routes:
                rest, likely = rest + guide.least_changeover[task], likely + guide.least_changeover[task]
            if guide.due[task] <= beam.step or rest > too_much:
                rest = likely = too_much
            station.rest[task] = rest
            station.worth[task] = ((1 - guide.trust) * likely + guide.price[task]) * guide.bias[task]
            total, worth = total + rest, worth + station.worth[task]
    return total, worth


@routine
def _fill(shop: Shop, guide: Guide, beam: Beam, station: NextStation) -> None:
    """Enumerate the crew's loads depth first, and offer each that leaves the rest a chance to fit."""
    workers = beam.workers[beam.layer, beam.node] + station.replicas
    later_workers = min(guide.most_workers - workers, (shop.places.slots - 1 - beam.step) * shop.most_replicas)
    room = later_workers * guide.cycle
    rest, worth = _weigh_rest(shop, guide, beam, station, room + guide.cycle)
    room += 1e-11 * rest
    worth += beam.wages + 0.01 * beam.step * guide.cycle
    list_items(shop, guide, station)
    beam.next_crew_key = beam.crew_key[beam.layer, beam.node]
    for replica in range(station.replicas):
        beam.next_crew_key += guide.keys[shop.tasks + shop.crew.kind[station.crew[replica]]]
        worth += guide.wage[shop.crew.kind[station.crew[replica]]]

    index, give_up, is_new = 0, station.steps + guide.tries, False
    while True:
        bar = beam.score[1 - beam.layer, beam.heap[0]] if beam.children == len(beam.heap) else math.inf
        bar = min(bar, _crew_bar(beam, beam.next_crew_key))
        start = index
        while index < station.listed and not can_join(shop, guide, station, index):
            index += 1
        station.steps += 4 + (index - start) // 2
        goes_on = index < station.listed and rest - station.rest_from[index] <= room
        if goes_on and worth - min(station.worth_from[index], station.surplus_from[index] + station.room) >= bar:
            goes_on, beam.cut = False, True
        must_grow = goes_on and guide.only_full and is_never_missed(shop, station, index)
        if is_new and rest <= room and not must_grow:
            _offer(shop, guide, beam, station, worth, bar)
        if goes_on and station.steps > give_up and not is_new:
            goes_on, beam.cut = False, True
        if not goes_on:
            if station.depth == 0:
                return
            index = station.chosen[station.depth - 1]
        sign, task = 1 if goes_on else -1, station.items[index] >> 1
        choose(shop, guide, station, index, sign)
        rest, worth = rest - sign * station.rest[task], worth - sign * station.worth[task]
        index, is_new = index + 1, goes_on


@routine
def _offer(shop: Shop, guide: Guide, beam: Beam, station: NextStation, score: float, bar: float) -> None:
    """Keep the node with the station as it now stands, if that completes a plan or beats the bar."""
    workers = beam.workers[beam.layer, beam.node] + station.replicas
    is_complete = station.depth == station.left
    if workers > guide.most_workers - (not is_complete):
        return
    if score >= bar and not is_complete:
        beam.cut = True
        return
    key = beam.key[beam.layer, beam.node] + (beam.step + 1 - beam.next_step[beam.layer, beam.node]) * guide.keys[-1]
    for depth in range(station.depth):
        key += guide.keys[station.items[station.chosen[depth]] >> 1]
    key += beam.next_crew_key - beam.crew_key[beam.layer, beam.node]
    cell = key & (len(beam.seen) - 1)
    if beam.seen[cell] == key or not can_close(shop, station):
        return
    if is_complete:
        _write(shop, beam, station, beam.best)
        beam.found, guide.most_workers = True, workers - 1
    elif not guide.only_full or is_full(shop, guide, station):
        beam.seen[cell] = key
        node, layer = _make_room(beam, score), 1 - beam.layer
        _write(shop, beam, station, beam.rows[layer, node])
        beam.key[layer, node], beam.workers[layer, node], beam.next_step[layer, node] = (key, workers, beam.step + 1)
        beam.crew_key[layer, node] = beam.next_crew_key
        _enter_score(beam, beam.next_crew_key, score)
        station.steps += 10 + station.listed // 2 + len(beam.best) // 64


@routine
def _write(shop: Shop, beam: Beam, station: NextStation, row: Ints) -> None:
    parent = beam.rows[beam.layer, beam.node]
    for column in range(len(row)):
        row[column] = parent[column]
    for depth in range(station.depth):
        item = station.items[station.chosen[depth]]
        row[item >> 1] = item_place(shop, station, item)
    for replica in range(station.replicas):
        row[shop.tasks + station.crew[replica]] = station.slot
    orders = station.accounts.orders
    for index in range(orders.length[0]):
        row[shop.tasks + len(shop.crew.pace) + (orders.steps[0, index] >> 1)] = index
    for tag in range(len(station.spread)):
        row[len(row) - len(station.spread) + tag] = station.spread[tag]


@inline
def _make_room(beam: Beam, score: float) -> int:
    """A node of the next layer for this score: a new one, or else the worst."""
    heap, scores = beam.heap, beam.score[1 - beam.layer]
    if beam.children < len(heap):
        node = hole = beam.children
        beam.children += 1
        while hole and scores[heap[(hole - 1) // 2]] < score:
            heap[hole], hole = heap[(hole - 1) // 2], (hole - 1) // 2
    else:
        node, beam.cut = heap[0], True
        hole = _sink(heap, scores, score)
    heap[hole], scores[node] = node, score
    return node


@inline
def _sink(heap: Ints, scores: Floats, score: float) -> int:
    """Take the top off the heap. Returns the hole that this leaves for a node with this score."""
    hole = 0
    while 2 * hole + 1 < len(heap):
        child = 2 * hole + 1
        child += child + 1 < len(heap) and scores[heap[child + 1]] > scores[heap[child]]
        if scores[heap[child]] <= score:
            break
        heap[hole], hole = heap[child], child
    return hole
