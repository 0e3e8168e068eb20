"""Who can stand where, given that each slot with pinned work needs a person of its own (after Régin, 1994).

A kind of worker is *free* if one of them has no needed slot, or can be relieved there by a chain of replacements
that ends with someone who has none.
"""

import numpy as np

from retakt.compiling.kernels import Flags, Ints, inline, routine
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop
from retakt.solver.presolve.domains import Domains


class Matching(Struct):
    """Scratch space. The matching itself is `Domains.holder`."""

    spare: Ints
    """By kind: how many are matched to no slot."""
    is_free: Flags
    relieved_at: Ints
    """For a kind that is free but not spare: the slot that one of them can leave, and who takes over."""
    relieved_by: Ints
    queue: Ints
    is_tied_down: Flags
    """By slot: whether its holder is not free."""


def new_matching(shop: Shop, domains: Domains) -> Matching:
    spare = np.bincount(shop.crew.kind)
    spare -= np.bincount(domains.holder[domains.holder != NOWHERE], minlength=len(spare))
    relieved_at, relieved_by, queue = np.zeros((3, len(spare)), np.int64)
    return Matching(
        spare=spare,
        is_free=np.zeros(len(spare), np.bool_),
        relieved_at=relieved_at,
        relieved_by=relieved_by,
        queue=queue,
        is_tied_down=np.zeros(shop.places.slots, np.bool_),
    )


@routine
def narrow_posts(domains: Domains, matching: Matching) -> bool:
    """Keep people from the slots that would leave a needed one empty. Returns whether all those can be staffed."""
    slots = len(domains.holder)
    for slot in range(slots):
        if domains.holder[slot] != NOWHERE and not domains.posts[domains.holder[slot], slot]:
            _hand_over(domains, matching, slot, NOWHERE)
    for slot in range(slots):
        if domains.is_needed[slot] and domains.holder[slot] == NOWHERE and not _fill(domains, matching, slot):
            domains.unstaffed = slot
            return False
    _find_free(domains, matching)
    for slot in range(slots):
        matching.is_tied_down[slot] = domains.holder[slot] != NOWHERE and not matching.is_free[domains.holder[slot]]
        if not matching.is_tied_down[slot]:
            _keep_the_free(domains, matching, slot)
    for slot in range(slots):
        if matching.is_tied_down[slot]:  # Anyone else may stand there only if its holder can then relieve them.
            holder = domains.holder[slot]
            _hand_over(domains, matching, slot, NOWHERE)
            _find_free(domains, matching)
            _keep_the_free(domains, matching, slot)
            _hand_over(domains, matching, slot, holder)
    return True


@routine
def _hand_over(domains: Domains, matching: Matching, slot: int, kind: int) -> None:
    if domains.holder[slot] != NOWHERE:
        matching.spare[domains.holder[slot]] += 1
    if kind != NOWHERE:
        matching.spare[kind] -= 1
    domains.holder[slot] = kind


@routine
def _keep_the_free(domains: Domains, matching: Matching, slot: int) -> None:
    for kind in range(len(matching.spare)):
        if domains.posts[kind, slot] and not matching.is_free[kind]:
            domains.posts[kind, slot], domains.has_changed = False, True


@routine
def _find_free(domains: Domains, matching: Matching) -> None:
    """Mark the free kinds, breadth first from the spare workers."""
    kinds, found, done = len(matching.spare), 0, 0
    for kind in range(kinds):
        matching.is_free[kind] = matching.spare[kind] > 0
        if matching.is_free[kind]:
            matching.queue[found], found = kind, found + 1
    while done < found < kinds:
        kind, done = matching.queue[done], done + 1
        for slot in range(len(domains.holder)):
            holder = domains.holder[slot]
            if domains.posts[kind, slot] and holder != NOWHERE and not matching.is_free[holder]:
                matching.is_free[holder], matching.relieved_at[holder], matching.relieved_by[holder] = True, slot, kind
                matching.queue[found], found = holder, found + 1


@inline
def _fill(domains: Domains, matching: Matching, slot: int) -> bool:
    """Match a free worker to a vacant slot, and move up the chain that relieves them."""
    for kind in range(len(matching.spare)):
        if matching.spare[kind] and domains.posts[kind, slot]:
            _hand_over(domains, matching, slot, kind)
            return True
    _find_free(domains, matching)
    for candidate in range(len(matching.spare)):
        if matching.is_free[candidate] and domains.posts[candidate, slot]:
            kind = candidate
            _hand_over(domains, matching, slot, kind)
            while matching.spare[kind] < 0:
                _hand_over(domains, matching, matching.relieved_at[kind], matching.relieved_by[kind])
                kind = matching.relieved_by[kind]
            return True
    return False
