"""Kernels that set up a start for the annealer: which slots are open, and who and what goes there."""

import math

from retakt.compiling.kernels import Floats, Ints, inline, routine, short_kernel
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, slot_of, wage
from retakt.solver.random_numbers import Dice, uniform

#: In tasks a worker: the noise on a seat's price, the price of a worker's load crossing a slot, that of a seat more
#: or less, and that of a number of seats which does not suit a slot's tasks.
_NOISE, _FLOW, _CHANGE, _MISFIT = 0.14, 0.43, 0.3, 3.0


class Seating(Struct, constant=True):
    """What a draw of seats goes by, and its scratch space."""

    size: Floats
    span: Ints
    least_crew: Ints
    pinned: Ints
    dice: Dice
    load: Floats
    licensed: Ints
    needed: Ints
    option_cost: Floats
    """By slot and number of workers: a guess at the price, in moves."""


@short_kernel
def count_seats(shop: Shop, post: Ints, seats: Ints) -> None:
    seats.fill(0)
    for slot in post:
        if slot >= 0 and seats[slot] < shop.most_replicas:
            seats[slot] += 1


@short_kernel
def draw_seats(
    shop: Shop, seating: Seating, place: Ints, cycle: float, least: Floats, choice: Ints, seats: Ints
) -> bool:
    """Change `seats` to `least.shape[1] - 1` in all, at random but likely with few moves. Returns whether it can."""
    workers = least.shape[1] - 1
    per_worker = shop.tasks / workers
    _price_options(shop, seating, place, cycle, seats, per_worker)
    flow_cost = uniform(seating.dice) ** 2 * _FLOW * per_worker * min(1, workers / len(seats))
    return _choose_seats(seating, flow_cost, least, choice, seats)


@routine
def _price_options(shop: Shop, seating: Seating, place: Ints, cycle: float, seats: Ints, per_worker: float) -> None:
    cost = seating.option_cost
    cost.fill(0.0)
    seating.load.fill(0.0)
    seating.licensed.fill(1)
    seating.needed.fill(0)
    for task in range(shop.tasks):
        slot = slot_of(shop, place[task])
        seating.load[slot] += seating.size[task]
        cost[slot, 0] += 1.0 if shop.origins.home[task] == slot else 0.3
        needed = max(seating.least_crew[task], math.ceil(seating.span[task] / max(cycle, 1)))
        seating.licensed[slot] = max(seating.licensed[slot], shop.times.licence[task])
        seating.needed[slot] = max(seating.needed[slot], needed)
    for slot in seating.pinned:
        cost[slot, 0] += 100 * shop.tasks
    loudness = _NOISE * (0.2 + 0.8 * uniform(seating.dice))
    for slot in range(len(seats)):
        noise = -loudness * math.log(-math.log(uniform(seating.dice)))
        for option in range(1, cost.shape[1]):
            misfit = max(0, option - seating.licensed[slot]) + max(0, seating.needed[slot] - option)
            cost[slot, option] = per_worker * (_CHANGE * abs(option - seats[slot]) + _MISFIT * misfit + noise * option)


@routine
def _choose_seats(seating: Seating, flow_cost: float, least: Floats, choice: Ints, seats: Ints) -> bool:
    """By dynamic programming. Work has to flow past a slot by as much as the seats so far differ from their due."""
    slots, workers, option_cost = len(seats), least.shape[1] - 1, seating.option_cost
    due, due_for_a_tick = 0.0, workers / seating.load.sum()
    least[0].fill(math.inf)
    least[0, 0] = 0.0
    for slot in range(slots):
        before, after = least[slot % 2], least[1 - slot % 2]
        due += seating.load[slot] * due_for_a_tick
        for used in range(workers + 1):
            after[used] = math.inf
            for here in range(min(used + 1, option_cost.shape[1])):
                if before[used - here] + option_cost[slot, here] < after[used]:
                    after[used], choice[slot, used] = before[used - here] + option_cost[slot, here], here
            after[used] += flow_cost * abs(due - used)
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


@short_kernel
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


@short_kernel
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


@short_kernel
def anchor_new_slots(shop: Shop, seating: Seating, seats: Ints, place: Ints, lean: int) -> None:
    """Give each empty open slot the longest task of the next `lean` stations, or if negative of those before it.

    The annealer would fill it with short tasks, and then never find room for the long one. Predecessors that stand
    in the way go along; successors are left to `settle`.
    """
    longest, direction = seating.needed, 1 if lean > 0 else -1
    longest.fill(NOWHERE)
    for task in range(shop.tasks):
        if place[task] < len(seats) and _is_longer(seating, task, longest[place[task]]):
            longest[place[task]] = task
    for slot in range(len(seats)):
        chosen, origin = NOWHERE, slot
        for _ in range(abs(lean) if seats[slot] and longest[slot] == NOWHERE else 0):
            origin = _nearest_open(shop, seats, origin + direction, direction)
            if not 0 <= origin < len(seats):
                break
            chosen = longest[origin] if _is_longer(seating, longest[origin], chosen) else chosen
        if chosen != NOWHERE:
            place[chosen] = slot
    for task in range(shop.tasks - 1 if lean > 0 else -1, -1, -1):
        for index in range(shop.after.start[task], shop.after.start[task + 1]):
            place[task] = min(place[task], place[shop.after.items[index]])


@inline
def _is_longer(seating: Seating, task: int, other: int) -> bool:
    return task != NOWHERE and (other == NOWHERE or seating.size[task] > seating.size[other])
