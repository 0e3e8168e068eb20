"""Simaria's lower bounds, as the thesis states them."""

import math

import numpy as np

from retakt.compiling.kernels import Ints
from retakt.published.kit.instance import Instance
from retakt.solver.arrays import NOWHERE


def workers_with_replicas(instance: Instance, cycle: int) -> int:
    """LB_pmix (appendices 3 and 5), for tasks of any length, where a task longer than the cycle brings replicas.

    It is an estimate, not a proof. It overlooks that two tasks of up to half a cycle can join one of just over a
    cycle: for times of 11, 4 and 4 and a cycle of 10 it gives 3 workers, and 2 will do.
    """
    return max(_for_one_model(times, cycle) for times in instance.work.T)


def _for_one_model(times: Ints, cycle: int) -> int:
    thirds, rest = np.divmod(3 * times, cycle)
    is_exact = (rest == 0) & (thirds % 3 > 0)
    band = (thirds - (rest == 0))[~is_exact & (times > 0)]  # Band k holds the times above k / 3, up to (k + 1) / 3.
    long = band[band >= 3]
    large = max(0, int((band == 2).sum() - (long % 3 == 0).sum()))
    medium = max(0, int((band == 1).sum() - (long % 3 == 1).sum()))
    by_class = math.ceil((6 * ((long // 3 + 1).sum() + large) + 3 * medium + 2 * thirds[is_exact].sum()) / 6)
    return max(by_class, math.ceil(times.sum() / cycle))


def workers_on_sides(instance: Instance, cycle: int) -> int:
    """Equations 6.23 to 6.26: each side's own work, and then what the rest adds once their idle time is used."""
    work, sides = instance.length * instance.team, np.unique(instance.side[instance.side != NOWHERE])
    return max(
        sum(math.ceil(work[instance.side == side].sum() / cycle) for side in sides), math.ceil(work.sum() / cycle)
    )


def cycle_for(instance: Instance, workers: int) -> float:
    """Equation 4.31. In place of the replication time it takes the longest task over its replicas, which is safe."""
    return float(max((instance.team @ instance.work).max() / workers, (instance.length / instance.replicas).max()))
