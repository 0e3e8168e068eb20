"""Beam search over lineups, one worker at a time. Of those with the same workers, only the farthest goes on."""

from typing import Self

import numpy as np

from retakt.compiling.kernels import Floats, Ints, kernel
from retakt.compiling.structs import Struct
from retakt.solver.loads.lineups.pricing import Prices

#: A bound is a sum of floats, so one that is over by less than this may be just in.
ROUNDING = 1e-7


class Layer(Struct):
    """Lineups of one length."""

    position: Ints
    key: Ints
    """It names the set of workers."""
    credit: Floats
    """The premiums of the workers who are not in it."""
    parent: Ints
    kind: Ints
    """Of its last worker."""
    size: int = 0

    @classmethod
    def empty(cls, room: int) -> Self:
        position, key, parent, kind = np.empty((4, room), np.int64)
        return cls(position=position, key=key, credit=np.empty(room), parent=parent, kind=kind)

    def best(self, prices: Prices, most: int) -> "Layer":
        """Return the lineups that need the fewest further workers, by the bound."""
        kept = np.arange(self.size)
        if self.size > most:
            kept = np.argpartition(prices.rest[self.position[kept]] - self.credit[kept], most)[:most]
        position, key, credit, parent, kind = self.position, self.key, self.credit, self.parent, self.kind
        return Layer(
            position=position[kept],
            key=key[kept],
            credit=credit[kept],
            parent=parent[kept],
            kind=kind[kept],
            size=len(kept),
        )


def first_layer(prices: Prices) -> Layer:
    layer = Layer.empty(1)
    layer.size, layer.position[0], layer.key[0], layer.credit[0] = 1, 0, 0, prices.count @ prices.premium
    return layer


def next_layer(prices: Prices, keys: Ints, layer: Layer, free: Ints, later_workers: int) -> Layer:
    """Return the lineups that are one worker longer, and that `later_workers` more could finish.

    `free` is by lineup and kind: how many workers it has not used. `keys` has a random number for each kind.
    """
    room = int(np.count_nonzero(free))
    children, table = Layer.empty(room), np.full(2 << room.bit_length(), -1)
    _extend(prices, keys, layer, free, later_workers, children, table)
    return children


@kernel
def _extend(
    prices: Prices, keys: Ints, layer: Layer, free: Ints, later_workers: int, children: Layer, table: Ints
) -> None:
    for node in range(layer.size):
        for kind in range(len(keys)):
            position, credit = prices.reach[layer.position[node], kind], layer.credit[node] - prices.premium[kind]
            if not free[node, kind] or position == layer.position[node]:
                continue
            if prices.rest[position] - credit > later_workers + ROUNDING:
                continue
            key = layer.key[node] + keys[kind]
            cell = key & (len(table) - 1)
            while table[cell] >= 0 and children.key[table[cell]] != key:
                cell = (cell + 1) & (len(table) - 1)
            if table[cell] < 0:
                table[cell], children.size = children.size, children.size + 1
            elif children.position[table[cell]] >= position:
                continue
            child = table[cell]
            children.position[child], children.key[child], children.credit[child] = position, key, credit
            children.parent[child], children.kind[child] = node, kind
