"""Between a draft's orders and *turns*: a number for each row, which rises along the flow of the whole line.

Turns obey precedence. So however tasks are then moved between stations, they still give each station a valid order.
"""

import numpy as np

from retakt.compiling.kernels import Ints, routine, short_kernel
from retakt.solver.arrays import Shop, place_of
from retakt.solver.loads.draft import Draft, update_violation
from retakt.solver.station.account import present_load
from retakt.solver.station.order import copy_order, retime


def _place_of_rows(shop: Shop, place: Ints) -> Ints:
    return np.repeat(place[: shop.tasks], np.diff(shop.changeovers.first_row[:-1]))


def along_the_flow(shop: Shop, place: Ints, rank: Ints) -> Ints:
    """The turns for rows that are ranked only within their own place."""
    return np.argsort(np.lexsort((rank, _place_of_rows(shop, place))))


def offer_turns(shop: Shop, draft: Draft, turn: Ints, *, even_if_slower: bool = False) -> None:
    """Each station takes the order of these turns unless that is slower. With `even_if_slower`, it only has to fit."""
    place = _place_of_rows(shop, draft.place)
    slot = np.minimum(place, 2 * shop.places.slots - 1 - place)
    rows = np.lexsort((turn, place, slot))
    _offer_steps(shop, draft, 2 * rows + (place != slot)[rows], even_if_slower)


def turns_of(shop: Shop, draft: Draft) -> Ints:
    turn = np.zeros(len(shop.changeovers.kind), np.int64)
    _read_turns(shop, draft, turn)
    return turn


@routine
def note_turns(shop: Shop, draft: Draft, turn: Ints) -> None:
    orders = draft.accounts.orders
    for slot in range(shop.places.slots):
        for index in range(orders.length[slot]):
            step = orders.steps[slot, index]
            turn[step >> 1] = place_of(shop, slot, step & 1) * len(turn) + index


@short_kernel
def _read_turns(shop: Shop, draft: Draft, turn: Ints) -> None:
    note_turns(shop, draft, turn)


@short_kernel
def _offer_steps(shop: Shop, draft: Draft, steps: Ints, even_if_slower: bool) -> None:
    """`steps` holds the order of one slot after another."""
    orders, taken = draft.accounts.orders, 0
    for slot in range(shop.places.slots):
        if draft.count[slot]:
            most = max(present_load(shop, draft.accounts, slot), draft.max_load[draft.replicas[slot]] * even_if_slower)
            copy_order(orders, slot, orders.trial)
            for index in range(orders.length[slot]):
                orders.steps[slot, index], taken = steps[taken], taken + 1
            retime(orders, slot)
            if present_load(shop, draft.accounts, slot) > most:
                copy_order(orders, orders.trial, slot)
            update_violation(shop, draft, slot)
