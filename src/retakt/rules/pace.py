"""How fast a valid plan can run."""

import math

from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced, sequence_of
from retakt.rules.overload import least_pace, posts_of
from retakt.rules.schedule import longest_load
from retakt.rules.timing import standard_work


def cycle_time(floor: Floor, plan: Assignment, load: float | None = None) -> float:
    """Its longest load, which may be given. Under `mix: sequenced` it is longer if the overload would be too much."""
    load, line = longest_load(floor, plan) if load is None else load, floor.line
    if not (is_sequenced(floor) and line.takt):
        return load
    pace = least_pace(posts_of(floor, plan), sequence_of(floor, plan), max(load, line.takt), line.policy.max_overload)
    return pace if pace > line.takt else load


def workers_needed(floor: Floor) -> float:
    """Return the work in a unit, at standard pace, over the takt."""
    return standard_work(floor, floor.line.tasks) / (floor.line.takt or math.inf)
