"""What workers leave undone when units come at a steady pace, and each is within reach only for a while.

Unit k arrives at k takts, and goes to replica k mod r. Its worker starts when it has arrived and they are free, and
stops when done or when the window ends. Where several people share a station, they start each unit together.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retakt.model.assignment import Assignment, StationPlan
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.schedule import Schedule
from retakt.rules.timing import Effort, efforts

Floats = NDArray[np.float64]
#: Less than this is the rounding of sums.
NOISE = 1e-9


class Post(NamedTuple):
    """Whoever takes one unit after another: a replica's worker, or the whole crew of a shared station."""

    station: str
    workers: list[str]
    replica: int
    replicas: int
    window: float
    """In takts, with those that its replicas add."""
    times: dict[str, float]
    """By model."""


class Drift(NamedTuple):
    """For each unit that a post takes. Times are from the unit's arrival."""

    units: range
    start: Floats
    end: Floats
    overload: Floats


def posts_of(floor: Floor, plan: Assignment) -> list[Post]:
    """For a valid plan."""
    posts = []
    for station in plan.stations:
        if station.tasks and floor.line.is_scheduled:
            posts += station_posts(floor, station, Schedule(floor, station))
        elif station.tasks:
            posts += station_posts(floor, station, efforts(floor, station.workplaces[0]))
    return posts


def station_posts(floor: Floor, station: StationPlan, work: Schedule | list[Effort]) -> list[Post]:
    """`work` is the station's schedule, or the effort of each of its replicas."""
    if isinstance(work, Schedule):
        crews = [(station.workers, {model: work.time_for(model) for model in floor.shares})]
    else:
        crews = [([name], effort.elapsed) for name, effort in zip(station.workers, work, strict=True)]
    window = floor.window_at(station.id) + len(crews) - 1
    return [
        Post(station.id, workers, replica, len(crews), window, times) for replica, (workers, times) in enumerate(crews)
    ]


def drift_of(post: Post, sequence: Sequence[str], takt: float) -> Drift:
    """A launched unit of a model that is no longer in the demand counts as no work."""
    units, starts, ends = range(post.replica, len(sequence), post.replicas), [], []
    start, reach, period = 0.0, post.window * takt, post.replicas * takt
    for unit in units:
        starts.append(start)
        ends.append(end := start + post.times.get(sequence[unit], 0))
        start = max(0.0, min(end, reach) - period)
    over = np.array(ends) - reach
    return Drift(units, np.array(starts), np.minimum(ends, reach), np.where(over > NOISE, over, 0))


def may_overload(post: Post, takt: float) -> bool:
    return max(post.times.values()) > post.replicas * takt


def overload(posts: Sequence[Post], sequence: Sequence[str], takt: float) -> float:
    busy = (post for post in posts if may_overload(post, takt))
    return float(sum(drift_of(post, sequence, takt).overload.sum() for post in busy))


def all_work(posts: Sequence[Post], sequence: Sequence[str]) -> float:
    counts = {(p.replica, p.replicas): Counter[str]() for p in posts}
    for (replica, replicas), count in counts.items():
        count.update(sequence[replica::replicas])
    return sum(
        time * counts[post.replica, post.replicas][model] for post in posts for model, time in post.times.items()
    )


def least_pace(posts: Sequence[Post], sequence: Sequence[str], takt: float, allowed: float) -> float:
    """The takt, or else the shortest time between launches at which the overload is at most this share of all work."""
    most = allowed * all_work(posts, sequence) + TOLERANCE
    if overload(posts, sequence, takt) <= most:
        return takt
    busy = [post for post in posts if overload([post], sequence, takt)]
    low, high = takt, max(max(post.times.values()) / post.replicas for post in busy)
    while high - low > 1e-5 * high:
        middle = (low + high) / 2
        if overload(busy, sequence, middle) <= most:
            high = middle
        else:
            low, busy = middle, [post for post in busy if overload([post], sequence, middle)]
    return high
