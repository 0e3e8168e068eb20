"""Plans for a line whose rules may be broken at a price, so as to find the few that stand in the way.

The model is that of the line without those rules. Each is then put back, with a literal that lifts it.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator

from ortools.sat.python.cp_model import IntVar, LinearExpr

from retakt.model.certificates import renewed
from retakt.model.parts import Task, Worker, skills_of
from retakt.rules.concessions import EFFORT, ConcessionKind
from retakt.rules.floor import Floor
from retakt.solver.budget import Budget
from retakt.solver.exact.placement import PlacementModel, Workplace
from retakt.solver.exact.solving import LEAN_FROM_BELOW, run
from retakt.solver.solution_pool import Start

#: A pin is widened by at most this many stations on either side, unless every kind of rule may be broken.
_REACH = 3
#: The kind of concession that raises a limit.
_RAISING: dict[str, ConcessionKind] = {"station": "room", "worker": "limit"}
#: Limits are raised in steps of this share of the line's own, and uses are counted in this many parts of a step.
_STEP, _PARTS = 0.1, 1_000


def without_rules(floor: Floor, kinds: Collection[ConcessionKind], hires: Collection[str]) -> Floor:
    """The floor on which the rules of these kinds do not bind, with `hires` who can do anything."""
    line, skills = floor.line, skills_of(floor.line.tasks)
    fields: dict[str, object] = {kind: [] for kind in ("together", "apart") if kind in kinds}
    if line.workers is not None:
        more = (Worker(id=name, skills=skills) for name in hires)
        fields["workers"] = [*(_freed(worker, kinds, skills) for worker in line.workers), *more]
    if "pin" in kinds:
        reach = _REACH if len(kinds) == 1 else len(line.stations or ())
        fields["tasks"] = [task.replacing(stations=_near(floor, task, reach)) for task in line.tasks]
    if "tool" in kinds:
        fields["equipment"] = dict.fromkeys([*line.equipment, *floor.fixed_at], len(line.tasks))
    fields["capacities"] = {name: each for name, each in line.capacities.items() if _RAISING[each.per] not in kinds}
    return Floor(line.replacing(**fields), floor.absent, floor.down)


def _freed(worker: Worker, kinds: Collection[ConcessionKind], skills: list[str]) -> Worker:
    if "training" in kinds:
        worker = renewed(worker, worker.lapsed).replacing(skills=skills, levels={})
    return worker.replacing(cannot=[]) if "restriction" in kinds else worker


def _near(floor: Floor, task: Task, reach: int) -> list[str] | None:
    if not task.stations:
        return None
    names = [station.id for station in floor.line.stations or ()]
    held = [names.index(name) for name in task.stations]
    return names[max(0, min(held) - reach) : max(held) + reach + 1]


class ElasticModel:
    """`placement` is of `without_rules(floor, kinds, ...)`, and tells all workers apart."""

    def __init__(self, placement: PlacementModel, floor: Floor, kinds: Collection[ConcessionKind]) -> None:
        self.placement, self.model, self.floor = placement, placement.model, floor
        self._workers = [placement.problem.workers[worker] for (worker,) in placement.teams]
        self._gaps: list[tuple[Workplace, IntVar]] = []
        prices = [*self._skills(), *self._hires()] if floor.line.workers is not None else []
        rules = {"pin": self._pins, "tool": self._tools, "together": self._together, "apart": self._apart}
        rules |= {"restriction": self._restrictions, "room": self._station_limits, "limit": self._worker_limits}
        for kind, rule in rules.items():
            prices += [EFFORT[kind] * lifted for lifted in rule()] if kind in kinds else []  # type: ignore[index]
        self._effort = LinearExpr.sum(prices)

    def easiest(self, cycle: float, budget: Budget) -> Start | None:
        """A plan within `cycle` that concedes the least, and of those one with few moves."""
        seed, copy = self.placement.problem.policy.seed, self.placement.within(cycle, math.inf)
        copy.minimize(self._effort)
        if not (first := run(copy, budget.share(0.8), LEAN_FROM_BELOW, seed)).values:
            return None
        copy.add(self._effort <= first.objective)
        copy.minimize(self.placement.cost)
        second = run(copy, budget.share(0.25, at_most=0.2), LEAN_FROM_BELOW, seed)
        return self.placement.read(second.values or first.values)

    def spare_from_training(self, worker: str) -> None:
        for workplace, gap in self._gaps:
            for post in (post for post in workplace.posts if self._workers[post.team] == worker):
                self.model.add_bool_or([~gap, ~post.sent])

    def _skills(self) -> Iterator[LinearExpr]:
        """A *gap* is a skill that a workplace needs and its worker lacks. A new person lacks them all."""
        people = list(map(self.floor.worker, self._workers))
        for workplace in self.placement.workplaces:
            needing = defaultdict(list)
            for task, chosen in workplace.tasks:
                for need in task.needs:
                    needing[need].append(chosen)
            for need, tasks in needing.items():
                gap = self.model.new_bool_var("")
                is_needed = self.placement.any_of(tasks)
                if self.placement.shop.most_replicas > 1 and not self.placement.shop.scheduled:
                    lacking = LinearExpr.sum([p.sent for p in workplace.posts if not people[p.team].has(need)])
                    self.model.add(lacking <= 0).only_enforce_if([is_needed, ~gap])
                else:
                    self.model.add_bool_or(
                        [~is_needed, gap, *(p.sent for p in workplace.posts if people[p.team].has(need))]
                    )
                self._gaps.append((workplace, gap))
                yield EFFORT["training"] * gap

    def _hires(self) -> Iterator[LinearExpr]:
        """They are taken on in their order."""
        previous = None
        for team in (team for team, name in enumerate(self._workers) if name not in self.floor.roster):
            is_hired = self.model.new_bool_var("")
            self.model.add_exactly_one([~is_hired, *(post.sent for post in self.placement.posts if post.team == team)])
            if previous is not None:
                self.model.add_implication(is_hired, previous)
            previous = is_hired
            yield EFFORT["hire"] * is_hired

    def _restrictions(self) -> Iterator[IntVar]:
        for workplace in self.placement.workplaces:
            for post in workplace.posts:
                cannot = self.floor.worker(self._workers[post.team]).cannot
                for chosen in (chosen for task, chosen in workplace.tasks if cannot and task.id in cannot):
                    self.model.add_bool_or([~chosen, ~post.sent, lifted := self.model.new_bool_var("")])
                    yield lifted

    def _pins(self) -> Iterator[IntVar]:
        for task in self.floor.line.tasks:
            if task.stations and (outside := [x for at, x in self._options(task.id) if at not in task.stations]):
                yield self.placement.any_of(outside)

    def _tools(self) -> Iterator[IntVar]:
        for tool in sorted({*self.floor.line.equipment, *self.floor.fixed_at}):
            users = [task.id for task in self.floor.line.tasks if tool in task.equipment]
            fixed = self.floor.fixed_at.get(tool, ())
            borrowing = [self.placement.any_of(x) for at, x in self._by_station(users).items() if at not in fixed]
            more = self.model.new_int_var(0, len(borrowing), "")
            self.model.add(LinearExpr.sum(borrowing) <= int(self.floor.movable_copies(tool)) + more)
            yield more

    def _together(self) -> Iterator[IntVar]:
        for group in self.floor.line.together:
            in_use = [self.placement.any_of(here) for here in self._by_station(group).values()]
            self.model.add(LinearExpr.sum(in_use) <= 1).only_enforce_if(~(lifted := self.model.new_bool_var("")))
            yield lifted

    def _apart(self) -> Iterator[IntVar]:
        for group in self.floor.line.apart:
            lifted = self.model.new_bool_var("")
            for here in self._by_station(group).values():
                self.model.add(LinearExpr.sum(here) <= 1).only_enforce_if(~lifted)
            yield lifted

    def _station_limits(self) -> Iterator[IntVar]:
        problem = self.placement.problem
        for name in (name for name, each in self.floor.line.capacities.items() if each.per == "station"):
            for slot, options in self.placement.options_at.items():
                tasks = [(task, chosen) for block, _, chosen in options for task in problem.blocks[block]]
                yield self._steps_over(name, tasks, self.floor.limit_at(problem.slots[slot] or "", name), when=[])

    def _worker_limits(self) -> Iterator[IntVar]:
        """A limit below the line's may be a medical restriction, so it is never raised."""
        for name in (name for name, each in self.floor.line.capacities.items() if each.per == "worker"):
            for posts, tasks in self.placement.workplaces:
                by_limit = defaultdict(list)
                for post in posts:
                    by_limit[self.floor.limit_of(self._workers[post.team], name)].append(post)
                for limit, those in by_limit.items():
                    yield (steps := self._steps_over(name, tasks, limit, when=[self.placement.attends(those)]))
                    if limit < self.floor.line.capacities[name].limit:
                        self.model.add(steps == 0)

    def _steps_over(self, name: str, tasks: list[tuple[Task, IntVar]], limit: float, when: list[IntVar]) -> IntVar:
        """By how many steps the tasks that are chosen take a capacity over a limit."""
        largest = max(self.floor.line.capacities[name].limit, *(task.uses.get(name, 0) for task, _ in tasks))
        part = _STEP * (largest or 1) / _PARTS
        uses = [math.floor(task.uses.get(name, 0) / part) for task, _ in tasks]
        steps = self.model.new_int_var(0, sum(uses) // _PARTS + 1, "")
        used = LinearExpr.weighted_sum([chosen for _, chosen in tasks], uses)
        self.model.add(used <= min(sum(uses), math.ceil(limit / part)) + _PARTS * steps).only_enforce_if(when)
        return steps

    def _options(self, task: str) -> Iterator[tuple[str | int, IntVar]]:
        """Each station that a task can be at, or the slot if it has no name, and whether it is."""
        problem = self.placement.problem
        for place, chosen in self.placement.at[problem.block_of[task]].items():
            yield problem.slots[slot := self.placement.slot_of(place)] or slot, chosen

    def _by_station(self, tasks: Collection[str]) -> dict[str | int, list[IntVar]]:
        by_station = defaultdict(list)
        for station, chosen in (option for task in tasks for option in self._options(task)):
            by_station[station].append(chosen)
        return by_station
