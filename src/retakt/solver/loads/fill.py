"""The ways to fill the next station of a partial plan (after Hoffmann, 1963).

An *item* is a task with a direction: `2 * task` takes it once its predecessors are placed, and `2 * task + 1`
once its successors are. A straight line is built with one direction or the other, and a U-line with both.
"""

import numpy as np

from retakt.compiling.kernels import Flags, Floats, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, is_barred, place_of
from retakt.solver.station.account import Accounts, apply, fits, new_accounts
from retakt.solver.station.order import shortest_route

#: Sizes are rounded, so an item that is over by this share of the cycle may still fit.
_ROUNDING = 1e-9
#: Finding a task its turn takes as long as this many steps.
_STEPS_TO_ORDER = 8


class Guide(Struct):
    """What steers one pass of the beam."""

    first_direction: int
    last_direction: int
    most_workers: int
    """It falls as plans are found."""
    cycle: float
    tries: int
    """The steps that one enumeration may take."""
    located: bool
    only_full: bool
    max_load: Ints
    size: Floats
    """By pace and task: a weighted mean over the models, which no station can hold more than a cycle of."""
    time_weight: float
    """The part of a size that is time. The rest is the capacities that a task uses, as shares of a cycle."""
    least_changeover: Floats
    """By task, weighted as its size is."""
    bias: Floats
    """How much more than its size it is worth to be rid of each task."""
    pull: Floats
    """By kind of worker and task: the size to the power -2, or 0 if they cannot do it."""
    doubt: float
    """How far a task's worth leans from its fastest free worker's time to a mean of all, who may not be the one."""
    trust: float
    """The part of a task's worth that is its price."""
    price: Floats
    """By task. It includes the factor `trust`."""
    wage: Floats
    """By kind: what using a worker adds to a score."""
    priority: Floats
    """The order in which items are tried."""
    due: Ints
    """The last station, counted from where the pass starts, at which each task can be placed."""
    keys: Ints
    """Random numbers for the tasks, then for the kinds of worker. Their sum names a partial plan."""


class NextStation(Struct):
    """The station being filled."""

    accounts: Accounts
    """With one station."""
    crew: Ints
    """Its row of `accounts.crew`."""
    placed: Flags
    waiting: Ints
    """For each item, how many tasks must be placed first."""
    lead: Floats
    """For each item, the longest chain of unplaced work that leads to it."""
    ready: Ints
    items: Ints
    """The items that could be part of the station, each after those that it waits for."""
    size: Floats
    """Of each of those items."""
    rest: Floats
    """The least that each task would take at a later station."""
    worth: Floats
    """What it is worth to be rid of each task."""
    rest_from: Floats
    """The sum of `rest` over the items from each index on."""
    worth_from: Floats
    surplus_from: Floats
    """The same sum of what items are worth beyond the time that they take here."""
    chosen: Ints
    tally: Ints
    spread: Ints
    unplaced: Ints
    """For each tag, how many of its tasks are not placed."""
    room: float = 0.0
    """What the chosen items leave. No item of a greater size fits."""
    changeover: float = 0.0
    """What their changeovers have taken from `room`."""
    slot: int = 0
    replicas: int = 0
    listed: int = 0
    depth: int = 0
    """How many items are chosen."""
    left: int = 0
    """How many tasks the partial plan has not placed."""
    steps: int = 0


def new_next_station(shop: Shop) -> NextStation:
    tasks, items, tags = shop.tasks, 2 * shop.tasks + 1, len(shop.tags.most)

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    accounts = new_accounts(shop, 1)
    return NextStation(
        accounts=accounts,
        crew=accounts.crew[0],
        placed=np.zeros(tasks, np.bool_),
        waiting=zeros(items),
        lead=np.zeros(items),
        ready=zeros(items),
        items=zeros(items),
        size=np.zeros(items),
        rest=np.zeros(tasks),
        worth=np.zeros(tasks),
        rest_from=np.zeros(items),
        worth_from=np.zeros(items),
        surplus_from=np.zeros(items),
        chosen=zeros(items),
        tally=zeros(tags),
        spread=zeros(tags),
        unplaced=zeros(tags),
    )


@inline
def _leg(shop: Shop, item: int) -> int:
    return item & 1 if shop.places.legs == 2 else 0


@inline
def item_place(shop: Shop, station: NextStation, item: int) -> int:
    return place_of(shop, station.slot, _leg(shop, item))


@inline
def _release(shop: Shop, station: NextStation, item: int, sign: int) -> None:
    links = shop.before if item & 1 else shop.after
    for index in range(links.start[item >> 1], links.start[(item >> 1) + 1]):
        station.waiting[2 * links.items[index] + (item & 1)] -= sign


@routine
def open_station(shop: Shop, station: NextStation, places: Ints) -> None:
    """Start on a partial plan, in which `places` is NOWHERE for the tasks that are left."""
    station.waiting.fill(0)
    station.unplaced.fill(0)
    station.left = 0
    for task in range(shop.tasks):
        station.placed[task] = places[task] != NOWHERE
        if places[task] == NOWHERE:
            station.left += 1
            _release(shop, station, 2 * task, -1)
            _release(shop, station, 2 * task + 1, -1)
            for index in range(shop.tags.of_task.start[task], shop.tags.of_task.start[task + 1]):
                station.unplaced[shop.tags.of_task.items[index]] += 1


@inline
def _suits(shop: Shop, guide: Guide, station: NextStation, item: int) -> bool:
    if not shop.restricted:
        return True
    task = item >> 1
    for replica in range(station.replicas):
        worker = station.crew[replica]
        too_long = shop.times.span[shop.crew.pace[worker], task] > guide.max_load[station.replicas]
        if too_long or shop.crew.unable[shop.crew.kind[worker], task]:
            return False
    return not is_barred(shop, task, item_place(shop, station, item))


@inline
def _push_ready(guide: Guide, station: NextStation, count: int, item: int) -> None:
    """`ready` is a binary heap, with the highest priority on top."""
    while count and guide.priority[station.ready[(count - 1) // 2]] < guide.priority[item]:
        station.ready[count] = station.ready[(count - 1) // 2]
        count = (count - 1) // 2
    station.ready[count] = item


@inline
def _pop_ready(guide: Guide, station: NextStation, count: int) -> int:
    ready, priority = station.ready, guide.priority
    top, last, hole = ready[0], ready[count - 1], 0
    while 2 * hole + 1 < count - 1:
        child = 2 * hole + 1
        child += child + 1 < count - 1 and priority[ready[child + 1]] > priority[ready[child]]
        if priority[ready[child]] <= priority[last]:
            break
        ready[hole], hole = ready[child], child
    ready[hole] = last
    return top


@routine
def list_items(shop: Shop, guide: Guide, station: NextStation) -> None:
    """List the items that the crew could reach within the cycle, by priority."""
    count = listed = 0
    room, size = guide.max_load[station.replicas] * (1 + 1e-12), guide.size[shop.crew.pace[station.crew[0]]]
    for direction in range(guide.first_direction, guide.last_direction + 1):
        for item in range(direction, 2 * shop.tasks, 2):
            station.lead[item] = 0.0
            if station.waiting[item] == 0 and not station.placed[item >> 1] and size[item >> 1] <= room:
                _push_ready(guide, station, count, item)
                count += 1
    while count:
        item = _pop_ready(guide, station, count)
        count -= 1
        task = item >> 1
        reach = station.lead[item] + size[task]
        if reach > room or not _suits(shop, guide, station, item):
            continue
        station.items[listed] = item
        listed += 1
        links = shop.before if item & 1 else shop.after
        for index in range(links.start[task], links.start[task + 1]):
            other = 2 * links.items[index] + (item & 1)
            station.waiting[other] -= 1
            station.lead[other] = max(station.lead[other], reach)
            if station.waiting[other] == 0 and not station.placed[other >> 1] and reach + size[other >> 1] <= room:
                _push_ready(guide, station, count, other)
                count += 1
    station.listed, station.depth, station.room = listed, 0, guide.max_load[station.replicas]
    station.steps += shop.tasks // 2 + 8 * listed
    _sum_items(shop, guide, station)


@inline
def _sum_items(shop: Shop, guide: Guide, station: NextStation) -> None:
    station.rest_from[station.listed] = station.worth_from[station.listed] = 0.0
    station.surplus_from[station.listed] = 0.0
    for index in range(station.listed - 1, -1, -1):
        task = station.items[index] >> 1
        _release(shop, station, station.items[index], -1)
        station.rest_from[index] = station.rest_from[index + 1] + station.rest[task]
        station.worth_from[index] = station.worth_from[index + 1] + station.worth[task]
        station.size[index] = guide.size[shop.crew.pace[station.crew[0]], task]
        surplus = station.worth[task] - station.size[index] - guide.least_changeover[task]
        station.surplus_from[index] = station.surplus_from[index + 1] + max(0.0, surplus)


@inline
def can_join(shop: Shop, guide: Guide, station: NextStation, index: int) -> bool:
    """Whether the listed item can join the station now. The quickest tests come first."""
    if station.size[index] > station.room + _ROUNDING * guide.cycle:
        return False
    item, max_load = station.items[index], guide.max_load[station.replicas]
    if station.waiting[item] or station.placed[item >> 1]:
        return False
    if len(station.tally) and not _tags_allow(shop, station, item >> 1):
        return False
    if shop.changeovers.routes:
        station.steps += _STEPS_TO_ORDER
    return fits(shop, station.accounts, 0, item >> 1, _leg(shop, item), max_load)


@inline
def _tags_allow(shop: Shop, station: NextStation, task: int) -> bool:
    tags = shop.tags
    for index in range(tags.of_task.start[task], tags.of_task.start[task + 1]):
        tag = tags.of_task.items[index]
        if tags.least[tag] and station.tally[tag]:
            return False
        spreads = not (tags.least[tag] or tags.soft[tag] or station.tally[tag] or tags.fitted[tag, station.slot])
        if spreads and station.spread[tag] == tags.most[tag]:
            return False
    return True


@inline
def choose(shop: Shop, guide: Guide, station: NextStation, index: int, sign: int) -> None:
    """Put a listed item into the station (+1), or take it back out (-1)."""
    item, tags = station.items[index], shop.tags
    task = item >> 1
    station.placed[task] = sign > 0
    station.chosen[station.depth] = index
    station.depth += sign
    station.room -= sign * station.size[index]
    _release(shop, station, item, sign)
    apply(shop, station.accounts, 0, task, _leg(shop, item), sign)
    if shop.changeovers.routes:
        changeover = guide.time_weight * shortest_route(station.accounts.orders, 0)
        station.room, station.changeover = station.room + station.changeover - changeover, changeover
    for link in range(tags.of_task.start[task], tags.of_task.start[task + 1]):
        tag = tags.of_task.items[link]
        station.tally[tag] += sign
        station.unplaced[tag] -= sign
        if station.tally[tag] == (sign > 0) and not tags.fitted[tag, station.slot]:
            station.spread[tag] += sign


@inline
def is_never_missed(shop: Shop, station: NextStation, index: int) -> bool:
    """Whether a later station can do without the listed item. It may need one that allows it replicas."""
    return bool(shop.most_replicas == 1 or shop.times.licence[station.items[index] >> 1] == 1)


@inline
def is_full(shop: Shop, guide: Guide, station: NextStation) -> bool:
    """Whether no further item fits. Some best plan has only full stations (Jackson, 1956)."""
    for index in range(station.listed):
        if can_join(shop, guide, station, index) and is_never_missed(shop, station, index):
            return False
    return True


@inline
def can_close(shop: Shop, station: NextStation) -> bool:
    """Whether the tasks allow the replicas, and no task is left behind by the last copy of its tool."""
    tags, licensed = shop.tags, False
    for depth in range(station.depth):
        task = station.items[station.chosen[depth]] >> 1
        licensed |= shop.times.licence[task] >= station.replicas
        for index in range(tags.of_task.start[task], tags.of_task.start[task + 1]):
            tag = tags.of_task.items[index]
            used_up = station.spread[tag] == tags.most[tag] and not tags.soft[tag]
            if used_up and station.unplaced[tag] and not tags.fitted[tag].any():
                return False
    return licensed
