"""Figures of a sequence that need no search."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from retakt.rules.overload import NOISE, Post


def bound(posts: Sequence[Post], takt: float, units: Sequence[str]) -> float:
    """No order of these units has less overload.

    At each station, a unit that is longer than the window is left undone by that much. And all units together must fit
    the time that there is, though a short one cannot give back more than the workers may be late.
    """
    total, counts = 0.0, Counter(units)
    for _, group in groupby(posts, lambda post: post.station):
        first, *others = group
        times = np.array([min(post.times.get(model, 0) for post in (first, *others)) for model in counts]) / takt
        late, number = first.window - first.replicas, np.array(list(counts.values()))
        beyond = number @ (times.clip(first.replicas - late, first.window) - first.replicas) - first.replicas * late
        total += number @ (times - first.window).clip(min=0) + max(0.0, beyond)
    return round(float(total * takt), 9) if total > NOISE else 0.0


def unevenness(sequence: Sequence[str]) -> float:
    is_model = np.array(sequence)[:, None] == np.array(list(set(sequence)))
    return float((((is_model - is_model.mean(axis=0)).cumsum(axis=0)) ** 2).sum() / len(sequence))
