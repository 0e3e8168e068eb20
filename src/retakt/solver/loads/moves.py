"""The annealer's moves. Each is made if its change in energy is below `allowance`, and returns whether it was.

Energy is cost, plus priced violation, plus untidiness and changeovers, by the weights of the run.
"""

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, move_price, slot_of
from retakt.solver.loads.draft import (
    STATION_WEIGHT,
    Draft,
    count_tags,
    recount,
    relocate,
    repost,
    slot_load_after,
    slot_untidiness,
    unevenness,
    update_violation,
    violation_after,
)
from retakt.solver.random_numbers import below
from retakt.solver.station.order import changeover_time, copy_order, shuffle

#: The most tasks that one chain may move.
LONGEST_CHAIN = 8
#: How often a worker is drawn again, for one who can do the task at hand.
_DRAWS_FOR_ABILITY = 8


class Weights(Struct):
    cost: float = 0.0
    tidy: float = 0.0
    cap: float = 0.0
    """The price of each move over the cap."""
    changeover: float = 0.0
    """The energy of a tick of changeover. It makes room before a station needs it."""


class Chain(Struct):
    """The tasks that a compound move has moved so far, and where from."""

    task: Ints
    origin: Ints


@inline
def window(shop: Shop, draft: Draft, task: int) -> tuple[int, int]:
    """The first and last place that a task's neighbours in the precedence graph allow it."""
    first, last = draft.open_places[0], draft.open_places[draft.open_count - 1]
    for index in range(shop.before.start[task], shop.before.start[task + 1]):
        first = max(first, draft.place[shop.before.items[index]])
    for index in range(shop.after.start[task], shop.after.start[task + 1]):
        last = min(last, draft.place[shop.after.items[index]])
    return first, last


@inline
def other_place(draft: Draft, place: int, first: int, last: int) -> int:
    """A random open place from `first` to `last`, other than `place`, which lies between them."""
    rank = draft.rank[first] + below(draft.dice, draft.rank[last] - draft.rank[first])
    return draft.open_places[rank + (rank >= draft.rank[place])]


@inline
def over_cap(draft: Draft, moves: int) -> int:
    return max(0, moves - draft.most_moves)


@inline
def _totals_energy(draft: Draft, weights: Weights, cost: int, moves: int) -> float:
    """The energy of a change in cost and in the number of moves."""
    excess = over_cap(draft, draft.moves + moves) - over_cap(draft, draft.moves)
    return weights.cost * cost + weights.cap * excess


@routine
def _retag(shop: Shop, draft: Draft, task: int, other: int, source: int, sink: int) -> float:
    change = count_tags(shop, draft, task, source, -1) + count_tags(shop, draft, task, sink, 1)
    return change + count_tags(shop, draft, other, sink, -1) + count_tags(shop, draft, other, source, 1)


@inline
def _slot_energy(
    shop: Shop, draft: Draft, weights: Weights, slot: int, leaving: int, origin: int, coming: int, target: int
) -> float:
    """The change in one slot's priced violation and untidiness."""
    load = slot_load_after(shop, draft, slot, leaving, origin, coming, target)
    violation = violation_after(shop, draft, slot, load, leaving, origin, coming, target)
    energy: float = draft.price[slot] * (violation - draft.violation[slot])
    if weights.changeover:
        orders = draft.accounts.orders
        energy += weights.changeover * (changeover_time(orders, orders.trial) - changeover_time(orders, slot))
    if weights.tidy:
        stays_open = draft.count[slot] + (coming < shop.tasks) - (leaving < shop.tasks) > 0
        after = STATION_WEIGHT * stays_open + unevenness(draft, slot, load)
        energy += weights.tidy * (after - slot_untidiness(shop, draft, slot))
    return energy


@inline
def exchange(shop: Shop, draft: Draft, weights: Weights, task: int, target: int, other: int, allowance: float) -> bool:
    """Move `task` to `target`, inside its window, and `other`, if any, from that slot to the one it leaves."""
    origin = draft.place[task]
    source, sink = slot_of(shop, origin), slot_of(shop, target)
    if source == sink:  # From one leg of a U to the other.
        if _slot_energy(shop, draft, weights, source, task, origin, task, target) >= allowance:
            return False
        relocate(shop, draft, task, target)
        return True

    # Wages are left out: a staffed slot is there to be used, and its first task must not bear them all.
    cost, moves = _price_of_trade(shop, task, other, source, sink)
    energy = _totals_energy(draft, weights, cost, moves)
    other_origin, other_target = draft.place[other], origin
    if shop.places.legs == 2 and other < shop.tasks:
        other_target = _way_in(shop, draft, task, target, other)
    energy += _slot_energy(shop, draft, weights, source, task, origin, other, other_target)
    energy += _slot_energy(shop, draft, weights, sink, other, other_origin, task, target)
    if energy >= allowance and not len(draft.spread):
        return False
    if other < shop.tasks and not _may_take(shop, draft, task, target, other, other_target):
        return False
    if len(draft.spread):
        energy += _retag(shop, draft, task, other, source, sink)
        _retag(shop, draft, task, other, sink, source)
    if energy >= allowance:
        return False
    relocate(shop, draft, task, target)
    if other < shop.tasks:
        relocate(shop, draft, other, other_target)
        if shop.changeovers.routes:  # It was priced at its best turn among the tasks that stay.
            relocate(shop, draft, task, target)
    return True


@routine
def _may_take(shop: Shop, draft: Draft, task: int, target: int, other: int, other_target: int) -> bool:
    """Whether precedence lets `other` take a place, once `task` has gone to `target`."""
    origin, draft.place[task] = draft.place[task], target
    first, last = window(shop, draft, other)
    draft.place[task] = origin
    return first <= other_target <= last


@inline
def _way_in(shop: Shop, draft: Draft, task: int, target: int, other: int) -> int:
    """On a U-line, where `other` goes in a swap: to the leg that `task` leaves if it may, else the opposite."""
    origin = int(draft.place[task])
    return origin if _may_take(shop, draft, task, target, other, origin) else 2 * shop.places.slots - 1 - origin


@inline
def _price_of_trade(shop: Shop, task: int, other: int, source: int, sink: int) -> tuple[int, int]:
    cost = moves = 0
    for mover, origin, target in ((task, source, sink), (other, sink, source)):
        before, after = move_price(shop, mover, origin), move_price(shop, mover, target)
        cost, moves = cost + after[0] - before[0], moves + after[1] - before[1]
    return cost, moves


@inline
def gather_followers(shop: Shop, draft: Draft, chain: Chain, task: int, target: int) -> int:
    """List a task and all that precedence makes go with it to `target`. Returns 0 if they are too many."""
    forward = target > draft.place[task]
    links = shop.after if forward else shop.before
    chain.task[0], chain.origin[0] = task, draft.place[task]
    draft.place[task] = target
    length, done = 1, 0
    while done < length <= LONGEST_CHAIN:
        for index in range(links.start[chain.task[done]], links.start[chain.task[done] + 1]):
            other = links.items[index]
            in_the_way = draft.place[other] < target if forward else draft.place[other] > target
            if in_the_way and length <= LONGEST_CHAIN:
                chain.task[length], chain.origin[length] = other, draft.place[other]
                draft.place[other] = target
                length += 1
        done += 1
    for link in range(length):
        draft.place[chain.task[link]] = chain.origin[link]
    return length if length <= LONGEST_CHAIN else 0


@routine
def shift(shop: Shop, draft: Draft, weights: Weights, task: int, target: int) -> float:
    """Move one task, whatever precedence says. Returns the change in energy."""
    source, sink = slot_of(shop, draft.place[task]), slot_of(shop, target)
    cost, excess = draft.cost, over_cap(draft, draft.moves)
    untidiness = _untidiness(shop, draft, weights, source, sink)
    energy = relocate(shop, draft, task, target) + _untidiness(shop, draft, weights, source, sink) - untidiness
    energy += weights.cost * (draft.cost - cost)
    return energy + weights.cap * (over_cap(draft, draft.moves) - excess)


@routine
def _untidiness(shop: Shop, draft: Draft, weights: Weights, one: int, other: int) -> float:
    """The energy of two slots' untidiness and changeovers. They may be the same slot, or NOWHERE."""
    energy = 0.0
    for slot in (one, NOWHERE if other == one else other):
        if weights.tidy:
            energy += weights.tidy * slot_untidiness(shop, draft, slot)
        if weights.changeover and slot != NOWHERE:
            energy += weights.changeover * changeover_time(draft.accounts.orders, slot)
    return energy


@routine
def reorder(shop: Shop, draft: Draft, weights: Weights, slot: int, allowance: float) -> bool:
    """Change the order of a slot's work."""
    orders, before = draft.accounts.orders, _untidiness(shop, draft, weights, slot, slot)
    shuffle(orders, slot, draft.dice)
    if update_violation(shop, draft, slot) + _untidiness(shop, draft, weights, slot, slot) - before < allowance:
        return True
    copy_order(orders, orders.trial, slot)
    update_violation(shop, draft, slot)
    return False


@routine
def drag(shop: Shop, draft: Draft, weights: Weights, chain: Chain, task: int, target: int, allowance: float) -> bool:
    """Move a task past its window, taking along the tasks that stand in its way."""
    length = gather_followers(shop, draft, chain, task, target)
    energy = 0.0
    for link in range(length):
        energy += shift(shop, draft, weights, chain.task[link], target)
    if length and energy < allowance:
        return True
    for link in range(length):
        shift(shop, draft, weights, chain.task[link], chain.origin[link])
    return False


@routine
def trade_posts(shop: Shop, draft: Draft, weights: Weights, worker: int, other: int, slot: int) -> float:
    """Send `worker` to `slot`, and `other`, if any, from there to the worker's old post. Returns the energy."""
    source, cost = draft.post[worker], draft.cost
    energy = -_untidiness(shop, draft, weights, source, slot)
    for mover, post in ((other, NOWHERE), (worker, slot), (other, source)):
        if mover != NOWHERE:
            repost(shop, draft, mover, post)
    energy += recount(shop, draft, source) + recount(shop, draft, slot)
    return energy + weights.cost * (draft.cost - cost) + _untidiness(shop, draft, weights, source, slot)


@routine
def draw_trade(shop: Shop, draft: Draft, task: int) -> tuple[int, int, int]:
    """A swap of a worker at a task's slot with someone else, who likely can do it; or one replica more or less.

    Returns the arguments of `trade_posts`, of which the first is NOWHERE if the draw was no use.
    """
    slot = slot_of(shop, draft.place[task])
    worker = draft.crew[slot, below(draft.dice, draft.replicas[slot])]
    other = below(draft.dice, len(draft.post))
    for _ in range(_DRAWS_FOR_ABILITY):
        if shop.crew.unable[shop.crew.kind[other], task]:
            other = below(draft.dice, len(draft.post))
    source, target = slot, draft.post[other]
    if shop.most_replicas > 1 and below(draft.dice, 2):
        if below(draft.dice, 2):
            worker, source, target = other, target, slot
        other = NOWHERE
        if below(draft.dice, 2) and source == slot:
            target = NOWHERE
        is_alone = source != NOWHERE and draft.replicas[source] == 1
        if is_alone or (target != NOWHERE and draft.replicas[target] == shop.most_replicas):
            worker = NOWHERE
    return NOWHERE if source == target else worker, other, target


@routine
def restaff(shop: Shop, draft: Draft, weights: Weights, task: int, allowance: float) -> bool:
    worker, other, target = draw_trade(shop, draft, task)
    if worker == NOWHERE:
        return False
    source = draft.post[worker]
    if trade_posts(shop, draft, weights, worker, other, target) < allowance:
        return True
    trade_posts(shop, draft, weights, worker, other, source)
    return False
