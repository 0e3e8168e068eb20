"""For each kind of worker, the load whose tasks have the highest price in all, by branch and bound."""

from retakt.compiling.kernels import Floats, Ints, inline, kernel, routine
from retakt.compiling.structs import Struct
from retakt.solver.loads.prices.loads import Stack, holds, take

#: The most loads that are tried for one kind of worker.
_MOST_TRIES = 2_000


class Auction(Struct):
    price: Floats
    """By task."""
    size: Floats
    """By kind and task: the share of the cycle that it takes, which is infinite if they cannot do it."""
    ranking: Ints
    """By kind: the tasks, with the highest price for their size first."""
    rank: Ints
    """By depth in the tree: the place in the ranking of the next task to try."""
    best: Ints
    """By kind: the best load, as bits."""
    value: Floats
    """By kind: the price of that load."""
    steps: int = 0


@kernel
def pick_loads(auction: Auction, stack: Stack) -> None:
    for kind in range(len(auction.value)):
        _pick(auction, stack, kind)


@routine
def _pick(auction: Auction, stack: Stack, kind: int) -> None:
    auction.rank[0] = 0
    stack.passed[0].fill(0)
    depth = tries = 0
    while depth >= 0 and tries < _MOST_TRIES:
        task = _next_task(auction, stack, kind, depth)
        if task < 0:
            depth -= 1
            continue
        tries += 1
        is_taken = take(stack, auction.size[kind], auction.price, depth, task)
        stack.passed[depth, task >> 6] |= 1 << (task & 63)
        auction.rank[depth + 1] = auction.rank[depth]
        depth += is_taken
        if stack.price[depth] > auction.value[kind]:
            auction.value[kind] = stack.price[depth]
            for word in range(auction.best.shape[1]):
                auction.best[kind, word] = stack.taken[depth, word]
    auction.steps += 4 * tries


@inline
def _next_task(auction: Auction, stack: Stack, kind: int, depth: int) -> int:
    """Return the next task that fits, or -1 if not even parts of tasks could make the load the best."""
    first, room, price = -1, stack.room[depth], stack.price[depth]
    for rank in range(auction.rank[depth], len(auction.price)):
        task = auction.ranking[kind, rank]
        size = auction.size[kind, task]
        auction.steps += 1
        if size > stack.room[depth] or holds(stack, depth, task):
            continue
        if first < 0:
            first, auction.rank[depth] = task, rank + 1
        if size > room:
            price += auction.price[task] * room / size
            break
        room, price = room - size, price + auction.price[task]
    return first if price > auction.value[kind] else -1
