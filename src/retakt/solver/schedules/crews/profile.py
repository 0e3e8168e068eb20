"""How busy each station is over time, as jobs are added. A *span* is a stretch of time in which nothing changes."""

import numpy as np

from retakt.compiling.kernels import Ints, inline
from retakt.compiling.structs import Struct
from retakt.solver.arrays import NOWHERE

#: When the last span of a station ends.
NEVER = 2**62


class Profile(Struct):
    """Each station's spans form a linked list, whose first has the station's number."""

    begin: Ints
    end: Ints
    free: Ints
    """How many workers have nothing to do."""
    blocked: Ints
    """By span: a bit for each clash class that cannot go on."""
    following: Ints
    shortcut: Ints
    """A later span. Nobody is free in those between."""
    spans: int = 0
    steps: int = 0


def new_profile(stations: int, jobs: int, words: int) -> Profile:
    most = stations + jobs
    begin, end, free, following, shortcut = np.zeros((5, most), np.int64)
    blocked = np.zeros((most, words), np.int64)
    return Profile(begin=begin, end=end, free=free, blocked=blocked, following=following, shortcut=shortcut)


@inline
def clear(profile: Profile, crews: Ints) -> None:
    profile.spans = len(crews)
    for station in range(len(crews)):
        profile.begin[station], profile.end[station] = 0, NEVER
        profile.free[station] = crews[station]
        profile.following[station] = profile.shortcut[station] = NOWHERE
        for word in range(profile.blocked.shape[1]):
            profile.blocked[station, word] = 0


@inline
def first_gap(profile: Profile, span: int, length: int, team: int, clash_class: int, latest: int) -> int:
    """Return the first span from this one on at which a job can start, or NOWHERE if that is after `latest`.

    The station's crew is at least the job's team.
    """
    word, bit = clash_class >> 6, 1 << (clash_class & 63)
    first = span
    while profile.begin[first] <= latest:
        profile.steps += 1
        if profile.free[span] < team or profile.blocked[span, word] & bit:
            first = span = _next_with_a_free_worker(profile, span)
        elif profile.end[span] - profile.begin[first] >= length:
            return first
        else:
            span = profile.following[span]
    return NOWHERE


@inline
def _next_with_a_free_worker(profile: Profile, span: int) -> int:
    later = profile.shortcut[span]
    while not profile.free[later]:
        later = profile.shortcut[later]
    profile.shortcut[span] = later
    return later


@inline
def occupy(profile: Profile, span: int, length: int, team: int, clashes: Ints) -> int:
    """Add a job at the start of a span. Returns the span that begins when it ends."""
    end = profile.begin[span] + length
    while profile.begin[span] < end:
        if profile.end[span] > end:
            _split(profile, span, end)
        profile.free[span] -= team
        for word in range(len(clashes)):
            profile.blocked[span, word] |= clashes[word]
        span = profile.following[span]
    return span


@inline
def _split(profile: Profile, span: int, time: int) -> None:
    new = profile.spans
    profile.spans += 1
    profile.begin[new], profile.end[new] = time, profile.end[span]
    profile.free[new] = profile.free[span]
    profile.following[new], profile.shortcut[new] = profile.following[span], profile.shortcut[span]
    for word in range(profile.blocked.shape[1]):
        profile.blocked[new, word] = profile.blocked[span, word]
    profile.end[span] = time
    profile.following[span] = profile.shortcut[span] = new
