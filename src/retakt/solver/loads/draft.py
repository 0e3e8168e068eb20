"""A plan under change, with running totals of its cost and of the rules that it breaks.

A draft always obeys precedence. It may break the other rules: each slot has a *violation*, which is zero when its
load and capacities fit and its tasks suit its workers, and a *price* that the annealer pays for each unit of that.
"""

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, routine, short_kernel
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, is_barred, leg_of, move_price, place_of, slot_of, wage
from retakt.solver.random_numbers import Dice
from retakt.solver.station.account import (
    Accounts,
    apply,
    clear,
    clear_work,
    count_work,
    load_after,
    new_accounts,
    overuse_after,
    present_load,
)
from retakt.solver.watchlist import Watchlist, new_watchlist, watch

#: The violation of any overload, however small, on top of its size in typical tasks.
OVERLOAD_STEP = 0.26
#: Untidiness of an open station and of a split preferred group. A station's uneven load counts at most 1.
STATION_WEIGHT = 6.0
SPLIT_WEIGHT = 3.0


class Draft(Struct):
    place: Ints
    post: Ints
    """Each worker's slot."""
    members: Ints
    """Each slot's tasks: the first `count` of its row."""
    count: Ints
    seat: Ints
    """Each task's index among the members of its slot."""
    accounts: Accounts
    """One for each slot."""
    crew: Ints
    """With `replicas`, the arrays of the same name in `accounts`. A slot with no workers is closed."""
    replicas: Ints
    lateness: Floats
    """The violation of each slot's schedule, on a line that has them."""
    misfits: Ints
    licences: Ints
    """How many of a slot's tasks allow its number of replicas."""
    violation: Floats
    price: Floats
    tally: Ints
    """By tag and slot: how many of the tag's tasks are there."""
    spread: Ints
    tag_price: Floats
    open_places: Ints
    rank: Ints
    """Each open place's index in `open_places`."""
    max_load: Ints
    """By number of replicas."""
    violated: Watchlist
    away: Watchlist
    """The tasks that are not at home."""
    dice: Dice
    per_tick: float
    """The violation of one tick of overload."""
    most_moves: int = 0
    cost: int = 0
    moves: int = 0
    broken: int = 0
    """Violated slots and breaches of hard tags."""
    splits: int = 0
    """Preferred groups that are split."""
    open_count: int = 0


def new_draft(shop: Shop, typical_task: float, dice: Dice) -> Draft:
    tasks, slots, workers = shop.tasks + 1, shop.places.slots, len(shop.crew.pace)
    tags, places = len(shop.tags.most), slots * shop.places.legs

    def zeros(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    accounts = new_accounts(shop, slots)
    return Draft(
        place=zeros(tasks),
        post=zeros(workers),
        members=np.empty((slots, tasks), np.int16),
        count=zeros(slots),
        seat=zeros(tasks),
        accounts=accounts,
        crew=accounts.crew,
        replicas=accounts.replicas,
        lateness=np.zeros(slots),
        misfits=zeros(slots),
        licences=zeros(slots),
        violation=np.zeros(slots),
        price=np.ones(slots),
        tally=np.zeros((tags, slots), np.int16),
        spread=zeros(tags),
        tag_price=np.ones(tags),
        open_places=zeros(places),
        rank=zeros(places),
        max_load=zeros(shop.most_replicas + 1),
        per_tick=1 / max(1.0, typical_task),
        violated=new_watchlist(slots),
        away=new_watchlist(tasks),
        dice=dice,
    )


@routine
def misfit(shop: Shop, draft: Draft, task: int, place: int) -> int:
    """In how many ways a task does not suit a place and its workers."""
    slot = slot_of(shop, place)
    replicas = draft.replicas[slot]
    ways = int(is_barred(shop, task, place))
    for replica in range(0 if shop.scheduled else replicas):
        worker = draft.crew[slot, replica]
        too_long = shop.times.span[shop.crew.pace[worker], task] > draft.max_load[replicas]
        ways += shop.crew.unable[shop.crew.kind[worker], task] | too_long
    return ways


@inline
def licenses(shop: Shop, draft: Draft, task: int, slot: int) -> int:
    return int(shop.times.licence[task] >= draft.replicas[slot])


@inline
def slot_load_after(shop: Shop, draft: Draft, slot: int, leaving: int, origin: int, coming: int, target: int) -> int:
    """The load of a slot, if one task left from the place `origin` and another came to the place `target`."""
    return load_after(shop, draft.accounts, slot, leaving, leg_of(shop, origin), coming, leg_of(shop, target))


@inline
def violation_after(
    shop: Shop, draft: Draft, slot: int, load: int, leaving: int, origin: int, coming: int, target: int
) -> float:
    """The violation of a slot after such a change, which gives it this load."""
    overload = load - draft.max_load[draft.replicas[slot]]
    violation: float = OVERLOAD_STEP + overload * draft.per_tick if overload > 0 else 0.0
    if shop.capacities.count:
        overuse = overuse_after(shop, draft.accounts, slot, leaving, coming)
        violation += OVERLOAD_STEP + overuse if overuse else 0.0
    if shop.restricted:
        violation += draft.lateness[slot]
        violation += draft.misfits[slot] + misfit(shop, draft, coming, target) - misfit(shop, draft, leaving, origin)
        licences = draft.licences[slot] + licenses(shop, draft, coming, slot) - licenses(shop, draft, leaving, slot)
        violation += licences == 0 and draft.count[slot] + (coming < shop.tasks) - (leaving < shop.tasks) > 0
    return violation


@routine
def update_violation(shop: Shop, draft: Draft, slot: int) -> float:
    """Bring a slot's violation up to date. Returns the priced change."""
    before, load = draft.violation[slot], present_load(shop, draft.accounts, slot)
    draft.violation[slot] = violation_after(shop, draft, slot, load, shop.tasks, slot, shop.tasks, slot)
    draft.broken += int(draft.violation[slot] > 0) - int(before > 0)
    if draft.violation[slot] > 0:
        watch(draft.violated, slot)
    return draft.price[slot] * (draft.violation[slot] - before)


@inline
def _wages(shop: Shop, draft: Draft, slot: int) -> int:
    """What a slot's workers cost if it has work."""
    total = 0
    for replica in range(draft.replicas[slot]):
        total += wage(shop, draft.crew[slot, replica], slot)
    return total


@inline
def breach(shop: Shop, draft: Draft, tag: int) -> int:
    """By how many slots a tag is spread too widely, or not widely enough."""
    return max(0, draft.spread[tag] - shop.tags.most[tag], shop.tags.least[tag] - draft.spread[tag])


@routine
def count_tags(shop: Shop, draft: Draft, task: int, slot: int, sign: int) -> float:
    """Count a task into (+1) or out of (-1) a slot. Returns the priced change in broken tags."""
    tags, change = shop.tags, 0.0
    for index in range(tags.of_task.start[task], tags.of_task.start[task + 1]):
        tag = tags.of_task.items[index]
        was_empty = draft.tally[tag, slot] == 0
        draft.tally[tag, slot] += sign
        if (was_empty or draft.tally[tag, slot] == 0) and not tags.fitted[tag, slot]:
            before = breach(shop, draft, tag)
            draft.spread[tag] += sign
            after = breach(shop, draft, tag)
            if tags.soft[tag]:
                draft.splits += int(after > 0) - int(before > 0)
            else:
                draft.broken += after - before
            change += draft.tag_price[tag] * (after - before)
    return change


@routine
def _count_fit(shop: Shop, draft: Draft, task: int, place: int, sign: int) -> None:
    slot = slot_of(shop, place)
    if shop.restricted:
        draft.misfits[slot] += sign * misfit(shop, draft, task, place)
        draft.licences[slot] += sign * licenses(shop, draft, task, slot)


@routine
def _count_task(shop: Shop, draft: Draft, task: int, place: int, sign: int) -> float:
    slot = slot_of(shop, place)
    apply(shop, draft.accounts, slot, task, leg_of(shop, place), sign)
    _count_fit(shop, draft, task, place, sign)
    cost, moves = move_price(shop, task, slot)
    opens_or_closes = draft.count[slot] == (0 if sign > 0 else 1)
    draft.cost += sign * (cost + (_wages(shop, draft, slot) if opens_or_closes else 0))
    draft.moves += sign * moves
    draft.count[slot] += sign
    return count_tags(shop, draft, task, slot, sign)


@inline
def _enter(shop: Shop, draft: Draft, task: int, place: int) -> float:
    slot = slot_of(shop, place)
    draft.place[task], draft.seat[task] = place, draft.count[slot]
    draft.members[slot, draft.count[slot]] = task
    if slot != shop.origins.home[task]:
        watch(draft.away, task)
    return _count_task(shop, draft, task, place, 1)


@routine
def relocate(shop: Shop, draft: Draft, task: int, target: int) -> float:
    """Move a task to an open place. Returns the priced change in violation and broken tags."""
    origin = draft.place[task]
    source = slot_of(shop, origin)
    last = draft.members[source, draft.count[source] - 1]
    draft.members[source, draft.seat[task]], draft.seat[last] = last, draft.seat[task]
    change = _count_task(shop, draft, task, origin, -1) + _enter(shop, draft, task, target)
    return change + update_violation(shop, draft, source) + update_violation(shop, draft, slot_of(shop, target))


@inline
def _count_worker(shop: Shop, draft: Draft, worker: int, sign: int) -> None:
    slot = draft.post[worker]
    if draft.count[slot]:
        draft.cost += sign * wage(shop, worker, slot)


@routine
def repost(shop: Shop, draft: Draft, worker: int, slot: int) -> None:
    """Send a worker to a slot, or to the bench. Both slots then need a `recount`."""
    source = draft.post[worker]
    if source != NOWHERE:
        _count_worker(shop, draft, worker, -1)
        draft.replicas[source] -= 1
        for replica in range(draft.replicas[source]):
            if draft.crew[source, replica] == worker:
                draft.crew[source, replica] = draft.crew[source, draft.replicas[source]]
    draft.post[worker] = slot
    if slot != NOWHERE:
        draft.crew[slot, draft.replicas[slot]] = worker
        draft.replicas[slot] += 1
        _count_worker(shop, draft, worker, 1)


@routine
def recount(shop: Shop, draft: Draft, slot: int) -> float:
    """Add up a slot's work afresh, for the workers now there. Returns the priced change in violation."""
    if slot == NOWHERE:
        return 0.0
    draft.misfits[slot] = draft.licences[slot] = 0
    clear_work(draft.accounts, slot)
    for seat in range(draft.count[slot]):
        task = draft.members[slot, seat]
        count_work(draft.accounts, slot, task, leg_of(shop, draft.place[task]), 1)
        _count_fit(shop, draft, task, draft.place[task], 1)
    return update_violation(shop, draft, slot)


@short_kernel
def take_up(shop: Shop, draft: Draft, place: Ints, post: Ints) -> None:
    """Make the draft this plan. Every task must be at a slot that has a worker."""
    draft.cost = draft.moves = draft.broken = draft.splits = draft.open_count = 0
    for watchlist in (draft.violated, draft.away):
        watchlist.count = 0
        watchlist.listed.fill(False)
    clear(draft.accounts)
    for slot in range(shop.places.slots):
        draft.count[slot] = 0
        draft.violation[slot] = draft.lateness[slot] = 0.0
    for tag in range(len(draft.spread)):
        draft.tally[tag].fill(0)
        draft.spread[tag] = 0
        draft.broken += shop.tags.least[tag]
    for worker in range(len(post)):
        draft.post[worker] = slot = post[worker]
        if slot != NOWHERE:
            draft.crew[slot, draft.replicas[slot]] = worker
            draft.replicas[slot] += 1
    for task in range(shop.tasks):
        _enter(shop, draft, task, place[task])
    for each in range(len(draft.rank)):
        slot = slot_of(shop, each)
        if draft.replicas[slot]:
            draft.rank[each], draft.open_places[draft.open_count] = draft.open_count, each
            draft.open_count += 1
            if each == place_of(shop, slot, 0):
                recount(shop, draft, slot)


@inline
def unevenness(draft: Draft, slot: int, load: int) -> float:
    """A slot's part of the sum of squared utilisations, which is least when loads are even."""
    replicas = draft.replicas[slot]
    return replicas * (load / max(1, draft.max_load[replicas])) ** 2


@routine
def slot_untidiness(shop: Shop, draft: Draft, slot: int) -> float:
    if slot == NOWHERE or not draft.count[slot]:
        return 0.0
    return STATION_WEIGHT + unevenness(draft, slot, present_load(shop, draft.accounts, slot))


@short_kernel
def survey(shop: Shop, draft: Draft) -> tuple[float, float]:
    """The draft's cycle time in ticks, and its untidiness."""
    cycle, untidiness = 0.0, SPLIT_WEIGHT * draft.splits
    for slot in range(shop.places.slots):
        if draft.count[slot]:
            load = present_load(shop, draft.accounts, slot)
            for replica in range(draft.replicas[slot]):
                pace = shop.crew.pace[draft.crew[slot, replica]]
                for seat in range(draft.count[slot]):
                    load = max(load, shop.times.span[pace, draft.members[slot, seat]])
            cycle = max(cycle, load / draft.replicas[slot])
            untidiness += slot_untidiness(shop, draft, slot)
    return cycle, untidiness
