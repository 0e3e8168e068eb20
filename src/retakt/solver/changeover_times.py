"""From a line's walking, tool changes and setups to tables. They are indexed by row, which is a task's number."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from retakt.compiling.kernels import Bytes, Flags, Floats, Ints
from retakt.model.graph import successors, working_order
from retakt.model.parts import Task
from retakt.rules.changeovers import is_visited, walk
from retakt.rules.floor import Floor
from retakt.solver.arrays import Changeovers
from retakt.solver.people import classify
from retakt.solver.ticks import Scale

#: Beyond this many rows, no table has an entry for each pair of them.
_MOST_TO_PAIR = 2_000
#: A task's likely changeover is the mean of this many of its shortest.
_LIKELY_NEIGHBOURS = 4


def no_changeovers() -> Changeovers:
    none, table = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
    return Changeovers(
        routes=0,
        first_row=none,
        kind=none,
        forward=table,
        backward=table,
        is_visited=table.astype(np.bool_),
        weight=table.astype(np.float64),
        followers=table.astype(np.uint8),
    )


class ChangeoverTimes:
    """For a line that has changeovers. Times are in the line's unit."""

    def __init__(self, floor: Floor, rows: Sequence[Task], mixes: Floats) -> None:
        self._line, self._rows = floor.line, rows
        own = floor.line.setups.tasks if floor.line.setups else set()
        self.kind, firsts = classify(t.id if t.id in own else (t.position, frozenset(t.equipment)) for t in rows)
        self.forward, self.backward = self._tables([rows[first] for first in firsts])
        visited = np.array([[is_visited(floor, task, model) for task in rows] for model in floor.shares])
        route, firsts = classify(map(np.ndarray.tobytes, visited))
        self.is_visited: Flags = visited[firsts]
        self.weight: Floats = mixes @ np.eye(len(firsts))[route]

    @property
    def distinct(self) -> Floats:
        """Every time that a changeover can add to a load."""
        times = np.unique(np.append(self.forward, self.backward))
        return np.outer(times, np.unique(np.append(self.weight, 1))).ravel()

    @property
    def most_in_all(self) -> float:
        return float(np.maximum(self.forward, self.backward).max(axis=1)[self.kind].sum())

    def in_ticks(self, scale: Scale, first_row: Ints) -> Changeovers:
        return Changeovers(
            routes=len(self.is_visited),
            first_row=first_row,
            kind=self.kind,
            forward=scale.of_work(self.forward),
            backward=scale.of_work(self.backward),
            is_visited=self.is_visited,
            weight=self.weight,
            followers=self._as_bytes(self._followers),
        )

    @cached_property
    def can_follow(self) -> tuple[Flags, Flags]:
        """By pair of rows: whether precedence lets the second come straight after the first, forward and backward."""
        must_follow = self._as_flags(self._followers)
        forward = ~must_follow.T & ~np.eye(len(self._rows), dtype=np.bool_)
        if self._line.layout == "straight":
            forward &= ~self._as_flags(self._followers_past_a_visit())
        return forward, ~must_follow

    @cached_property
    def least(self) -> Floats:
        """By row: no changeover that leads to it is shorter."""
        if len(self._rows) > _MOST_TO_PAIR:
            return np.zeros(len(self._rows))
        return np.asarray(np.minimum(*self._by_pair).min(axis=0))

    @cached_property
    def likely(self) -> Floats:
        """By row: a guess at its share of the changeovers in a good plan."""
        if len(self._rows) > _MOST_TO_PAIR:
            return np.zeros(len(self._rows))
        times = np.minimum(*self._by_pair)
        nearest = np.concatenate([np.sort(each, axis=0)[:_LIKELY_NEIGHBOURS] for each in (times, times.T)])
        return np.asarray(nearest.mean(axis=0, where=np.isfinite(nearest)))

    @cached_property
    def _by_pair(self) -> tuple[Floats, Floats]:
        """Forward and backward. Infinite for pairs that cannot follow one another."""
        pairs, (forward, backward) = np.ix_(self.kind, self.kind), self.can_follow
        return np.where(forward, self.forward[pairs], np.inf), np.where(backward, self.backward[pairs], np.inf)

    def _tables(self, tasks: list[Task]) -> tuple[Floats, Floats]:
        line, index = self._line, {task.id: number for number, task in enumerate(tasks)}
        position, firsts = classify(task.position for task in tasks)
        positions = [tasks[first].position for first in firsts]
        walks = np.array([[walk(line, start, end) for end in positions] for start in positions])
        tools = sorted({tool for task in tasks for tool in task.equipment})
        has_tool = np.array([[tool in task.equipment for tool in tools] for task in tasks], np.float32)
        forward = walks[np.ix_(position, position)] + float(line.tool_change) * ((1 - has_tool) @ has_tool.T > 0)
        backward = forward.copy()
        for table, setups in ((forward, line.setups.forward), (backward, line.setups.backward)) if line.setups else ():
            for task, times in setups.items():
                table[index[task], list(map(index.__getitem__, times))] += list(times.values())
        return forward, backward

    @cached_property
    def _successors(self) -> list[tuple[int, list[int]]]:
        """Each row with its direct successors. The last in working order comes first."""
        row_of = {task.id: row for row, task in enumerate(self._rows)}
        before = {row: [row_of[other] for other in task.after] for row, task in enumerate(self._rows)}
        after = successors(before)
        return [(row, after[row]) for row in reversed(working_order(before))]

    @cached_property
    def _followers(self) -> list[int]:
        """By row: a bit for each row that must come after it."""
        bits = [0] * len(self._rows)
        for row, others in self._successors:
            for other in others:
                bits[row] |= bits[other] | 1 << other
        return bits

    def _followers_past_a_visit(self) -> list[int]:
        """The same for the rows that must come after it with some row in between that no route leaves out."""
        bits, is_always_visited = [0] * len(self._rows), np.asarray(self.is_visited.all(axis=0))
        for row, others in self._successors:
            for other in others:
                bits[row] |= self._followers[other] if is_always_visited[other] else bits[other]
        return bits

    def _as_bytes(self, bits: list[int]) -> Bytes:
        width = len(bits) // 8 + 1
        packed = bytearray().join(each.to_bytes(width, "little") for each in bits)
        return np.frombuffer(packed, np.uint8).reshape(-1, width)

    def _as_flags(self, bits: list[int]) -> Flags:
        return np.unpackbits(self._as_bytes(bits), axis=1, count=len(bits), bitorder="little").astype(np.bool_)
