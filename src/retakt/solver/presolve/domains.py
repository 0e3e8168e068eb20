"""The choices that are still open on a line. Propagation narrows them, and CP-SAT gets variables only for the rest."""

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE, Shop


class Domains(Struct):
    places: Flags
    """By task and place: whether the task can be there."""
    first: Ints
    """With `last`, a window that holds all of a task's places."""
    last: Ints
    posts: Flags
    """By kind of worker and slot: whether someone of that kind can stand there."""
    pinned_at: Ints
    """For each task that has one slot left, that slot. NOWHERE for the others."""
    is_needed: Flags
    """By slot: whether some task can be nowhere else."""
    pinned_load: Ints
    """By pace, slot and model: the work of those tasks."""
    holder: Ints
    """By needed slot: the kind of worker who is matched to it."""
    unstaffed: int = NOWHERE
    """A needed slot that the matching could not fill."""
    has_changed: bool = False


def new_domains(shop: Shop) -> Domains:
    """The places that each task's own rules allow, and everyone at every slot."""
    places, tasks, slots = shop.places, shop.tasks, shop.places.slots
    place = np.arange(slots * places.legs)
    in_window = (places.first[:tasks, None] <= place) & (place <= places.last[:tasks, None])
    return Domains(
        places=in_window & ~places.barred[places.zone[:tasks]],
        first=places.first[:tasks].copy(),
        last=places.last[:tasks].copy(),
        posts=np.ones((len(shop.crew.unable), slots), np.bool_),
        pinned_at=np.full(tasks, NOWHERE),
        is_needed=np.zeros(slots, np.bool_),
        pinned_load=np.zeros((len(shop.times.work), slots, shop.models), np.int64),
        holder=np.full(slots, NOWHERE),
    )


def copy_of(domains: Domains) -> Domains:
    return Domains(**{name: getattr(domains, name).copy() for name in Domains._parts})
