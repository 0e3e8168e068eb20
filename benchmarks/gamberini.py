"""The experiment of Gamberini et al. (2009), section 7: a balanced line, and then a change to its precedences."""

import itertools
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import retakt
from benchmarks.instances import Json


class Case(NamedTuple):
    size: int
    density: float
    b: int
    """The cycle time, in longest tasks."""
    mutation: int
    """The percentage of direct precedences that are replaced."""
    seed: int = 0

    def build(self, first_method: str = "search") -> tuple[Json, retakt.Plan]:
        """The changed line, and the balance of the line before the change."""
        rng = random.Random(str(self))
        times = [rng.randint(1, 30) for _ in range(self.size)]
        tasks = [
            {"id": str(n), "time": t, "stddev": t / 10, "incompletion_cost": round(rng.uniform(1.1, 2) * t, 2)}
            for n, t in enumerate(times)
        ]
        arcs = _graph(self.size, self.density, rng)

        def line() -> Json:
            linked = [task | {"after": [str(a) for a, b in arcs if b == n]} for n, task in enumerate(tasks)]
            return {"id": "gamberini", "cycle_time": self.b * max(times), "tasks": linked}

        options = {"objective": "expected_cost"} if first_method == "search" else {"method": first_method}
        before = retakt.balance(line(), iterations=300_000, **options)
        count = max(1, round(len(arcs) * self.mutation / 100))
        arcs = rng.sample(arcs, len(arcs) - count) + [_arc(self.size, rng) for _ in range(count)]
        return line(), before


def cases(sizes: Sequence[int] = (100, 200, 400), each: int = 1) -> Iterator[Case]:
    """The paper has ten of each."""
    return itertools.starmap(Case, itertools.product(sizes, (0.3, 0.8), (2, 4), (2, 8), range(each)))


def outperformance(ours: Sequence[tuple[float, float]], theirs: Sequence[tuple[float, float]]) -> float:
    """Equation 10, for points of expected cost and similarity."""

    def undominated(points: Sequence[tuple[float, float]], by: Sequence[tuple[float, float]]) -> int:
        points, by = ([(round(cost, 6), round(alike, 9)) for cost, alike in each] for each in (points, by))
        return sum(not any(o != p and o[0] <= p[0] and o[1] >= p[1] for o in by) for p in points)

    return undominated(ours, theirs) / (undominated(ours, theirs) + undominated(theirs, ours))


def _arc(size: int, rng: random.Random) -> tuple[int, int]:
    first = rng.randrange(size - 1)
    return first, min(size - 1, first + 1 + int(rng.expovariate(8 / size)))


def _graph(size: int, density: float, rng: random.Random) -> list[tuple[int, int]]:
    """Direct precedences, added until this share of all pairs of tasks is ordered."""
    after, arcs, ordered = [0] * size, set(), 0
    while ordered < density * size * (size - 1) / 2:
        first, second = _arc(size, rng)
        if not after[first] >> second & 1:
            arcs.add((first, second))
            for task in (task for task in range(first + 1) if task == first or after[task] >> first & 1):
                after[task] |= after[second] | 1 << second
            ordered = sum(bits.bit_count() for bits in after)
    return [(a, b) for a, b in sorted(arcs) if not any(x == a and after[c] >> b & 1 for x, c in arcs)]
