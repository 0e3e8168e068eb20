"""Simulated annealing on a draft, with a price on each broken rule that rises while it stays broken."""

import math

import numpy as np

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop, is_barred, place_of, slot_of
from retakt.solver.loads.draft import SPLIT_WEIGHT, Draft, breach, slot_untidiness
from retakt.solver.loads.moves import (
    LONGEST_CHAIN,
    Chain,
    Weights,
    drag,
    exchange,
    other_place,
    over_cap,
    reorder,
    restaff,
    window,
)
from retakt.solver.loads.turns import note_turns
from retakt.solver.random_numbers import below, uniform
from retakt.solver.watchlist import drop

#: Each repricing multiplies a price by one of these.
_RISE, _FALL, _SLOW_FALL = 1.026, 0.975, 0.9995
_HIGHEST_PRICE = 1e9
#: Prices change after this many moves, and one more for every so many tasks and tags, as repricing visits them all.
_LEAST_PERIOD, _TASKS_A_MOVE_OF_PERIOD = 23, 9
#: Of the tasks drawn: the share from violated slots, and the share from the whole line.
_FROM_VIOLATED, _FROM_ANYWHERE = 0.48, 0.04
#: Of the moves tried: the shares that drag followers along, that swap, and that head for the task's home.
_DRAGS, _SWAPS, _HOMEWARD = 0.022, 0.55, 0.26


class AnnealingRun(Struct):
    """The settings, the scratch space and the result of one annealing run."""

    weights: Weights
    best_place: Ints
    best_post: Ints
    best_turn: Ints
    chain: Chain
    least_price: float = 0.0
    restaffing: float = 0.0
    """The share of moves that change workers."""
    reordering: float = 0.0
    """The share that change the order within a station."""
    enough: int = 0
    """A valid plan of this cost ends the run."""
    found: bool = False
    kept: int = 0
    """How often the best plan has been replaced."""
    best_cost: int = 0
    best_untidiness: float = 0.0
    distance: float = 0.0
    """How far the draft was from being valid, at the last repricing."""


def new_run(shop: Shop) -> AnnealingRun:
    return AnnealingRun(
        weights=Weights(),
        best_place=np.zeros(shop.tasks, np.int64),
        best_post=np.zeros(len(shop.crew.pace), np.int64),
        best_turn=np.zeros(len(shop.changeovers.kind), np.int64),
        chain=Chain(task=np.zeros(LONGEST_CHAIN + 1, np.int64), origin=np.zeros(LONGEST_CHAIN + 1, np.int64)),
    )


@kernel
def anneal(shop: Shop, draft: Draft, run: AnnealingRun, steps: int, hot: float, cold: float) -> int:
    """Cool from `hot` to `cold`, keeping the best valid plan. Returns the steps taken.

    It stops early at a valid plan that costs no more than `enough`.
    """
    period = repricing_period(shop, draft)
    taken, was_valid = 0, False
    if is_valid(draft) and keep_if_best(shop, draft, run):
        return taken
    while taken < steps:
        reprice(shop, draft, run, was_valid)
        temperature, was_valid = hot * (cold / hot) ** (taken / steps), is_valid(draft)
        for _ in range(period):
            taken += 1
            if _try_a_move(shop, draft, run, temperature) and is_valid(draft):
                was_valid = True
                if keep_if_best(shop, draft, run):
                    return taken
    return taken


@inline
def repricing_period(shop: Shop, draft: Draft) -> int:
    return _LEAST_PERIOD + (shop.tasks + len(draft.spread)) // _TASKS_A_MOVE_OF_PERIOD


@inline
def is_valid(draft: Draft) -> bool:
    return draft.broken == 0 and draft.moves <= draft.most_moves


@inline
def _try_a_move(shop: Shop, draft: Draft, run: AnnealingRun, temperature: float) -> bool:
    task = pick_task(shop, draft)
    place, kind = draft.place[task], uniform(draft.dice)
    if kind < run.restaffing:
        return restaff(shop, draft, run.weights, task, allowance_at(draft, temperature))
    if kind < run.restaffing + run.reordering:
        return reorder(shop, draft, run.weights, slot_of(shop, place), allowance_at(draft, temperature))
    if kind > 1 - _DRAGS:
        target = _drag_target(shop, draft, task)
        allowance = allowance_at(draft, temperature)
        return is_worth_trying(shop, draft, task, target) and drag(
            shop, draft, run.weights, run.chain, task, target, allowance
        )
    target = _shift_target(shop, draft, task)
    if not is_worth_trying(shop, draft, task, target):
        return False
    sink, other = slot_of(shop, target), shop.tasks
    if draft.count[sink] and uniform(draft.dice) < _SWAPS:
        other = draft.members[sink, below(draft.dice, draft.count[sink])]
        if shop.restricted and shop.places.legs == 1 and is_barred(shop, other, place):
            other = shop.tasks
    return exchange(shop, draft, run.weights, task, target, other, allowance_at(draft, temperature))


@inline
def is_worth_trying(shop: Shop, draft: Draft, task: int, target: int) -> bool:
    """A task never goes to a place that is barred to it, unless it comes from one."""
    place = draft.place[task]
    return target != place and not (
        shop.restricted and is_barred(shop, task, target) and not is_barred(shop, task, place)
    )


@inline
def allowance_at(draft: Draft, temperature: float) -> float:
    """By how much the next move may raise the energy. Drawing this first is the same as the Metropolis rule."""
    return -temperature * math.log(uniform(draft.dice))


@inline
def pick_task(shop: Shop, draft: Draft) -> int:
    """Favour the tasks where a change can help: those at violated slots, and those away from home."""
    choice = uniform(draft.dice)
    if choice < _FROM_VIOLATED and draft.violated.count:
        index = below(draft.dice, draft.violated.count)
        slot = draft.violated.items[index]
        if draft.violation[slot] > 0:
            return int(draft.members[slot, below(draft.dice, draft.count[slot])])
        drop(draft.violated, index)
    if choice < 1 - _FROM_ANYWHERE and draft.away.count:
        index = below(draft.dice, draft.away.count)
        task = int(draft.away.items[index])
        if shop.origins.home[task] != slot_of(shop, draft.place[task]):
            return task
        drop(draft.away, index)
    return below(draft.dice, shop.tasks)


@routine
def pick_target(shop: Shop, draft: Draft, task: int) -> int:
    """For a move that takes followers along: mostly a place inside the task's window."""
    return _drag_target(shop, draft, task) if below(draft.dice, 8) == 0 else _shift_target(shop, draft, task)


@inline
def _shift_target(shop: Shop, draft: Draft, task: int) -> int:
    """Another open place inside a task's window, or its own if there is none."""
    first, last = window(shop, draft, task)
    place, home = draft.place[task], shop.origins.home[task]
    if shop.restricted and not is_barred(shop, task, place):
        while first < shop.places.first[task]:
            first = draft.open_places[draft.rank[first] + 1]
        while last > shop.places.last[task]:
            last = draft.open_places[draft.rank[last] - 1]
    if first == last:
        return place
    if home == slot_of(shop, place) or not first <= home <= last or not draft.replicas[home]:
        return other_place(draft, place, first, last)
    return home if uniform(draft.dice) < _HOMEWARD else other_place(draft, place, first, last)


@inline
def _drag_target(shop: Shop, draft: Draft, task: int) -> int:
    """A task's home, or else an open place up to two away."""
    place, home = draft.place[task], shop.origins.home[task]
    if home != NOWHERE and home != slot_of(shop, place) and draft.replicas[home] and below(draft.dice, 2):
        return place_of(shop, home, place >= shop.places.slots)
    rank = draft.rank[place] + (1 + below(draft.dice, 3) // 2) * (2 * below(draft.dice, 2) - 1)
    return int(draft.open_places[min(max(rank, 0), draft.open_count - 1)])


@routine
def reprice(shop: Shop, draft: Draft, run: AnnealingRun, was_valid: bool) -> None:
    """Raise the price of each broken rule and lower the others.

    They fall slowly unless the draft has just been valid. Otherwise an overload could hop between stations for
    ever, with no price rising enough to pay for the moves that would end it.
    """
    weights, fall = run.weights, _FALL if was_valid else _SLOW_FALL
    run.distance = over_cap(draft, draft.moves)
    weights.cap = _next_price(run, weights.cap, run.distance > 0, fall)
    for rank in range(draft.open_count // shop.places.legs):
        slot = draft.open_places[rank]
        draft.price[slot] = _next_price(run, draft.price[slot], draft.violation[slot] > 0, fall)
        run.distance += draft.violation[slot]
    for tag in range(len(draft.spread)):
        if shop.tags.soft[tag]:
            draft.tag_price[tag] = SPLIT_WEIGHT * weights.tidy
        else:
            draft.tag_price[tag] = _next_price(run, draft.tag_price[tag], breach(shop, draft, tag) > 0, fall)
            run.distance += breach(shop, draft, tag)


@inline
def _next_price(run: AnnealingRun, price: float, broken: bool, fall: float) -> float:
    return min(max(price * (_RISE if broken else fall), run.least_price), _HIGHEST_PRICE)


@routine
def keep_if_best(shop: Shop, draft: Draft, run: AnnealingRun) -> bool:
    """Keep a valid draft if it beats the best so far. Returns whether it is cheap enough to end the run."""
    cost = draft.cost
    if run.found and (cost > run.best_cost or (cost == run.best_cost and not run.weights.tidy)):
        return False
    untidiness = SPLIT_WEIGHT * draft.splits
    for rank in range(draft.open_count // shop.places.legs if run.weights.tidy else 0):
        untidiness += slot_untidiness(shop, draft, draft.open_places[rank])
    if not run.found or cost < run.best_cost or untidiness < run.best_untidiness - 1e-9:
        run.found, run.best_cost, run.best_untidiness = True, cost, untidiness
        _keep(shop, draft, run)
    return cost <= run.enough


@routine
def _keep(shop: Shop, draft: Draft, run: AnnealingRun) -> None:
    run.kept += 1
    for task in range(shop.tasks):
        run.best_place[task] = draft.place[task]
    for worker in range(len(draft.post)):
        run.best_post[worker] = draft.post[worker]
    if shop.changeovers.routes:
        note_turns(shop, draft, run.best_turn)
