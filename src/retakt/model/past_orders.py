"""Precedences from the orders in which the work has been done (after Simaria, section 7.6)."""

from collections.abc import Mapping, Sequence

#: For each task, when it begins and ends in one past order. Only the comparison of these counts.
Spans = Mapping[str, tuple[float, float]]


def in_turn(order: Sequence[str]) -> Spans:
    return {task: (turn, turn + 0.5) for turn, task in enumerate(order)}


def common_precedences(today: Sequence[str], past: Sequence[Spans]) -> dict[str, list[str]]:
    """Each task's direct predecessors: it follows another only if it did so today and in every past order.

    A task that a past order lacks is taken to have come straight after the task that it follows today.
    """
    import numpy as np  # Reading a task list needs it for this alone.

    follows = np.tri(len(today), k=-1, dtype=np.bool_)
    for spans in past:
        filled, last = [], (-np.inf, -np.inf)
        for task in today:
            filled.append(last := spans.get(task, (last[1], last[1])))
        begin, end = np.array(filled).T
        follows &= begin[:, None] >= end
    direct = {}
    for index, task in enumerate(today):
        left, nearest = follows[index].copy(), []
        while left.any():
            nearest.append(other := int(np.flatnonzero(left)[-1]))
            left &= ~follows[other]
            left[other] = False
        direct[task] = [today[other] for other in reversed(nearest)]
    return direct
