"""The order of each station's work, and the changeovers that it leads to.

An order is a list of *steps*. A step is `2 * row + leg`. Those on the front leg come first, and within a leg no step
comes before one that it must follow, even through others. So there is always a gap into which one more can go.
"""

import numpy as np

from retakt.compiling.kernels import Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import Changeovers
from retakt.solver.random_numbers import Dice, below

#: A shuffle takes out up to this many steps. It puts one in this many back at random, and the others where best.
_MOST_SHUFFLED, _ONE_AT_RANDOM = 3, 4


class Orders(Struct, constant=True):
    changeovers: Changeovers
    steps: Ints
    """By station: the first `length` of its row."""
    length: Ints
    time: Ints
    """By station and route: the sum of the changeovers."""
    trial: int
    """One more station, on which a change is tried out or an order is kept safe."""
    kinds: Ints
    """Scratch space: the kinds of a station's steps on one route."""
    visits_before: Ints
    """Scratch space: for each gap, how many of those come before it."""
    detour: Ints
    """For each gap: what the step that was last priced would add to the changeovers of all routes."""
    taken_out: Ints


def new_orders(changeovers: Changeovers, stations: int) -> Orders:
    rows = len(changeovers.kind)
    kinds, visits_before, detour = np.zeros((3, rows + 1), np.int64)
    return Orders(
        changeovers=changeovers,
        steps=np.empty((stations + 1, rows), np.int16),
        length=np.zeros(stations + 1, np.int64),
        time=np.zeros((stations + 1, changeovers.routes), np.int64),
        trial=stations,
        kinds=kinds,
        visits_before=visits_before,
        detour=detour,
        taken_out=np.zeros(_MOST_SHUFFLED, np.int64),
    )


@inline
def _must_follow(changeovers: Changeovers, row: int, earlier: int) -> bool:
    return changeovers.followers[earlier, row >> 3] >> (row & 7) & 1 != 0


@inline
def _allowed_gaps(orders: Orders, station: int, step: int) -> tuple[int, int]:
    """The first and last gap that a step may take. Gap n is just before the step that is now at index n."""
    first, last = 0, orders.length[station]
    for index in range(orders.length[station]):
        other = orders.steps[station, index]
        if other & 1 < step & 1 or (other & 1 == step & 1 and _must_follow(orders.changeovers, step >> 1, other >> 1)):
            first = index + 1
        elif other & 1 > step & 1 or _must_follow(orders.changeovers, other >> 1, step >> 1):
            return first, index
    return first, last


@inline
def _list_visits(orders: Orders, station: int, route: int) -> int:
    """Fill in `kinds` and `visits_before`. Returns how many visits there are."""
    changeovers, visits = orders.changeovers, 0
    for index in range(orders.length[station]):
        row = orders.steps[station, index] >> 1
        orders.visits_before[index], orders.kinds[visits] = visits, changeovers.kind[row]
        visits += changeovers.is_visited[route, row]
    orders.visits_before[orders.length[station]] = visits
    return visits


@inline
def _detour(orders: Orders, visits: int, before: int, kind: int) -> int:
    """What one more visit adds, with this many of the listed visits before it."""
    forward, backward = orders.changeovers.forward, orders.changeovers.backward
    if visits == 0:
        return backward[kind, kind]
    first, last = orders.kinds[0], orders.kinds[visits - 1]
    if before == 0:
        return backward[last, kind] + forward[kind, first] - backward[last, first]
    if before == visits:
        return forward[last, kind] + backward[kind, first] - backward[last, first]
    previous, following = orders.kinds[before - 1], orders.kinds[before]
    return forward[previous, kind] + forward[kind, following] - forward[previous, following]


@routine
def _cheapest_gap(orders: Orders, station: int, step: int) -> int:
    """Of gaps that are equally good, it takes the last."""
    changeovers, (first, last) = orders.changeovers, _allowed_gaps(orders, station, step)
    for gap in range(first, last + 1):
        orders.detour[gap] = 0
    for route in range(changeovers.routes):
        if changeovers.is_visited[route, step >> 1]:
            visits = _list_visits(orders, station, route)
            for gap in range(first, last + 1):
                orders.detour[gap] += _detour(orders, visits, orders.visits_before[gap], changeovers.kind[step >> 1])
    best = first
    for gap in range(first + 1, last + 1):
        best = gap if orders.detour[gap] <= orders.detour[best] else best
    return best


@inline
def _insert(orders: Orders, station: int, gap: int, step: int) -> None:
    for index in range(gap, orders.length[station] + 1):
        orders.steps[station, index], step = step, orders.steps[station, index]
    orders.length[station] += 1


@inline
def _remove_rows(orders: Orders, station: int, first: int, end: int) -> None:
    kept = 0
    for index in range(orders.length[station]):
        step = orders.steps[station, kept] = orders.steps[station, index]
        kept += not first <= step >> 1 < end
    orders.length[station] = kept


@routine
def retime(orders: Orders, station: int) -> None:
    """Add up a station's changeovers afresh."""
    changeovers, kinds = orders.changeovers, orders.kinds
    for route in range(changeovers.routes):
        visits = _list_visits(orders, station, route)
        time = changeovers.backward[kinds[visits - 1], kinds[0]] if visits else 0
        for visit in range(1, visits):
            time += changeovers.forward[kinds[visit - 1], kinds[visit]]
        orders.time[station, route] = time


@routine
def copy_order(orders: Orders, source: int, target: int) -> None:
    orders.length[target] = orders.length[source]
    for index in range(orders.length[source]):
        orders.steps[target, index] = orders.steps[source, index]
    for route in range(orders.changeovers.routes):
        orders.time[target, route] = orders.time[source, route]


@routine
def change_order(orders: Orders, station: int, leaving: int, coming: int, leg: int) -> None:
    """Take one task's rows out, and put another's each where it adds least."""
    first_row = orders.changeovers.first_row
    if first_row[leaving] < first_row[leaving + 1]:
        _remove_rows(orders, station, first_row[leaving], first_row[leaving + 1])
    for row in range(first_row[coming], first_row[coming + 1]):
        _insert(orders, station, _cheapest_gap(orders, station, 2 * row + leg), 2 * row + leg)
    retime(orders, station)


@routine
def try_change(orders: Orders, station: int, leaving: int, coming: int, leg: int) -> None:
    """Put the times that `change_order` would lead to in `time[trial]`. The station stays as it is."""
    first_row = orders.changeovers.first_row
    only_adds_a_row = first_row[leaving] == first_row[leaving + 1] and first_row[coming] + 1 == first_row[coming + 1]
    if only_adds_a_row and orders.changeovers.routes == 1:
        gap = _cheapest_gap(orders, station, 2 * first_row[coming] + leg)
        orders.time[orders.trial, 0] = orders.time[station, 0] + orders.detour[gap]
    else:
        copy_order(orders, station, orders.trial)
        change_order(orders, orders.trial, leaving, coming, leg)


@routine
def shuffle(orders: Orders, station: int, dice: Dice) -> None:
    """Take a few steps out at random, and put them back. The order as it was is kept at `trial`."""
    copy_order(orders, station, orders.trial)
    count = min(1 + below(dice, _MOST_SHUFFLED), orders.length[station])
    for turn in range(count):
        step = orders.taken_out[turn] = orders.steps[station, below(dice, orders.length[station])]
        _remove_rows(orders, station, step >> 1, (step >> 1) + 1)
    for step in orders.taken_out[:count]:
        if below(dice, _ONE_AT_RANDOM):
            gap = _cheapest_gap(orders, station, step)
        else:
            first, last = _allowed_gaps(orders, station, step)
            gap = first + below(dice, last - first + 1)
        _insert(orders, station, gap, step)
    retime(orders, station)


@inline
def changeover_time(orders: Orders, station: int) -> int:
    """Of all routes together."""
    time = 0
    for route in range(orders.changeovers.routes):
        time += orders.time[station, route]
    return time


@inline
def shortest_route(orders: Orders, station: int) -> int:
    time = orders.time[station, 0]
    for route in range(1, orders.changeovers.routes):
        time = min(time, orders.time[station, route])
    return time
