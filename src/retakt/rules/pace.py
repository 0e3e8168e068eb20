"""How fast a valid plan can run."""

import math
from collections.abc import Sequence

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced, sequence_of
from retakt.rules.overload import Post, least_pace, posts_of
from retakt.rules.schedule import longest_load
from retakt.rules.timing import standard_work


def cycle_time(floor: Floor, plan: Assignment, load: float | None = None) -> float:
    """Its longest load, which may be given. Under `mix: sequenced` it is longer if the overload would be too much."""
    load = longest_load(floor, plan) if load is None else load
    if not (is_sequenced(floor) and floor.line.takt):
        return load
    return sequenced_cycle_time(floor, posts_of(floor, plan), sequence_of(floor, plan), load)


def sequenced_cycle_time(floor: Floor, posts: Sequence[Post], sequence: Sequence[str], load: float) -> float:
    """The same from a plan's posts, sequence and longest load."""
    takt = floor.line.takt
    assert takt
    pace = least_pace(posts, sequence, max(load, takt), floor.line.policy.max_overload)
    return pace if pace > takt else load


def workers_needed(floor: Floor) -> float:
    """Return the work in a unit, at standard pace, over the takt."""
    return standard_work(floor, floor.line.tasks) / (floor.line.takt or math.inf)
