"""The trainings that most reduce the units that a plant loses to absence.

It plays many mornings. On each, a line builds in proportion to the stations of its usual plan that it can staff, and
nothing if nobody there has one station's skills. A short line borrows whoever helps most and is not missed.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from retakt.decide.memory import plan_before_disruptions
from retakt.model.certificates import as_of
from retakt.model.parts import Need, needs_of
from retakt.model.plants import PlannedTraining, TrainingPlan
from retakt.plant.site import Member, Site
from retakt.rules.floor import TOLERANCE

Floats = NDArray[np.float64]

#: The share of people who are absent, where nobody says.
USUAL_ABSENCE = 0.08
_MORNINGS, _TRAININGS = 400, 5
#: So many of the trainings that seem best are played on every morning, before one is chosen.
_TRIED = 3
_FLOATING, _ABSENT = -1, -2


def training_plan(site: Site, rate: float, watch: Callable[[], object] = bool) -> TrainingPlan:
    """For mornings on which each person is absent with this chance. `watch` may end it by raising."""
    plant, trainings = _Plant(site, rate), []
    first = best = _Mornings(plant, plant.has)
    for _ in range(_TRAININGS):
        watch()
        promise = best.promise()
        likely = (
            divmod(int(each), len(plant.skills)) for each in np.argsort(-promise, axis=None, kind="stable")[:_TRIED]
        )
        tried = {each: best.after_training(*each) for each in likely if promise[each] > TOLERANCE}
        chosen = min(tried, key=lambda each: tried[each].loss, default=None)
        if chosen is None or (saved := best.loss - tried[chosen].loss) <= TOLERANCE:
            break
        best, (person, need) = tried[chosen], chosen
        line = None if plant.home[person] == _FLOATING else plant.lines[plant.home[person]].id
        name, (skill, level) = plant.names[person], plant.skills[need]
        trainings.append(PlannedTraining(worker=name, line=line, skill=skill, level=level or None, units_saved=saved))
    return TrainingPlan(plant=site.id, absence_rate=rate, expected_units_short=first.loss, trainings=trainings)


class _Line(NamedTuple):
    id: str
    units: float
    """By priority."""
    lends: bool
    needs: Floats
    """By set of skills and skill, 1 or 0. The first set is empty."""
    seats: Floats
    """For each set, how many seats need at least that."""

    def loss(self, able: Floats) -> Floats:
        """`able` is how many people have each set, along the last axis."""
        loss: Floats = self.units * (1 - (able / self.seats).min(axis=-1)).clip(min=0)
        return loss


class _Plant:
    """Crews take the mornings in turn."""

    def __init__(self, site: Site, rate: float) -> None:
        members = sorted(site.members.values(), key=lambda member: -member.floor.line.priority)
        listed = {w.id: (w, n) for n, member in enumerate(members) for w in member.facts.line.workers or ()}
        for keeper in (each for each in site.keepers.values() if each.id not in site.members):
            listed |= {worker.id: (worker, _FLOATING) for worker in keeper.facts.line.workers or () if worker.floater}
        people = [worker for worker, _ in listed.values()]
        self.names = list(listed)
        self.skills = sorted({need for member in members for task in member.floor.line.tasks for need in task.needs})
        """Each level of a skill counts as a skill."""
        self.has = self._as_matrix([list(filter(as_of(worker, site.now).has, self.skills)) for worker in people])
        self.brings = self._as_matrix([self._with_lower_levels([need]) for need in self.skills])
        """By training and skill."""
        self.lines = list(map(self._line, members))
        self.home = np.array([_FLOATING if worker.floater else number for worker, number in listed.values()], np.int64)
        crews = sorted({worker.crew for worker in people if worker.crew}) or [""]
        is_due = np.array([[worker.crew in (None, crew) for worker in people] for crew in crews], np.bool_)
        draws = np.random.default_rng(0).random((_MORNINGS, len(people)))
        self.present = is_due[np.arange(_MORNINGS) % len(crews)] & (draws >= rate)

    def _line(self, member: Member) -> _Line:
        floor, standing = member.floor, member.state.standing
        plan, seats = plan_before_disruptions(standing) or standing.plan, []
        for _, place in plan.workplaces() if plan else ():
            tasks = (floor.tasks[step.id] for step in place.tasks if step.id in floor.tasks)
            seats += [self._with_lower_levels(needs_of(tasks))] * len(place.workers)
        of_tasks = map(self._with_lower_levels, dict.fromkeys(tuple(task.needs) for task in floor.line.tasks))
        needs = list(dict.fromkeys([frozenset[Need](), *seats, *of_tasks]))
        counts = np.array([max(1, sum(need <= seat for seat in seats)) for need in needs], np.float64)
        units, lends = member.units * floor.line.priority, floor.line.policy.loans != "never"
        return _Line(member.id, units, lends, self._as_matrix(needs), counts)

    def _with_lower_levels(self, needs: Collection[Need]) -> frozenset[Need]:
        return frozenset(each for each in self.skills if any(map(each.is_met_by, needs)))

    def _as_matrix(self, sets: Sequence[Collection[Need]]) -> Floats:
        rows = [[skill in each for skill in self.skills] for each in sets]
        return np.array(rows, np.float64).reshape(len(sets), len(self.skills))


class _Mornings:
    """All mornings at once, after their loans, for people who have these skills."""

    def __init__(self, plant: _Plant, has: Floats) -> None:
        self._plant, self._has = plant, has
        self._at = np.where(plant.present, plant.home, _ABSENT)
        #: For each line: by person and set of skills, how many of the set they lack; and by morning, who has each set.
        self._lacks = [(1 - has) @ line.needs.T for line in plant.lines]
        self._able = [
            (self._at == number) @ (lacks == 0).astype(np.float64) for number, lacks in enumerate(self._lacks)
        ]
        self._is_free = self._at == _FLOATING
        for number in range(len(plant.lines)):
            self._note_who_is_spare(number, np.arange(_MORNINGS))
        for number, line in enumerate(plant.lines):
            while line.lends and self._borrow(number):
                pass
        self.loss = float(sum(line.loss(able).mean() for line, able in zip(plant.lines, self._able, strict=True)))

    def after_training(self, person: int, skill: int) -> "_Mornings":
        has = self._has.copy()
        has[person] = np.maximum(has[person], self._plant.brings[skill])
        return _Mornings(self._plant, has)

    def promise(self) -> Floats:
        """By person and skill: what that training would save, if no other loan changed."""
        promise = np.zeros(self._has.shape)
        for number, line in enumerate(self._plant.lines):
            loss, is_here, lacks = line.loss(self._able[number]), self._at == number, self._lacks[number]
            mornings, people = np.nonzero((loss > 0)[:, None] & (is_here | (self._is_free & line.lends)))
            others = self._able[number][mornings] - (lacks[people] == 0) * is_here[mornings, people, None]
            for skill in np.flatnonzero(line.needs.any(axis=0)):
                brought = np.flatnonzero(self._plant.brings[skill])
                left = lacks[people] - (1 - self._has[np.ix_(people, brought)]) @ line.needs[:, brought].T
                np.add.at(promise[:, skill], people, loss[mornings] - line.loss(others + (left == 0)))
        return promise * (1 - self._has) / _MORNINGS

    def _borrow(self, number: int) -> bool:
        """One more person on each morning on which that helps. Returns whether there was such a morning."""
        line, able, can = self._plant.lines[number], self._able[number], self._lacks[number] == 0
        mornings, people = np.nonzero(self._is_free & (self._at != number) & (line.loss(able) > 0)[:, None])
        # Where two sets of skills are short, no one person lowers the loss, so each gap that is narrowed counts.
        help_ = (can[people] * (1 - able[mornings] / line.seats).clip(min=0)).sum(axis=1)
        order = np.lexsort((-help_, mornings))
        best = order[np.unique(mornings[order], return_index=True)[1]]
        mornings, people = mornings[best][help_[best] > 0], people[best][help_[best] > 0]
        lenders, self._at[mornings, people] = self._at[mornings, people], number
        self._is_free[mornings, people] = False
        able[mornings] += can[people]
        for lender in np.unique(lenders[lenders >= 0]):
            self._able[lender][mornings[lenders == lender]] -= self._lacks[lender][people[lenders == lender]] == 0
            self._note_who_is_spare(lender, mornings[lenders == lender])
        self._note_who_is_spare(number, mornings)
        return bool(mornings.size)

    def _note_who_is_spare(self, number: int, mornings: NDArray[np.int64]) -> None:
        line, own = self._plant.lines[number], np.flatnonzero(self._plant.home == number)
        without = self._able[number][mornings, None] - (can := self._lacks[number][own] == 0)
        cells = np.ix_(mornings, own)
        self._is_free[cells] = line.lends & (self._at[cells] == number) & ((without >= line.seats) | ~can).all(axis=2)
