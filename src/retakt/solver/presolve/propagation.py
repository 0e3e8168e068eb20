"""Narrowing the domains by one rule after another, until none narrows them further."""

from retakt.compiling.kernels import Ints, inline, kernel, routine
from retakt.solver.arrays import NOWHERE, Shop, slot_of
from retakt.solver.presolve.domains import Domains, copy_of
from retakt.solver.presolve.matching import Matching, narrow_posts, new_matching
from retakt.solver.ticks import max_loads

#: Each round removes at least one choice, so a contrived line could take very many. Real ones take under ten.
_MOST_ROUNDS = 30


def narrow(shop: Shop, domains: Domains, cycle: float) -> bool:
    """Remove choices that no plan within `cycle` makes. Returns False if that proves that there is no such plan."""
    return _propagate(shop, domains, new_matching(shop, domains), int(max_loads(cycle, shop.most_replicas)[-1]))


def rules_out(shop: Shop, domains: Domains, cycle: float) -> bool:
    """Whether propagation proves that no plan is within `cycle`. The domains stay as they are."""
    return not narrow(shop, copy_of(domains), cycle)


@kernel
def _propagate(shop: Shop, domains: Domains, matching: Matching, max_load: int) -> bool:
    for _ in range(_MOST_ROUNDS):
        domains.has_changed = False
        if not _follow_precedence(shop, domains):
            return False
        _note_pins(shop, domains, max_load)
        if not (_follow_tags(shop, domains) and narrow_posts(domains, matching)):
            return False
        _follow_posts(shop, domains, max_load)
        if not domains.has_changed:
            break
    return _follow_precedence(shop, domains)


@inline
def _remove(domains: Domains, task: int, place: int) -> None:
    domains.has_changed |= domains.places[task, place]
    domains.places[task, place] = False


@routine
def _follow_precedence(shop: Shop, domains: Domains) -> bool:
    """No task comes before the first place of a predecessor, or after the last place of a successor."""
    first, last = domains.first, domains.last
    for task in range(shop.tasks):
        earliest = 0
        for link in range(shop.before.start[task], shop.before.start[task + 1]):
            earliest = max(earliest, first[shop.before.items[link]])
        while first[task] <= last[task] and (first[task] < earliest or not domains.places[task, first[task]]):
            _remove(domains, task, first[task])
            first[task] += 1
        if first[task] > last[task]:
            return False
    for task in range(shop.tasks - 1, -1, -1):
        latest = last[task]
        for link in range(shop.after.start[task], shop.after.start[task + 1]):
            latest = min(latest, last[shop.after.items[link]])
        while last[task] > latest or not domains.places[task, last[task]]:
            _remove(domains, task, last[task])
            last[task] -= 1
    return True


@routine
def _note_pins(shop: Shop, domains: Domains, max_load: int) -> None:
    """Whoever stands at a slot must be able to do the tasks that can be nowhere else, and in time."""
    for task in range(shop.tasks):
        slot = _only_slot(shop, domains, task) if domains.pinned_at[task] == NOWHERE else NOWHERE
        if slot == NOWHERE:
            continue
        domains.pinned_at[task], domains.is_needed[slot], domains.has_changed = slot, True, True
        for pace in range(len(shop.times.work)):
            for model in range(shop.models):
                domains.pinned_load[pace, slot, model] += shop.times.work[pace, task, model]
        for kind in range(len(domains.posts)):
            domains.posts[kind, slot] &= shop.scheduled or not shop.crew.unable[kind, task]
    for worker in range(len(shop.crew.kind)):
        for slot in range(shop.places.slots):
            if not _has_room(shop, domains, worker, slot, shop.tasks, max_load):
                domains.posts[shop.crew.kind[worker], slot] = False


@inline
def _only_slot(shop: Shop, domains: Domains, task: int) -> int:
    only = NOWHERE
    for place in range(domains.first[task], domains.last[task] + 1):
        if domains.places[task, place]:
            if only != NOWHERE and only != slot_of(shop, place):
                return NOWHERE
            only = slot_of(shop, place)
    return only


@inline
def _has_room(shop: Shop, domains: Domains, worker: int, slot: int, task: int, max_load: int) -> bool:
    """Whether a worker could do a task beside the slot's pinned work."""
    pace, load = shop.crew.pace[worker], 0
    for model in range(shop.models):
        load = max(load, domains.pinned_load[pace, slot, model] + shop.times.work[pace, task, model])
    return max(load, shop.times.span[pace, task]) <= max_load


@routine
def _follow_posts(shop: Shop, domains: Domains, max_load: int) -> None:
    """A task can only be where someone can stand who is able to do it and has room for it."""
    for task in range(shop.tasks):
        for place in range(domains.first[task], domains.last[task] + 1 if domains.pinned_at[task] == NOWHERE else 0):
            if domains.places[task, place] and not _has_a_taker(shop, domains, task, slot_of(shop, place), max_load):
                _remove(domains, task, place)


@inline
def _has_a_taker(shop: Shop, domains: Domains, task: int, slot: int, max_load: int) -> bool:
    for worker in range(len(shop.crew.kind)):
        kind = shop.crew.kind[worker]
        is_able = shop.scheduled or not shop.crew.unable[kind, task]
        if domains.posts[kind, slot] and is_able and _has_room(shop, domains, worker, slot, task, max_load):
            return True
    return False


@routine
def _follow_tags(shop: Shop, domains: Domains) -> bool:
    """A pinned task keeps those that must be apart from it away. Pins that use up a tool hold its other tasks."""
    tags = shop.tags
    for tag in range(len(tags.most)):
        members, spread = tags.members.items[tags.members.start[tag] : tags.members.start[tag + 1]], 0
        for index in range(0 if tags.soft[tag] else len(members)):
            slot = domains.pinned_at[members[index]]
            is_first_there = not _is_any_pinned(domains, members[:index], slot)
            if tags.least[tag] and slot != NOWHERE and not is_first_there:
                return False
            spread += slot != NOWHERE and is_first_there and not tags.fitted[tag, slot]
        if spread > tags.most[tag]:
            return False
        for task in members[: len(members) if spread and (tags.least[tag] or spread == tags.most[tag]) else 0]:
            for place in range(
                domains.first[task], domains.last[task] + 1 if domains.pinned_at[task] == NOWHERE else 0
            ):
                slot = slot_of(shop, place)
                is_used = _is_any_pinned(domains, members, slot)
                if is_used if tags.least[tag] else not (is_used or tags.fitted[tag, slot]):
                    _remove(domains, task, place)
    return True


@routine
def _is_any_pinned(domains: Domains, tasks: Ints, slot: int) -> bool:
    is_any = False
    for task in tasks:
        is_any |= domains.pinned_at[task] == slot
    return is_any
