"""What a method is given, and what it gives back."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from retakt.compiling.kernels import Flags, Ints
from retakt.model.published import Parameters
from retakt.published.kit.instance import Instance, instance_of, units_of
from retakt.published.kit.stations import Stations
from retakt.published.kit.timetable import Timetable
from retakt.solver.budget import Budget
from retakt.solver.problem import Problem
from retakt.solver.random_numbers import new_dice

_Parameters = TypeVar("_Parameters", bound=Parameters)


@dataclass(frozen=True)
class Balance:
    """Where each of an instance's tasks is. Stations may be left empty."""

    station: Ints
    order: Ints
    """The tasks in working order."""
    leg: Ints | None = None
    replicas: Ints | None = None
    """By station, where the tasks' own do not decide it."""
    start: Ints | None = None
    on_lane: Flags | None = None

    @classmethod
    def of(cls, built: Stations | Timetable) -> "Balance":
        if isinstance(built, Stations):
            return cls(built.station.copy(), np.arange(len(built.station)), built.leg.copy())
        return cls(built.station.copy(), built.order.copy(), start=built.start.copy(), on_lane=built.on_lane.copy())

    def crews(self, instance: Instance) -> Ints:
        """The workers at each station."""
        size = self.station.max() + 1
        if self.on_lane is not None:
            manned = np.zeros((size, instance.lanes), np.bool_)
            np.logical_or.at(manned, self.station, self.on_lane)
            return np.asarray(manned.sum(axis=1))
        if self.replicas is not None:
            return self.replicas[:size]
        crews = np.zeros(size, np.int64)
        np.maximum.at(crews, self.station, instance.replicas)
        return crews

    def cycle(self, instance: Instance) -> float:
        if self.start is not None:
            return float((self.start + instance.length).max())
        load = np.zeros((self.station.max() + 1, 2, instance.models))
        np.add.at(load, (self.station, np.zeros_like(self.station) if self.leg is None else self.leg), instance.work)
        return float((load.max(axis=2).sum(axis=1) / self.crews(instance).clip(min=1)).max())


class Study:
    """One run of a method on one line."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem, self.budget = problem, budget
        self.units = units_of(problem)
        self.instance = instance_of(problem, self.units)
        self.rng = np.random.default_rng(problem.policy.seed)
        self.dice = new_dice(self.rng)

    def parameters(self, kind: type[_Parameters]) -> _Parameters:
        given = self.problem.policy.parameters
        return kind.read({name: given[name] for name in kind.model_fields.keys() & given})

    def rounds(self, count: int, passes: float = 1) -> Iterator[int]:
        """Count up while the budget lasts, but at least once. Each round is about this many passes over the tasks."""
        for number in range(count):
            if number and self.budget.spent:
                return
            yield number
            self.budget.charge(int(passes * self.instance.tasks) + 20)

    def can_staff(self, balance: Balance) -> bool:
        """Whether the line has the workers and the stations for it."""
        crews, problem = balance.crews(self.instance), self.problem
        stations = len(crews) if problem.located else np.count_nonzero(crews)
        return bool(crews.sum() <= len(problem.workers) and stations <= len(problem.slots))
