"""Annealing on a draft whose stations also have a cost and a similarity. Each valid plan is offered to a front."""

import math

import numpy as np

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.chance import below, uniform
from retakt.solver.costs.stakes import Stakes, incompletion, similarity
from retakt.solver.loads.anneal import Run, allowance_at, is_valid, pick_target, pick_task, reprice
from retakt.solver.loads.draft import Draft
from retakt.solver.loads.moves import LONGEST_CHAIN, draw_trade, gather_followers, shift, trade_posts


class Front(Struct):
    """The cheapest plan in each band of similarity, and in the last band the most similar of all."""

    place: Ints
    post: Ints
    cost: Floats
    similarity: Floats
    bar: Floats
    """The least cost in each band or any above it."""


class Account(Struct):
    """A draft's figures by slot, the weights that make them its energy, and what a move has changed."""

    figures: Floats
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


def new_account(shop: Shop) -> Account:
    slot, task, origin = (np.zeros(2 * LONGEST_CHAIN + 4, np.int64) for _ in range(3))
    figures, before = np.zeros((shop.places.slots, 3)), np.zeros((len(slot), 3))
    return Account(figures=figures, before=before, slot=slot, task=task, origin=origin)


@inline
def _take_in_hand(draft: Draft, stakes: Stakes, slot: int) -> int:
    for seat in range(draft.count[slot]):
        stakes.order[seat] = draft.members[slot, seat]
    return draft.count[slot]


@routine
def _assess(shop: Shop, draft: Draft, stakes: Stakes, account: Account, slot: int) -> float:
    """Bring a slot's figures up to date. Returns the change in energy."""
    count, figures = _take_in_hand(draft, stakes, slot), account.figures[slot]
    cost = alike = guide = 0.0
    if count:
        worker, replicas = draft.crew[slot, 0], draft.replicas[slot]
        alike = similarity(stakes, count)
        cost = incompletion(shop, stakes, count, shop.crew.pace[worker], replicas)[0] + account.for_labour * replicas
        guide = -(min(1.0, draft.load[worker, 0, 0] / (stakes.cycle * replicas)) ** 2)
    energy = (
        cost - figures[0] - account.for_similarity * (alike - figures[1]) + account.for_emptying * (guide - figures[2])
    )
    account.cost, account.similarity = account.cost + cost - figures[0], account.similarity + alike - figures[1]
    figures[0], figures[1], figures[2] = cost, alike, guide
    return energy


@kernel
def anneal(
    shop: Shop,
    draft: Draft,
    stakes: Stakes,
    account: Account,
    run: Run,
    front: Front,
    steps: int,
    hot: float,
    cold: float,
) -> None:
    account.figures.fill(0.0)
    account.cost = account.similarity = 0.0
    for slot in range(shop.places.slots):
        _assess(shop, draft, stakes, account, slot)
    was_valid, period = is_valid(draft), 23 + shop.tasks // 9
    if was_valid:
        _offer(shop, draft, account, run, front)
    for taken in range(0, steps, period):
        reprice(shop, draft, run, was_valid)
        temperature, was_valid = hot * (cold / hot) ** (taken / steps), is_valid(draft)
        for _ in range(period):
            if _try_a_move(shop, draft, stakes, account, run, allowance_at(draft, temperature)) and is_valid(draft):
                was_valid = True
                _offer(shop, draft, account, run, front)


@routine
def _try_a_move(shop: Shop, draft: Draft, stakes: Stakes, account: Account, run: Run, allowance: float) -> bool:
    task = pick_task(shop, draft) if draft.broken else below(draft.dice, shop.tasks)
    source, energy, was_valid = draft.place[task], 0.0, is_valid(draft)
    worker = other = NOWHERE
    account.slots = account.tasks = 0
    if uniform(draft.dice) < run.restaffing:
        worker, other, target = draw_trade(shop, draft, source)
        if worker == NOWHERE:
            return False
        source = draft.post[worker]
        _touch(account, source)
        _touch(account, target)
        energy = trade_posts(shop, draft, run.weights, worker, other, target)
    else:
        target = pick_target(shop, draft, task)
        if target == source:
            return False
        partner = draft.members[target, below(draft.dice, draft.count[target])] if draft.count[target] else NOWHERE
        energy = _carry(shop, draft, account, run, task, target)
        if partner != NOWHERE and account.tasks and below(draft.dice, 2):
            energy += _carry(shop, draft, account, run, partner, source)
    cost, alike = account.cost, account.similarity
    is_hopeless = was_valid and not is_valid(draft)
    for index in range(0 if is_hopeless else account.slots):
        energy += _assess(shop, draft, stakes, account, account.slot[index])
    if account.slots and energy < allowance and not is_hopeless:
        return True
    for index in range(account.tasks - 1, -1, -1):
        shift(shop, draft, run.weights, account.task[index], account.origin[index])
    if worker != NOWHERE:
        trade_posts(shop, draft, run.weights, worker, other, source)
    for index in range(account.slots):
        for column in range(3):
            account.figures[account.slot[index], column] = account.before[index, column]
    account.cost, account.similarity = cost, alike
    return False


@routine
def _touch(account: Account, slot: int) -> None:
    is_new = slot != NOWHERE
    for index in range(account.slots):
        is_new &= account.slot[index] != slot
    if is_new:
        account.slot[account.slots] = slot
        for column in range(3):
            account.before[account.slots, column] = account.figures[slot, column]
        account.slots += 1


@routine
def _carry(shop: Shop, draft: Draft, account: Account, run: Run, task: int, target: int) -> float:
    """Move a task with all that stand in its way. Returns the change in the draft's own energy."""
    energy, chain = 0.0, run.chain
    for link in range(gather_followers(shop, draft, chain, task, target)):
        account.task[account.tasks], account.origin[account.tasks] = chain.task[link], chain.origin[link]
        account.tasks += 1
        _touch(account, chain.origin[link])
        _touch(account, target)
        energy += shift(shop, draft, run.weights, chain.task[link], target)
    return energy


@routine
def _offer(shop: Shop, draft: Draft, account: Account, run: Run, front: Front) -> None:
    cost, alike, top = account.cost + run.weights.cost * draft.cost, account.similarity, len(front.cost) - 1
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
def turns(shop: Shop, draft: Draft, stakes: Stakes, turn: Ints) -> None:
    """Each task's turn at its station. All that are sure to be finished have turn 0."""
    for slot in range(shop.places.slots):
        count = _take_in_hand(draft, stakes, slot)
        if count:
            sure = incompletion(shop, stakes, count, shop.crew.pace[draft.crew[slot, 0]], draft.replicas[slot])[1]
            for index in range(count):
                turn[stakes.order[index]] = max(0, index - sure + 1)
