"""Reasons that rule out every plan, found without a search and told in a supervisor's words."""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import count, islice, pairwise

from retakt.model.faults import Fault
from retakt.model.graph import strong_components
from retakt.model.parts import Need, Task, Worker
from retakt.rules.capacities import used_by
from retakt.rules.floor import TOLERANCE, Floor
from retakt.text import amount, counted, few_named, listed, named, skills_in_words

MOST_REPORTED = 20


def obstacles(floor: Floor) -> list[Fault]:
    """Each is a proof that no plan exists. An empty list does not prove that one does."""
    survey = _Survey(floor)
    stages = (survey.empty_floor, survey.single_tasks, survey.bound_tasks, survey.flow, survey.headcount)
    for stage in (*stages, survey.capacities):
        if found := list(islice(stage(), MOST_REPORTED)):
            return found  # Later stages would only repeat these in more words.
    return []


def flow_links(floor: Floor) -> dict[str, list[str]]:
    """For each task, those that cannot be later in the flow: its predecessors, and the bench before its own."""
    before = {task.id: list(task.after) for task in floor.line.tasks}
    for earlier, later in pairwise(floor.benches.values()):
        before[later[0]].append(earlier[0])
    return before


def inseparable(floor: Floor) -> list[list[Task]]:
    """The sets of tasks that share a station in every plan, in an order that obeys precedence.

    A group takes with it whatever must be done between two of its members. Not so on a U-line, where it may have
    tasks on both legs.
    """
    before = flow_links(floor)
    groups = [] if floor.line.layout == "u" else [*floor.line.together, *floor.line.simultaneous]
    for group in (*groups, *floor.benches.values()):
        for index, task in enumerate(group):
            before[task].append(group[index - 1])
    rank = {task: index for index, task in enumerate(before)}
    return [[floor.tasks[t] for t in sorted(tasks, key=rank.__getitem__)] for tasks in strong_components(before)]


def reach_needed(floor: Floor) -> int:
    """How many neighbouring stations a worker must be allowed, for those present to staff each that has pinned work."""
    pinned, people = _Survey(floor).pinned, len(floor.present or floor.line.tasks)
    return next(most for most in count(1) if _workers_for(floor, pinned, most) <= people)


def _workers_for(floor: Floor, stations: Collection[str], most: int) -> int:
    """The fewest workers who can staff these stations, if each covers at most so many in a row."""
    workers, reached = 0, -1
    for index, name in enumerate(floor.usable or ()):
        if name in stations and index > reached:
            workers, reached = workers + 1, index + most - 1
    return workers


def stations_for(floor: Floor, tasks: Sequence[Task]) -> list[str] | None:
    """The usable stations that the pins and fixed tools of all these tasks allow. None if any will do."""
    options = [set(task.stations) for task in tasks if task.stations]
    options += [floor.fixed_at.get(tool, set()) for task in tasks for tool in _fixed_tools(floor, task)]
    if not options:
        return None
    common = set.intersection(*options)
    return [station for station in floor.usable or () if station in common]


def _fixed_tools(floor: Floor, task: Task) -> list[str]:
    return [tool for tool in task.equipment if floor.movable_copies(tool) == 0]


def _ids(tasks: Sequence[Task]) -> list[str]:
    return [task.id for task in tasks]


class _Survey:
    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.restricted = {task for worker in floor.present or () for task in worker.cannot}
        self.needs = {task.id: task.needs for task in floor.line.tasks}
        every = set().union(*self.needs.values())
        self.abilities = {w.id: (w.has_among(every), set(w.cannot)) for w in floor.roster.values()}

    @cached_property
    def blocks(self) -> list[list[Task]]:
        return inseparable(self.floor)

    @cached_property
    def holders(self) -> dict[Need, list[Worker]]:
        """For each skill and level that a task needs, those present who have it."""
        holders = defaultdict(list)
        for worker in self.floor.present or ():
            for need in self.abilities[worker.id][0]:
                holders[need].append(worker)
        return holders

    @cached_property
    def held(self) -> list[Task]:
        """The tasks that a pin or a fixed tool holds to some stations."""
        return [
            task
            for task in self.floor.line.tasks
            if task.stations or (task.equipment and _fixed_tools(self.floor, task))
        ]

    @cached_property
    def pinned(self) -> dict[str, list[Task]]:
        """By station: the tasks that can be nowhere else."""
        pinned = defaultdict(list)
        for task in self.held:
            if (allowed := stations_for(self.floor, [task])) and len(allowed) == 1:
                pinned[allowed[0]].append(task)
        return pinned

    def empty_floor(self) -> Iterator[Fault]:
        if self.floor.present == []:
            yield Fault(rule="workers", message="nobody is present", workers=sorted(self.floor.absent))
        if self.floor.usable == []:
            yield Fault(rule="down", message="every station is down", stations=sorted(self.floor.down))

    def single_tasks(self) -> Iterator[Fault]:
        """Tasks that are stopped by the same thing share one fault."""
        unstaffed, homeless = defaultdict(list), defaultdict(list)
        for task in self.floor.line.tasks:
            if not self._someone_can_do([task]):
                unstaffed[self._cause(task)].append(task)
            elif task.workers > 1 and (able := self._able(task)) is not None and len(able) < task.workers:
                message = f"task {task.id} needs {task.workers} people, and only {listed(able)} can do it"
                yield Fault(rule="team", message=message, tasks=[task.id], workers=able)
            if (task.stations or task.equipment) and stations_for(self.floor, [task]) == []:
                homeless[tuple(task.stations or ()), tuple(_fixed_tools(self.floor, task))].append(task)
        yield from map(self._nobody_for, unstaffed.values())
        yield from map(self._nowhere_for, homeless.values())

    def bound_tasks(self) -> Iterator[Fault]:
        if not self.floor.line.has_bound_tasks:
            return
        block_of = {task.id: index for index, block in enumerate(self.blocks) for task in block}
        for group in self.floor.line.apart:
            for block, members in Counter(block_of[task] for task in group).items():
                if members > 1:
                    tasks = [task for task in group if block_of[task] == block]
                    yield self._bound(self.blocks[block], "apart", f"{named('task', tasks)} must be apart")
        for tasks_bound in (block for block in self.blocks if len(block) > 1):
            if not (self.floor.line.is_scheduled or self._someone_can_do(tasks_bound)):
                yield self._bound(tasks_bound, "skills", "nobody present can do all of them")
            if stations_for(self.floor, tasks_bound) == []:
                yield self._bound(tasks_bound, "pin", "no station that is up suits all of them")

    def flow(self) -> Iterator[Fault]:
        """Place each block as early as it may be. One that finds no station is held back by another."""
        usable = self.floor.usable
        if usable is None or self.floor.line.layout == "u" or not self.held:
            return
        rank = {station: index for index, station in enumerate(usable)}
        earliest: dict[str, tuple[int, list[str]]] = {}
        for block in self.blocks:
            held = (earliest[other] for task in block for other in task.after if other in earliest)
            first, because = max(held, default=(0, []))
            if (allowed := stations_for(self.floor, block)) is not None:
                later = [rank[station] for station in allowed if rank[station] >= first]
                if not later:
                    message = (
                        f"{named('task', _ids(block))} can only be at {listed(allowed, 'or')}, but must follow "
                        f"{named('task', because)}, which cannot be done before {usable[first]}"
                    )
                    tasks, stations = because + _ids(block), [*allowed, usable[first]]
                    yield Fault(rule="precedence", message=message, tasks=tasks, stations=stations)
                elif later[0] > first:
                    first, because = later[0], _ids(block)
            earliest.update(dict.fromkeys(_ids(block), (first, because)))

    def headcount(self) -> Iterator[Fault]:
        floor = self.floor
        for group in floor.line.apart:
            reach = floor.line.max_stations_per_worker
            for have, each_has, what in ((floor.present, reach, "worker"), (floor.usable, 1, "station")):
                if have is not None and len(have) * each_has < len(group):
                    message = f"{named('task', group)} must be apart, with only {counted(len(have), what)} left"
                    yield Fault(rule="apart", message=message, tasks=group)
        pinned, most = self.pinned, floor.line.max_stations_per_worker
        if floor.present is not None and _workers_for(floor, pinned, most) > len(floor.present):
            message = (
                f"{few_named('station', pinned)} each have work that can be done nowhere else, "
                f"with only {counted(len(floor.present), 'worker')} present"
            )
            if floor.line.layout == "straight":
                message += f", who may each cover {counted(most, 'station')}"
            tasks = [task.id for held in pinned.values() for task in held]
            yield Fault(rule="pin", message=message, tasks=tasks, stations=list(pinned))
        for station, held in pinned.items():
            if not (floor.line.is_scheduled or self._someone_can_do(held)):
                message = f"{named('task', _ids(held))} can only be at {station}, and nobody present can do them all"
                yield Fault(rule="skills", message=message, tasks=_ids(held), stations=[station])

    def capacities(self) -> Iterator[Fault]:
        """Tasks that must share a station or a worker use more than any has; or all the work, more than all have."""
        for name, capacity in self.floor.line.capacities.items():
            groups = [*self.blocks, *(tasks for tasks in self.pinned.values() if len(tasks) > 1)]
            if capacity.per == "worker" and self.floor.line.is_scheduled:
                groups = [[task] for task in self.floor.line.tasks]
            too_large = list(filter(None, (self._too_large(tasks, name) for tasks in groups)))
            yield from too_large or self._too_much_in_all(name)

    def _too_large(self, tasks: list[Task], name: str) -> Fault | None:
        floor, capacity = self.floor, self.floor.line.capacities[name]
        if not (used := used_by(floor, _ids(tasks), name)):
            return None
        if capacity.per == "station":
            whose, limits = (
                "station",
                [floor.limit_at(s, name) for s in stations_for(self.floor, tasks) or floor.usable or ()],
            )
        else:
            whose, limits = (
                "worker",
                [floor.limit_of(w.id, name) for w in floor.present or () if self._can_do(w, tasks)],
            )
        if used <= (most := max(limits, default=capacity.limit)) + TOLERANCE:
            return None
        users = [task.id for task in tasks if task.uses.get(name)]
        needs, them = ("uses", "it") if len(users) == 1 else ("must share a station and use", "them")
        message = (
            f'{named("task", users)} {needs} {amount(used)} of "{name}", '
            f"and no {whose} that could take {them} has a limit over {amount(most)}"
        )
        return Fault(rule="capacity", message=message, tasks=users)

    def _too_much_in_all(self, name: str) -> Iterator[Fault]:
        floor, capacity = self.floor, self.floor.line.capacities[name]
        is_per_worker = capacity.per == "worker"
        if is_per_worker and floor.present is not None:
            limits, holders = [floor.limit_of(worker.id, name) for worker in floor.present], "present"
        elif not is_per_worker and floor.usable is not None:
            limits, holders = [floor.limit_at(station, name) for station in floor.usable], "that can be staffed"
            limits = sorted(limits, reverse=True)[: len(floor.present or limits)]
        else:
            return
        used = sum(task.uses.get(name, 0) * (task.workers if is_per_worker else 1) for task in floor.line.tasks)
        if used > sum(limits) + TOLERANCE * len(limits):
            message = (
                f'the tasks use {amount(used)} of "{name}" in all, '
                f"and the limits of the {counted(len(limits), capacity.per)} {holders} add up to {amount(sum(limits))}"
            )
            yield Fault(rule="capacity", message=message, workers=sorted(floor.absent), stations=sorted(floor.down))

    def _can_do(self, worker: Worker, tasks: Sequence[Task]) -> bool:
        met, cannot = self.abilities[worker.id]
        return all(task.id not in cannot and met.issuperset(self.needs[task.id]) for task in tasks)

    def _able(self, task: Task) -> list[str] | None:
        present = self.floor.present
        return None if present is None else [worker.id for worker in present if self._can_do(worker, [task])]

    def _someone_can_do(self, tasks: Sequence[Task]) -> bool:
        demanding = [task for task in tasks if self.needs[task.id] or task.id in self.restricted]
        if self.floor.present is None or not demanding:
            return True
        need = next((need for task in demanding for need in self.needs[task.id]), None)
        return any(self._can_do(worker, demanding) for worker in (self.holders[need] if need else self.floor.present))

    def _lacking(self, task: Task) -> list[Need]:
        return [need for need in task.needs if not self.holders[need]]

    def _barred(self, task: Task) -> list[str]:
        """Those present who have the skills for a task that nobody present may do."""
        return [worker.id for worker in self.floor.present or () if not worker.lacks(task.needs)]

    def _away(self, tasks: Sequence[Task]) -> list[str]:
        return [w.id for w in self.floor.roster.values() if any(self._can_do(w, [task]) for task in tasks)]

    def _cause(self, task: Task) -> Hashable:
        """Why nobody can do a task. All the skills that the same absent people have taken along are one cause."""
        if barred := self._barred(task):
            return "barred", *barred
        if lacking := self._lacking(task):
            return ("absent", *away) if (away := self._away([task])) else ("lacking", *sorted(lacking))
        return "combination", *sorted(task.needs)

    def _nobody_for(self, tasks: list[Task]) -> Fault:
        """For tasks with the same cause."""
        them, is_one = few_named("task", _ids(tasks)), len(tasks) == 1
        lacking = list(dict.fromkeys(skill for task in tasks for skill in self._lacking(task)))
        if barred := self._barred(tasks[0]):
            message = f"nobody present may do {them}: {'it is' if is_one else 'they are'} barred for {listed(barred)}"
        else:
            needs = f"{them} need{'s' * is_one} the {skills_in_words(lacking or tasks[0].needs)}"
            message = (
                f"{needs} and nobody present has {'it' if len(lacking) == 1 else 'them' if lacking else 'them all'}"
            )
        if away := self._away(tasks):
            message += f" ({listed(away)} could do it, but {'is' if len(away) == 1 else 'are'} absent)"
        skills = {need.skill for need in lacking}
        lapsed = [w.id for w in self.floor.present or () if any(map(w.level_in, w.lapsed & skills))]
        if lapsed:
            message += f" (the certificate of {listed(lapsed)} has ended)"
        people = barred + away + lapsed
        return Fault(rule="cannot" if barred else "skills", message=message, tasks=_ids(tasks), workers=people)

    def _nowhere_for(self, tasks: list[Task]) -> Fault:
        """For tasks with the same pins and fixed tools."""
        task = tasks[0]
        needs = [f"may only be at {listed(task.stations, 'or')}"] if task.stations else []
        places = set(task.stations or ())
        for tool in _fixed_tools(self.floor, task):
            fixed = sorted(self.floor.fixed_at.get(tool, ()))
            places.update(fixed)
            where = f"which is fixed at {listed(fixed)}" if fixed else "of which the line has none"
            needs.append(f'need{"s" * (len(tasks) == 1)} the tool "{tool}", {where}')
        message = f"{few_named('task', _ids(tasks))} {', and '.join(needs)}"
        if down := sorted(places & self.floor.down):
            message += f"; {listed(down)} {'is' if len(down) == 1 else 'are'} down"
        rule = "equipment" if _fixed_tools(self.floor, task) else "pin"
        return Fault(rule=rule, message=message, tasks=_ids(tasks), stations=sorted(places))

    def _bound(self, block: Sequence[Task], rule: str, problem: str) -> Fault:
        message = f"{named('task', _ids(block))} must share a station, but {problem}"
        return Fault(rule=rule, message=message, tasks=_ids(block))
