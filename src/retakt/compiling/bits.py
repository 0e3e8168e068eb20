"""What the processor does to a word of bits in one instruction."""

from numba.cpython.unsafe.numbers import trailing_zeros

from retakt.compiling.kernels import inline


@inline
def lowest_bit(word: int) -> int:
    """Return the position of the lowest bit that is set. There must be one."""
    position: int = trailing_zeros(word)
    return position
