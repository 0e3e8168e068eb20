"""A depth-first search of every way to repair the plan in force for no more than a given price.

Each node takes one thing that is wrong and tries all that could put it right. So the tree's depth is the number of
moves, whatever the size of the line. It knows precedence, places, loads at the fastest pace and the size of the
crew, and overlooks the other rules: a price at which it finds no repair is too low for any plan.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Links, Shop, is_barred
from retakt.solver.station.loads import Loads, count_load, loads_at_one_pace, worst_model_after

#: What is wrong: a task has no slot; a slot needs a worker from elsewhere; too many are in use; one is overloaded.
HOMELESS, UNSTAFFED, SPREAD, OVERLOADED, NOTHING = range(5)
#: A slot's standing.
UNDECIDED, KEPT, CLOSED = range(3)
#: The columns of a task's row, of a frame of the search, and of an entry in the trail.
SLOT, IS_FIXED, FIRST, LAST = range(4)
FAULT, SUBJECT, TRIED, TRAIL, PAID, EVICTED, LEAST = range(7)
UNAFFORDABLE = 2**62


class Prices(Struct, constant=True):
    max_load: int
    work: Ints
    """By task and model."""
    length: Ints
    home: Ints
    leaving: Ints
    """The least that a task costs anywhere but at home."""
    residents: Links
    """By slot, the longest first."""
    cheapest: Ints
    """By slot: the least `leaving` of its residents."""
    premium: Ints
    """By slot: the least cost of bringing it a worker."""
    heaviest: int
    """The model with the most work."""
    least_leaving: int


class Tree(Struct):
    tasks: Ints
    loads: Loads
    """With a row for each slot."""
    count: Ints
    standing: Ints
    evicted: Ints
    """The tasks that have no home, or have left it."""
    pending: Ints
    frames: Ints
    trail: Ints
    """Rows to restore: a task and its row, or -1 - slot and its standing."""
    shed: Ints
    """By slot: the fewest tasks that it must still lose."""
    sizes: Ints
    """With `gaps`, scratch space for `_evictions_to_fit`."""
    gaps: Ints
    most_slots: int = 0
    price: int = 0
    next_price: int = 0
    """The least price that would have let the search go further."""
    paid: int = 0
    evictions: int = 0
    trailed: int = 0
    depth: int = 0
    found: bool = False
    overflowed: bool = False


def new_tree(shop: Shop, prices: Prices) -> Tree:
    home, slots = prices.home, shop.places.slots
    rows = np.column_stack([home, np.zeros_like(home), shop.places.first[:-1], shop.places.last[:-1]])
    loads = loads_at_one_pace(prices.work, slots)
    np.add.at(loads.total[:, 0], home[home >= 0], prices.work[home >= 0])
    return Tree(
        tasks=rows,
        loads=loads,
        count=np.bincount(home[home >= 0], minlength=slots),
        standing=np.zeros(slots, np.int64),
        evicted=np.argsort(home >= 0, kind="stable"),
        pending=np.zeros(len(shop.after.items) + 1, np.int64),
        frames=np.zeros((2 * shop.tasks + 2 * slots + 1, 7), np.int64),
        trail=np.empty((20 * shop.tasks + 2 * slots + 1_000, 5), np.int64),
        shed=np.zeros(slots, np.int64),
        sizes=np.zeros(shop.tasks, np.int64),
        gaps=np.zeros(slots, np.int64),
        evictions=int((home < 0).sum()),
    )


@kernel
def search(shop: Shop, prices: Prices, tree: Tree, nodes: int) -> bool:
    """Go on for this many nodes. Returns whether it is over. If no repair was found, the tree is as it began."""
    if tree.depth == 0:
        _descend(shop, prices, tree)
    while nodes and tree.depth and not (tree.found or tree.overflowed):
        nodes -= 1
        frame = tree.frames[tree.depth - 1]
        _restore(tree, frame)
        frame[TRIED] += 1
        is_last, is_possible = _try_next(shop, prices, tree, frame)
        if is_last:
            _restore(tree, frame)
            tree.depth -= 1
        elif is_possible:
            _descend(shop, prices, tree)
    return tree.depth == 0 or tree.found or tree.overflowed


@routine
def _descend(shop: Shop, prices: Prices, tree: Tree) -> None:
    """Take up the next fault, unless mending those that there are would cost too much."""
    fault, subject, least, worst, in_use = NOTHING, 0, tree.paid, 0, 0
    for slot in range(len(tree.count)):
        tree.shed[slot] = 0
        if tree.count[slot]:
            in_use += 1
            excess = _excess(shop, prices, tree, slot, shop.tasks)
            tree.shed[slot] = _tasks_to_shed(prices, tree, slot, excess)
            if tree.shed[slot] == UNAFFORDABLE:
                return
            least += tree.shed[slot] * prices.cheapest[slot]
            if prices.premium[slot] and tree.standing[slot] == UNDECIDED:
                fault, subject = UNSTAFFED, slot
            elif excess > worst and fault != UNSTAFFED:
                fault, subject, worst = OVERLOADED, slot, excess
    if _is_too_dear(tree, least):
        return
    if fault != UNSTAFFED and in_use > tree.most_slots:
        fault = SPREAD
    if fault >= OVERLOADED:
        if _is_too_dear(tree, tree.paid + prices.least_leaving * _evictions_to_fit(prices, tree, in_use)):
            return
        task, options = _hardest_to_place(shop, prices, tree, least)
        if options == 0:
            return
        if task != NOWHERE and (options == 1 or prices.length[task] >= worst):
            fault, subject = HOMELESS, task
    tree.found = fault == NOTHING
    frame, tree.depth = tree.frames[tree.depth], tree.depth + 1
    frame[FAULT], frame[SUBJECT], frame[TRIED], frame[LEAST] = fault, subject, -1, least
    frame[TRAIL], frame[PAID], frame[EVICTED] = tree.trailed, tree.paid, tree.evictions


@inline
def _is_too_dear(tree: Tree, cost: int) -> bool:
    if cost > tree.price:
        tree.next_price = min(tree.next_price, cost)
    return cost > tree.price


@inline
def _excess(shop: Shop, prices: Prices, tree: Tree, slot: int, task: int) -> int:
    """By how much a slot would be overloaded with one more task, which may be the empty one."""
    return max(0, worst_model_after(tree.loads, slot, 0, shop.tasks, task) - prices.max_load)


@inline
def _tasks_to_shed(prices: Prices, tree: Tree, slot: int, excess: int) -> int:
    shed = 0
    for link in range(prices.residents.start[slot], prices.residents.start[slot + 1]):
        if excess <= 0:
            break
        task = prices.residents.items[link]
        if tree.tasks[task, SLOT] == slot and not tree.tasks[task, IS_FIXED]:
            excess, shed = excess - prices.length[task], shed + 1
    return shed if excess <= 0 else UNAFFORDABLE


@inline
def _take_largest(values: Ints, count: int) -> int:
    """Remove the largest of the first `count` values, and return it."""
    best = 0
    for index in range(1, count):
        best = index if values[index] > values[best] else best
    largest, values[best] = values[best], values[count - 1]
    return largest


@routine
def _evictions_to_fit(prices: Prices, tree: Tree, in_use: int) -> int:
    """A bound from bin packing. Homeless work and overloads must end up in the gaps of other slots.

    Each gap that is used takes in a task, which is homeless now or will be evicted. That holds for the longest
    homeless tasks alone too.
    """
    model, tasks, gaps, work, openings = prices.heaviest, 0, 0, 0, tree.most_slots - in_use
    for index in range(tree.evictions):
        if tree.tasks[tree.evicted[index], SLOT] == NOWHERE:
            tree.sizes[tasks], tasks = prices.work[tree.evicted[index], model], tasks + 1
    for slot in range(len(tree.count)):
        gap = prices.max_load - tree.loads.total[slot, 0, model]
        work -= min(gap, 0)
        if gap > 0 and (tree.count[slot] or openings > 0):
            tree.gaps[gaps], gaps, openings = gap, gaps + 1, openings - (tree.count[slot] == 0)
    evictions = used = 0
    for taken in range(tasks + 1):
        work += _take_largest(tree.sizes, tasks + 1 - taken) if taken else 0
        while work > 0 and used < gaps:
            work, used = work - _take_largest(tree.gaps, gaps - used), used + 1
        evictions = max(evictions, used - taken if work <= 0 else len(tree.tasks))
    return evictions


@routine
def _hardest_to_place(shop: Shop, prices: Prices, tree: Tree, least: int) -> tuple[int, int]:
    """The homeless task that is longest for the number of slots that it can afford, if any, and that number."""
    hardest, its_options = NOWHERE, 1
    for index in range(tree.evictions):
        task, options = tree.evicted[index], 0
        if tree.tasks[task, SLOT] == NOWHERE:
            for slot in range(tree.tasks[task, FIRST], tree.tasks[task, LAST] + 1):
                options += _is_worth_trying(shop, prices, tree, task, slot, least)
            if options == 0:
                return task, 0
            if hardest == NOWHERE or prices.length[task] * its_options > prices.length[hardest] * options:
                hardest, its_options = task, options
    return hardest, its_options


@routine
def _try_next(shop: Shop, prices: Prices, tree: Tree, frame: Ints) -> tuple[bool, bool]:
    """Apply a frame's next remedy, and rule out its earlier ones. Returns: none is left; this one is possible."""
    subject, turn = frame[SUBJECT], frame[TRIED]
    if frame[FAULT] == HOMELESS:
        for slot in range(len(tree.count)):
            tree.shed[slot] = _tasks_to_shed(prices, tree, slot, _excess(shop, prices, tree, slot, shop.tasks))
        for slot in range(tree.tasks[subject, FIRST] + turn, tree.tasks[subject, LAST] + 1):
            if _is_worth_trying(shop, prices, tree, subject, slot, frame[LEAST]):
                frame[TRIED] = slot - tree.tasks[subject, FIRST]
                return False, _settle(shop, prices, tree, subject, slot)
        return True, False
    if frame[FAULT] == UNSTAFFED:
        return turn == 2, turn < 2 and _decide(prices, tree, subject, CLOSED if turn else KEPT)
    if frame[FAULT] == SPREAD:
        for slot in range(min(turn, len(tree.count))):
            if tree.count[slot]:
                _decide(prices, tree, slot, KEPT)
        is_last = turn == len(tree.count)
        return is_last, not is_last and tree.count[turn] > 0 and _decide(prices, tree, turn, CLOSED)
    residents = prices.residents.items[prices.residents.start[subject] : prices.residents.start[subject + 1]]
    if turn == len(residents):
        return True, False
    for task in residents[:turn]:
        if tree.tasks[task, SLOT] == subject:
            _note(tree, task)
            tree.tasks[task, IS_FIXED] = True
    return False, tree.tasks[residents[turn], SLOT] == subject and _evict(prices, tree, residents[turn])


@inline
def _is_worth_trying(shop: Shop, prices: Prices, tree: Tree, task: int, slot: int, least: int) -> bool:
    """A look ahead: the slot has to shed what the task overloads it by, and neighbours in the way have to move."""
    if slot == prices.home[task] or tree.standing[slot] == CLOSED or is_barred(shop, task, slot):
        return False
    shed = _tasks_to_shed(prices, tree, slot, _excess(shop, prices, tree, slot, task))
    if shed == UNAFFORDABLE:
        return False
    least += (shed - tree.shed[slot]) * prices.cheapest[slot]
    for sign in (1, -1):
        links = shop.after if sign > 0 else shop.before
        for link in range(links.start[task], links.start[task + 1]):
            other = links.items[link]
            at = tree.tasks[other, SLOT]
            if at != NOWHERE and sign * at < sign * slot and not tree.shed[at]:
                least += prices.leaving[other]
    return not _is_too_dear(tree, least)


@routine
def _decide(prices: Prices, tree: Tree, slot: int, standing: int) -> bool:
    if tree.standing[slot] != UNDECIDED:
        return tree.standing[slot] == standing
    _note(tree, -1 - slot)
    tree.standing[slot], is_possible = standing, True
    if standing == KEPT:
        tree.paid += prices.premium[slot]
    for link in range(prices.residents.start[slot], prices.residents.start[slot + 1] if standing == CLOSED else 0):
        if tree.tasks[prices.residents.items[link], SLOT] == slot:
            is_possible &= _evict(prices, tree, prices.residents.items[link])
    return is_possible


@routine
def _evict(prices: Prices, tree: Tree, task: int) -> bool:
    if tree.tasks[task, IS_FIXED]:
        return False
    _note(tree, task)
    _put(tree, task, NOWHERE)
    tree.evicted[tree.evictions], tree.evictions = task, tree.evictions + 1
    tree.paid += prices.leaving[task]
    return True


@routine
def _settle(shop: Shop, prices: Prices, tree: Tree, task: int, slot: int) -> bool:
    """Put a task at a slot for good, and evict all that are then on the wrong side of it."""
    _decide(prices, tree, slot, KEPT)
    _note(tree, task)
    _put(tree, task, slot)
    tree.tasks[task, IS_FIXED] = True
    for sign in (1, -1):
        links, limit = (shop.after, FIRST) if sign > 0 else (shop.before, LAST)
        tree.pending[0], pending = task, 1
        while pending and tree.paid <= tree.price:
            pending -= 1
            near = tree.pending[pending]
            for link in range(links.start[near], links.start[near + 1]):
                other = links.items[link]
                row = tree.tasks[other]
                if sign * row[limit] < sign * slot:
                    _note(tree, other)
                    row[limit] = slot
                    is_in_the_way = row[SLOT] != NOWHERE and sign * row[SLOT] < sign * slot
                    if row[FIRST] > row[LAST] or (is_in_the_way and not _evict(prices, tree, other)):
                        return False
                    if row[SLOT] == NOWHERE:
                        tree.pending[pending], pending = other, pending + 1
    return True


@inline
def _put(tree: Tree, task: int, target: int) -> None:
    for slot, sign in ((tree.tasks[task, SLOT], -1), (target, 1)):
        if slot != NOWHERE:
            tree.count[slot] += sign
            count_load(tree.loads, slot, task, 0, sign)
    tree.tasks[task, SLOT] = target


@inline
def _note(tree: Tree, subject: int) -> None:
    """Keep what is about to change, of a task or of -1 - slot."""
    tree.overflowed |= tree.trailed == len(tree.trail) - 1
    entry, tree.trailed = tree.trail[tree.trailed], tree.trailed + (not tree.overflowed)
    entry[4] = subject
    for column in range(4):
        entry[column] = tree.tasks[subject, column] if subject >= 0 else tree.standing[-1 - subject]


@routine
def _restore(tree: Tree, frame: Ints) -> None:
    while tree.trailed > frame[TRAIL]:
        tree.trailed -= 1
        entry = tree.trail[tree.trailed]
        if entry[4] < 0:
            tree.standing[-1 - entry[4]] = entry[0]
            continue
        if tree.tasks[entry[4], SLOT] != entry[SLOT]:
            _put(tree, entry[4], entry[SLOT])
        for column in range(4):
            tree.tasks[entry[4], column] = entry[column]
    tree.paid, tree.evictions = frame[PAID], frame[EVICTED]
