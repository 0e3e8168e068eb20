"""Sharing out seats over some periods.

Person i holds seat i today. Only how often each has each seat is searched for: a table whose rows and columns all add
up to the number of periods can always be taken apart into that many seatings (König, 1916).
"""

from math import comb
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from retakt.model.graph import strong_components
from retakt.planning.look_ahead.matching import cheapest_matching
from retakt.solver.budget import Budget
from retakt.solver.exact.solving import THOROUGH, run

Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_ROUNDS = 6
#: The prices in one matching: of a seat that is ruled out, of uneven strain, of practice, and of a seat had before.
_RULED_OUT, _UNEVEN, _PRACTICE, _REPEAT = 1e8, 1e4, 1.0, 0.1


class Seats(NamedTuple):
    fits: Bools
    """By person and seat."""
    strain: Ints
    """By seat."""
    needs: Bools
    """By seat and skill."""
    rarity: Ints
    """By skill: what it is worth that one more person practises it."""

    def among(self, group: list[int]) -> "Seats":
        return Seats(self.fits[np.ix_(group, group)], self.strain[group], self.needs[group], self.rarity)

    def highest_strain(self, counts: Ints) -> int:
        return int((counts @ self.strain).max())


def rotation(seats: Seats, periods: int, budget: Budget, seed: int) -> tuple[Ints, bool]:
    """Return each person's seat by period and person, and whether that is proven to be the best.

    The aims are the lowest strain of the most strained, the most practice, and the fewest repeated seats. People who
    cannot change places with the others are a group of their own, so that their strain does not excuse the rest.
    """
    swaps = {person: np.flatnonzero(row).tolist() for person, row in enumerate(seats.fits)}
    groups = sorted(map(sorted, strong_components(swaps)), key=len)
    counts, is_optimal = periods * np.eye(len(seats.strain), dtype=np.int64), True
    for index, group in enumerate(groups):
        if len(group) > 1:
            share = len(group) / sum(map(len, groups[index:]))
            found, is_proven = _best_counts(seats.among(group), periods, budget.share(share), seed)
            counts[np.ix_(group, group)] = found
            is_optimal &= is_proven
    return _in_periods(counts, seats.strain, periods), is_optimal


def _best_counts(seats: Seats, periods: int, budget: Budget, seed: int) -> tuple[Ints, bool]:
    model = _Model(seats, periods)
    counts, is_even = model.evenest(_rearranged(seats, periods, budget.share(0.3)), budget.share(0.6), seed)
    counts, is_practised = model.most_practised(counts, budget, seed)
    return counts, is_even and is_practised


def _rearranged(seats: Seats, periods: int, budget: Budget) -> Ints:
    """Return a good start. Each period in turn gets the best seating for what the others give."""
    size = len(seats.strain)
    people, strain = np.arange(size), seats.strain / max(1, seats.strain.max())
    rarity = seats.rarity / max(1, seats.rarity.max(initial=0))
    seatings, counts = np.tile(people, (periods, 1)), periods * np.eye(size, dtype=np.int64)
    for turn in range(_ROUNDS * periods):
        if turn >= periods and budget.spent:
            break
        seating = seatings[turn % periods]
        counts[people, seating] -= 1
        unpractised = (counts @ seats.needs) == 0
        costs = _UNEVEN * ((counts @ strain)[:, None] + strain) ** 2 + _REPEAT * counts
        costs -= _PRACTICE * (unpractised * rarity) @ seats.needs.T
        seating[:] = [seat for _, seat in cheapest_matching(costs + _RULED_OUT * ~seats.fits)]
        counts[people, seating] += 1
    return counts


def _in_periods(counts: Ints, strain: Ints, periods: int) -> Ints:
    """People begin at their own seats where they can. Then they change seats, and light work follows heavy work."""
    left, people = counts.copy(), np.arange(len(strain))
    weight = strain / max(1, strain.max())
    seatings: list[list[int]] = []
    for _ in range(periods):
        costs = 1 - np.eye(len(people))
        if seatings:
            costs = np.outer(weight[seatings[-1]], weight) + (people == np.array(seatings[-1])[:, None])
            costs -= left**2 / left.max()  # Or the last periods would be left with one seat for each.
        seatings.append([seat for _, seat in cheapest_matching(costs + _RULED_OUT * (left == 0))])
        left[people, seatings[-1]] -= 1
    return np.array(seatings, np.int64)


class _Model:
    """Call `evenest`, and then `most_practised`. Each returns counts no worse than its start, and if they are best."""

    def __init__(self, seats: Seats, periods: int) -> None:
        self._seats, self._periods, self._model = seats, periods, cp_model.CpModel()
        self._pairs: list[tuple[int, int]] = [(person, seat) for person, seat in np.argwhere(seats.fits).tolist()]
        self._counts = {pair: self._model.new_int_var(0, periods, "") for pair in self._pairs}
        self._strains = []
        for index in range(len(seats.strain)):
            own, takers = np.flatnonzero(seats.fits[index]).tolist(), np.flatnonzero(seats.fits[:, index]).tolist()
            turns = [self._counts[index, seat] for seat in own]
            self._model.add(cp_model.LinearExpr.sum(turns) == periods)
            self._model.add(cp_model.LinearExpr.sum([self._counts[person, index] for person in takers]) == periods)
            self._strains.append(cp_model.LinearExpr.weighted_sum(turns, seats.strain[own].tolist()))

    def evenest(self, start: Ints, budget: Budget, seed: int) -> tuple[Ints, bool]:
        seats, model = self._seats, self._model
        least, known = -(-self._periods * int(seats.strain.sum()) // len(seats.strain)), seats.highest_strain(start)
        if known == least:
            return start, True
        highest = model.new_int_var(least, known, "")
        for strain in self._strains:
            model.add(strain <= highest)
        model.minimize(highest)
        return self._solved(start, {highest: known}, known, budget, seed)

    def most_practised(self, start: Ints, budget: Budget, seed: int) -> tuple[Ints, bool]:
        seats, model = self._seats, self._model
        for strain in self._strains:
            model.add(strain <= seats.highest_strain(start))
        prices, hints = {}, {}
        for pair, count in self._counts.items():
            repeats = model.new_int_var(0, comb(self._periods, 2), "")  # Pairs of periods at this seat.
            for times in range(1, self._periods):
                model.add(repeats >= comb(times, 2) + times * (count - times))
            prices[repeats], hints[repeats] = 1, comb(int(start[pair]), 2)
        for person, skill in np.argwhere(seats.fits @ seats.needs).tolist():
            places = np.flatnonzero(seats.fits[person] & seats.needs[:, skill]).tolist()
            is_missed = model.new_bool_var("")
            model.add(sum(self._counts[person, seat] for seat in places) + is_missed >= 1)
            prices[is_missed] = int(seats.rarity[skill]) * len(seats.strain) * self._periods**2
            hints[is_missed] = int(not start[person, places].any())
        model.minimize(cp_model.LinearExpr.weighted_sum(list(prices), list(prices.values())))
        known = sum(price * hints[variable] for variable, price in prices.items())
        return self._solved(start, hints, known, budget, seed)

    def _solved(
        self, start: Ints, hints: dict[cp_model.IntVar, int], known: int, budget: Budget, seed: int
    ) -> tuple[Ints, bool]:
        """`known` is the objective of the start."""
        self._model.clear_hints()  # type: ignore[no-untyped-call]
        for variable, value in (hints | {count: int(start[pair]) for pair, count in self._counts.items()}).items():
            self._model.add_hint(variable, value)
        result = run(self._model, budget, THOROUGH, seed)
        if result.values is None or result.objective >= known:
            return start, known <= result.bound
        counts = np.zeros_like(start)
        for pair, count in self._counts.items():
            counts[pair] = result.values[count.index]
        return counts, result.objective <= result.bound
