"""Loads that precedence allows: each holds every task that lies between two of its tasks.

A set of tasks is a row of bits, 64 to a word.
"""

from typing import Self

import numpy as np

from retakt.compiling.bits import lowest_bit
from retakt.compiling.kernels import Flags, Floats, Ints, inline
from retakt.compiling.structs import Struct

#: A size is a quotient, so a load that is over by this share of the cycle still fits.
_ROUNDING = 1e-9


class Stack(Struct):
    """A load as it grows. At depth 0 it is empty."""

    ancestors: Ints
    """By task."""
    descendants: Ints
    taken: Ints
    """By depth: the tasks of the load."""
    before: Ints
    """By depth: the tasks that precede some task of the load."""
    after: Ints
    passed: Ints
    """By depth: the tasks that the load has to do without."""
    room: Floats
    """By depth: the share of the cycle that is left."""
    price: Floats

    @classmethod
    def empty(cls, precedes: Flags) -> Self:
        descendants = _as_bits(precedes)
        depths = len(precedes) + 2
        taken, before, after, passed = np.zeros((4, depths, descendants.shape[1]), np.int64)
        return cls(
            ancestors=_as_bits(precedes.T),
            descendants=descendants,
            taken=taken,
            before=before,
            after=after,
            passed=passed,
            room=np.full(depths, 1 + _ROUNDING),
            price=np.zeros(depths),
        )


def _as_bits(flags: Flags) -> Ints:
    whole_words = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(whole_words, axis=1, bitorder="little")).view(np.int64)


@inline
def holds(stack: Stack, depth: int, task: int) -> bool:
    return bool(stack.taken[depth, task >> 6] >> (task & 63) & 1)


@inline
def lowest_task(word: int, bits: int) -> int:
    return 64 * word + lowest_bit(bits)


@inline
def take(stack: Stack, size: Floats, price_of: Floats, depth: int, task: int) -> bool:
    """Write the load with this task, and with those between, at the next depth. Returns whether it is allowed."""
    room, price = stack.room[depth], stack.price[depth]
    for word in range(stack.taken.shape[1]):
        before = stack.before[depth, word] | stack.ancestors[task, word]
        after = stack.after[depth, word] | stack.descendants[task, word]
        taken = stack.taken[depth, word] | (before & after)
        if word == task >> 6:
            taken |= 1 << (task & 63)
        new = taken & ~stack.taken[depth, word]
        if new & stack.passed[depth, word]:
            return False
        while new:
            room -= size[lowest_task(word, new)]
            price += price_of[lowest_task(word, new)]
            new &= new - 1
            if room < 0:
                return False
        stack.before[depth + 1, word], stack.after[depth + 1, word] = before, after
        stack.taken[depth + 1, word], stack.passed[depth + 1, word] = taken, stack.passed[depth, word]
    stack.room[depth + 1], stack.price[depth + 1] = room, price
    return True
