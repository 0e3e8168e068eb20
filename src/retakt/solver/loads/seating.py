"""Kernels that set up a start for the annealer: which slots are open, and who and what goes there."""

import math

from retakt.solver.arrays import NOWHERE, Shop, slot_of, wage
from retakt.solver.chance import Dice, uniform
from retakt.solver.compiled import Floats, Ints, inline, kernel


@kernel
def choose_seats(due: Floats, option_cost: Floats, flow_cost: float, least: Floats, choice: Ints, seats: Ints) -> bool:
    """Share `least.shape[1] - 1` workers among the slots, by dynamic programming. Returns whether it can.

    `option_cost[s, r]` is the price of r workers at slot s. `due[s]` is how many workers the work up to and
    including s deserves; work has to flow across that boundary by as much as the seats differ from it.
    """
    slots, workers = len(seats), least.shape[1] - 1
    least[0].fill(math.inf)
    least[0, 0] = 0.0
    for slot in range(slots):
        before, after = least[slot % 2], least[1 - slot % 2]
        for used in range(workers + 1):
            after[used] = math.inf
            for here in range(min(used + 1, option_cost.shape[1])):
                if before[used - here] + option_cost[slot, here] < after[used]:
                    after[used], choice[slot, used] = before[used - here] + option_cost[slot, here], here
            after[used] += flow_cost * abs(due[slot] - used)
    if least[slots % 2, workers] == math.inf:
        return False
    for slot in range(slots - 1, -1, -1):
        seats[slot] = choice[slot, workers]
        workers -= seats[slot]
    return True


@inline
def _nearest_open(shop: Shop, seats: Ints, place: int, direction: int) -> int:
    while 0 <= place < shop.places.slots * shop.places.legs:
        if seats[slot_of(shop, place)]:
            return place
        place += direction
    return NOWHERE


@kernel
def settle(shop: Shop, seats: Ints, place: Ints, dice: Dice) -> None:
    """Move each task the least way that puts it at an open slot and after its predecessors."""
    backward_share = uniform(dice)
    for task in range(shop.tasks):
        earliest = 0
        for index in range(shop.before.start[task], shop.before.start[task + 1]):
            earliest = max(earliest, place[shop.before.items[index]])
        wish = max(earliest, min(max(place[task], shop.places.first[task]), shop.places.last[task]))
        behind, ahead = _nearest_open(shop, seats, wish, -1), _nearest_open(shop, seats, wish, 1)
        go_back = ahead == NOWHERE or (behind >= earliest and uniform(dice) < backward_share)
        place[task] = behind if go_back else ahead


@inline
def _unsuitability(shop: Shop, place: Ints, worker: int, slot: int) -> int:
    """How many of a slot's tasks a worker cannot do."""
    unable, count = shop.crew.unable[shop.crew.kind[worker]], 0
    for task in range(shop.tasks if len(shop.crew.unable) > 1 else 0):
        count += unable[task] and slot_of(shop, place[task]) == slot
    return count


@kernel
def staff(shop: Shop, vacant: Ints, place: Ints, post: Ints) -> None:
    """Fill `vacant` seats: workers keep their posts where they can, and the best-suited others take the rest."""
    for worker in range(len(post)):
        if post[worker] >= 0 and vacant[post[worker]]:
            vacant[post[worker]] -= 1
        else:
            post[worker] = NOWHERE
    for slot in range(len(vacant)):
        for _ in range(vacant[slot]):
            best, best_fit = NOWHERE, (0, 0)
            for worker in range(len(post)):
                if post[worker] == NOWHERE:
                    fit = (_unsuitability(shop, place, worker, slot), wage(shop, worker, slot))
                    if best == NOWHERE or fit < best_fit:
                        best, best_fit = worker, fit
            post[best] = slot
