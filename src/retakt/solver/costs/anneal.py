"""Annealing on a draft whose stations also have a cost and a similarity. Each valid plan is offered to a front."""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.costs.incompletion_cost import IncompletionCosts, incompletion, similarity
from retakt.solver.loads.anneal import (
    AnnealingRun,
    allowance_at,
    is_valid,
    pick_target,
    pick_task,
    reprice,
    repricing_period,
)
from retakt.solver.loads.draft import Draft
from retakt.solver.loads.moves import LONGEST_CHAIN, draw_trade, gather_followers, shift, trade_posts
from retakt.solver.random_numbers import below, uniform


class Front(Struct):
    """The cheapest plan in each band of similarity, and in the last band the most similar of all."""

    place: Ints
    post: Ints
    cost: Floats
    similarity: Floats
    bar: Floats
    """The least cost in each band or any above it."""


class Figures(Struct):
    """A draft's figures by slot, the weights that make them its energy, and what a move has changed."""

    by_slot: Floats
    """By slot: cost, similarity, and a guide that favours uneven loads, so that a station can empty."""
    before: Floats
    slot: Ints
    task: Ints
    origin: Ints
    for_labour: float = 0.0
    for_similarity: float = 0.0
    for_emptying: float = 0.0
    cost: float = 0.0
    similarity: float = 0.0
    slots: int = 0
    tasks: int = 0


def new_front(shop: Shop, bands: int) -> Front:
    place, post = (np.zeros((bands + 1, size), np.int64) for size in (shop.tasks, len(shop.crew.kind)))
    cost, bar = np.full(bands + 1, math.inf), np.full(bands + 1, math.inf)
    return Front(place=place, post=post, cost=cost, similarity=np.full(bands + 1, -1.0), bar=bar)


def new_figures(shop: Shop) -> Figures:
    slot, task, origin = (np.zeros(2 * LONGEST_CHAIN + 4, np.int64) for _ in range(3))
    by_slot, before = np.zeros((shop.places.slots, 3)), np.zeros((len(slot), 3))
    return Figures(by_slot=by_slot, before=before, slot=slot, task=task, origin=origin)


@inline
def _take_in_hand(draft: Draft, costs: IncompletionCosts, slot: int) -> int:
    for seat in range(draft.count[slot]):
        costs.order[seat] = draft.members[slot, seat]
    return draft.count[slot]


@routine
def _assess(shop: Shop, draft: Draft, costs: IncompletionCosts, figures: Figures, slot: int) -> float:
    """Bring a slot's figures up to date. Returns the change in energy."""
    count, own = _take_in_hand(draft, costs, slot), figures.by_slot[slot]
    cost = alike = guide = 0.0
    if count:
        worker, replicas = draft.crew[slot, 0], draft.replicas[slot]
        alike = similarity(costs, count)
        cost = incompletion(shop, costs, count, shop.crew.pace[worker], replicas)[0] + figures.for_labour * replicas
        guide = -(min(1.0, draft.accounts.loads.total[worker, 0, 0] / (costs.cycle * replicas)) ** 2)
    energy = cost - own[0] - figures.for_similarity * (alike - own[1]) + figures.for_emptying * (guide - own[2])
    figures.cost, figures.similarity = figures.cost + cost - own[0], figures.similarity + alike - own[1]
    own[0], own[1], own[2] = cost, alike, guide
    return energy


@kernel
def anneal(
    shop: Shop,
    draft: Draft,
    costs: IncompletionCosts,
    figures: Figures,
    run: AnnealingRun,
    front: Front,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    figures.by_slot.fill(0.0)
    figures.cost = figures.similarity = 0.0
    for slot in range(shop.places.slots):
        _assess(shop, draft, costs, figures, slot)
    was_valid, period = is_valid(draft), repricing_period(shop, draft)
    if was_valid:
        _offer(shop, draft, figures, run, front)
    for taken in range(0, steps, period):
        reprice(shop, draft, run, was_valid)
        temperature, was_valid = hot * (cold / hot) ** (taken / steps), is_valid(draft)
        for _ in range(period):
            if _try_a_move(shop, draft, costs, figures, run, allowance_at(draft, temperature)) and is_valid(draft):
                was_valid = True
                _offer(shop, draft, figures, run, front)


@routine
def _try_a_move(
    shop: Shop, draft: Draft, costs: IncompletionCosts, figures: Figures, run: AnnealingRun, allowance: float
) -> bool:
    task = pick_task(shop, draft) if draft.broken else below(draft.dice, shop.tasks)
    source, energy, was_valid = draft.place[task], 0.0, is_valid(draft)
    worker = other = NOWHERE
    figures.slots = figures.tasks = 0
    if uniform(draft.dice) < run.restaffing:
        worker, other, target = draw_trade(shop, draft, task)
        if worker == NOWHERE:
            return False
        source = draft.post[worker]
        _touch(figures, source)
        _touch(figures, target)
        energy = trade_posts(shop, draft, run.weights, worker, other, target)
    else:
        target = pick_target(shop, draft, task)
        if target == source:
            return False
        partner = draft.members[target, below(draft.dice, draft.count[target])] if draft.count[target] else NOWHERE
        energy = _carry(shop, draft, figures, run, task, target)
        if partner != NOWHERE and figures.tasks and below(draft.dice, 2):
            energy += _carry(shop, draft, figures, run, partner, source)
    cost, alike = figures.cost, figures.similarity
    is_hopeless = was_valid and not is_valid(draft)
    for index in range(0 if is_hopeless else figures.slots):
        energy += _assess(shop, draft, costs, figures, figures.slot[index])
    if figures.slots and energy < allowance and not is_hopeless:
        return True
    for index in range(figures.tasks - 1, -1, -1):
        shift(shop, draft, run.weights, figures.task[index], figures.origin[index])
    if worker != NOWHERE:
        trade_posts(shop, draft, run.weights, worker, other, source)
    for index in range(figures.slots):
        for column in range(3):
            figures.by_slot[figures.slot[index], column] = figures.before[index, column]
    figures.cost, figures.similarity = cost, alike
    return False


@routine
def _touch(figures: Figures, slot: int) -> None:
    is_new = slot != NOWHERE
    for index in range(figures.slots):
        is_new &= figures.slot[index] != slot
    if is_new:
        figures.slot[figures.slots] = slot
        for column in range(3):
            figures.before[figures.slots, column] = figures.by_slot[slot, column]
        figures.slots += 1


@routine
def _carry(shop: Shop, draft: Draft, figures: Figures, run: AnnealingRun, task: int, target: int) -> float:
    """Move a task with all that stand in its way. Returns the change in the draft's own energy."""
    energy, chain = 0.0, run.chain
    for link in range(gather_followers(shop, draft, chain, task, target)):
        figures.task[figures.tasks], figures.origin[figures.tasks] = chain.task[link], chain.origin[link]
        figures.tasks += 1
        _touch(figures, chain.origin[link])
        _touch(figures, target)
        energy += shift(shop, draft, run.weights, chain.task[link], target)
    return energy


@routine
def _offer(shop: Shop, draft: Draft, figures: Figures, run: AnnealingRun, front: Front) -> None:
    cost, alike, top = figures.cost + run.weights.cost * draft.cost, figures.similarity, len(front.cost) - 1
    band = min(max(0, int(alike * top)), top - 1)
    if cost < front.bar[band] - 1e-9:
        _keep(shop, draft, front, band, cost, alike)
        while band >= 0 and front.bar[band] > cost:
            front.bar[band], band = cost, band - 1
    gain = alike - front.similarity[top]
    if gain > 1e-9 or (gain > -1e-9 and cost < front.cost[top] - 1e-9):
        _keep(shop, draft, front, top, cost, alike)


@routine
def _keep(shop: Shop, draft: Draft, front: Front, band: int, cost: float, alike: float) -> None:
    front.cost[band], front.similarity[band] = cost, alike
    for task in range(shop.tasks):
        front.place[band, task] = draft.place[task]
    for worker in range(len(draft.post)):
        front.post[band, worker] = draft.post[worker]


@kernel
def turns(shop: Shop, draft: Draft, costs: IncompletionCosts, turn: Ints) -> None:
    """Each task's turn at its station. All that are sure to be finished have turn 0."""
    for slot in range(shop.places.slots):
        count = _take_in_hand(draft, costs, slot)
        if count:
            sure = incompletion(shop, costs, count, shop.crew.pace[draft.crew[slot, 0]], draft.replicas[slot])[1]
            for index in range(count):
                turn[costs.order[index]] = max(0, index - sure + 1)
