"""From a request to arrays."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from retakt.compiling.kernels import Flags, Floats, Ints
from retakt.model import limits
from retakt.model.graph import working_order
from retakt.model.parts import Task, Worker
from retakt.rules.floor import TOLERANCE
from retakt.rules.layout_rules import flow_positions
from retakt.rules.obstacles import flow_links, inseparable
from retakt.solver import aims, people
from retakt.solver.abilities import Abilities
from retakt.solver.arrays import NOWHERE, Crew, Links, Origins, Places, Shop, Tags, Times, pack
from retakt.solver.capacity_limits import CapacityLimits
from retakt.solver.changeover_times import ChangeoverTimes, no_changeovers
from retakt.solver.mixes import mixes_for
from retakt.solver.presolve.domains import Domains, new_domains
from retakt.solver.presolve.propagation import narrow
from retakt.solver.presolve.windows import windows
from retakt.solver.request import SearchRequest
from retakt.solver.slots import lay_out
from retakt.solver.task_times import TaskTimes
from retakt.solver.ticks import TASK_TIE, cost_ticks

#: Tasks times places. Presolve keeps a flag for each.
_MOST_TO_PRESOLVE = 5_000_000


class Problem:
    """The arrays of one decision, and the names that they stand for."""

    def __init__(self, request: SearchRequest) -> None:
        self.request, self.floor, self.line = request, request.floor, request.floor.line
        self.policy = self.line.policy
        self.first_balance = request.current is None
        self.blocks = self._blocks()
        self.block_of = {task.id: index for index, block in enumerate(self.blocks) for task in block}
        self.rows = [task for block in self.blocks for task in block]
        """The line's tasks, block by block."""
        self.row_of = {task.id: row for row, task in enumerate(self.rows)}
        self.block_starts = np.cumsum([0, *map(len, self.blocks[:-1])])
        pace, paces = self._paces()
        mixes = np.array(request.mixes) if request.mixes else mixes_for(self.floor, request.current)
        self.changeover_times = ChangeoverTimes(self.floor, self.rows, mixes) if self.line.has_changeovers else None
        self.capacity_limits = CapacityLimits(self.floor, self.rows)
        self.task_times = TaskTimes(self.floor, self.rows, paces, self.changeover_times, mixes)
        self.scale, licence = self.task_times.scale, self._licences()
        self.workers = people.available(request, min(int(licence.sum()), limits.TASKS))
        most_stations = min(len(self.blocks), len(self.workers))
        self.slots, self.spare_slots = lay_out(request, most_stations, self._stations_needed(most_stations))
        self.slot_of = {name: slot for slot, name in enumerate(self.slots) if name}

        before, after = self._precedence()
        crew, places = self._crew(pace), self._places(before)
        times = self._pooled_times(crew, licence) if self.line.is_scheduled else self._times(licence)
        most_replicas = min(int(licence.max()), len(self.workers))
        is_special = self.line.is_scheduled or any(task.attended_time is not None for task in self.rows)
        self.changeovers = no_changeovers()
        if self.changeover_times:
            self.changeovers = self.changeover_times.in_ticks(
                self.scale, np.append(self.block_starts, [len(self.rows)] * 2)
            )
        self.is_ordered = self.line.has_changeovers and not self.line.is_scheduled
        """Whether a plan must say in which order each station's tasks are done."""
        kinds = [self.workers[first] for first in crew.first_of_each_kind()]
        new_shop = partial(
            Shop,
            tasks=len(self.blocks),
            models=times.work.shape[2],
            most_replicas=most_replicas,
            scheduled=self.line.is_scheduled,
            is_plain=times.work.shape[2] == most_replicas == 1 and not (times.variance.any() or self.is_ordered),
            varies=bool(times.variance.any()),
            restricted=is_special or bool(crew.unable.any() or places.barred.any() or licence.max() > 1),
            before=before,
            after=after,
            times=times,
            crew=crew,
            origins=self._origins(),
            tags=self._tags(),
            capacities=self.capacity_limits.as_arrays(self.block_starts, self.slots, kinds),
            changeovers=self.changeovers if self.is_ordered else no_changeovers(),
        )
        self.shop = new_shop(places=places)
        self.domains: Domains | None = None
        """What presolve has left open, on a line whose slots differ."""
        self.conflict: Domains | None = None
        """The domains as presolve left them, if it proved that there is no plan."""
        if self.located and len(self.blocks) * places.barred.shape[1] <= _MOST_TO_PRESOLVE:
            if narrow(self.shop, domains := new_domains(self.shop), math.inf):
                self.domains, self.shop = domains, new_shop(places=_places_of(domains, places), restricted=True)
            else:
                self.conflict = domains

    @property
    def cycle_steps(self) -> int:
        """A cycle is a whole number of ticks over at most this many replicas."""
        return 1 if self.line.is_scheduled else self.shop.most_replicas

    @cached_property
    def has_hard_rules(self) -> bool:
        """Whether anything but precedence could stand in the way of a plan."""
        shop = self.shop
        is_limited = shop.crew.unable.any() or shop.places.barred.any() or not shop.tags.soft.all()
        return bool(
            is_limited or shop.capacities.count or any(task.side for task in self.rows) or self.least_crew.max() > 1
        )

    @cached_property
    def least_crew(self) -> Ints:
        """By block: the people that its largest task or simultaneous group needs, or one for each fixed side."""

        def crew(block: list[Task]) -> int:
            teams: Counter[str] = Counter()
            for task in block:
                teams[self.floor.leaders.get(task.id, task.id)] += task.workers
            return max(*teams.values(), len({task.side for task in block} - {None}))

        return np.array(list(map(crew, self.blocks))) if self.line.is_scheduled else np.ones(len(self.blocks), np.int64)

    @property
    def takt(self) -> float | None:
        """In ticks."""
        return self.line.takt and self.scale.of_cycle(self.line.takt)

    @cached_property
    def located(self) -> bool:
        """Whether slots differ in what may be done there. If not, a plan can be shifted along the line freely."""
        front, back = np.split(self.shop.places.barred, [len(self.slots)], axis=1)
        by_leg = (front == front[:, :1]).all() and (back == back[:, :1]).all()
        limits = self.shop.capacities.at_slot
        return not by_leg or bool(self.shop.tags.fitted.any() or (limits != limits[:1]).any())

    def slots_of(self, place: Ints) -> Ints:
        return np.minimum(place, 2 * len(self.slots) - 1 - place)

    @cached_property
    def pinned_slots(self) -> Ints:
        """The slots that hold a task which can be nowhere else."""
        if self.domains:
            return np.flatnonzero(self.domains.is_needed)
        places = self.shop.places
        return np.unique(self.slots_of(places.first[:-1][(places.first == places.last)[:-1]]))

    @cached_property
    def places_today(self) -> Ints:
        """Each task's place in the plan in force. A task at a station that is gone gets the next one."""
        place, slot, last = np.zeros(len(self.blocks), np.int64), len(self.slots) - 1, 2 * len(self.slots) - 1
        for station in reversed(self.request.current.stations if self.request.current else []):
            slot = self.slot_of.get(station.id, slot)
            for step in (step for workplace in station.workplaces for step in workplace.tasks):
                if step.id in self.block_of:
                    on_back_leg = step.leg == "back" and self.line.layout == "u"
                    place[self.block_of[step.id]] = last - slot if on_back_leg else slot
        return place

    @cached_property
    def turns_today(self) -> Ints | None:
        """Each row's turn in the plan in force, if the order matters. Precedence holds, and new tasks come late."""
        if not (self.is_ordered and self.request.current):
            return None
        flow = flow_positions(self.request.current)
        names = [*sorted(filter(self.row_of.__contains__, flow), key=flow.__getitem__), *self.row_of]
        return np.argsort([self.row_of[t] for t in working_order({t: self.floor.tasks[t].after for t in names})])

    @cached_property
    def least_work(self) -> Ints:
        """By task and model: the ticks of the fastest worker who can do it, and the least changeover to it."""
        return self._least(self.shop.times.work) + self.least_changeover

    @cached_property
    def least_changeover(self) -> Ints:
        """By task and model. It is 0 on a scheduled line."""
        return self._changeover_by_task(lambda times: times.least)

    @cached_property
    def likely_changeover(self) -> Ints:
        return self._changeover_by_task(lambda times: times.likely)

    def _changeover_by_task(self, by_row: Callable[[ChangeoverTimes], Floats]) -> Ints:
        if not (self.is_ordered and (times := self.changeover_times)):
            return np.zeros((self.shop.tasks, self.shop.models), np.int64)
        by_model = (times.weight @ times.is_visited * by_row(times)).T
        return np.asarray(np.add.reduceat(by_model, self.block_starts) * self.scale.ticks + TOLERANCE).astype(np.int64)

    @cached_property
    def least_span(self) -> Ints:
        return self._least(self.shop.times.span)

    def _least(self, by_pace: Ints) -> Ints:
        crew = self.shop.crew
        least: Ints = by_pace.max(axis=0)
        for pace, times in enumerate(by_pace):
            able = ~crew.unable[np.unique(crew.kind[crew.pace == pace])].all(axis=0)
            least[able] = np.minimum(least[able], times[able])
        return least[:-1]

    def _blocks(self) -> list[list[Task]]:
        if self.line.has_bound_tasks:
            return inseparable(self.floor)
        return [[self.floor.tasks[task]] for task in working_order({t.id: t.after for t in self.line.tasks})]

    def _licences(self) -> Ints:
        threshold = self.line.takt if self.line.replicate_above == "takt" else self.line.replicate_above
        longest = np.maximum.reduceat(self.task_times.standard.max(axis=1), self.block_starts)
        replicas = np.ceil(np.minimum(longest / (threshold or math.inf), limits.REPLICAS) - TOLERANCE)
        return np.append(replicas.clip(min=self.line.workplaces_per_station), 0).astype(np.int64)

    def _stations_needed(self, most: int) -> int:
        """A rough figure, to decide how many spare slots to lay out."""
        if not self.line.takt:
            return most
        by_load = math.ceil(float(self.task_times.standard.max(axis=1).sum()) / self.line.takt)
        capacities = self.line.capacities.items()
        by_use = (sum(t.uses.get(name, 0) for t in self.rows) / each.limit for name, each in capacities if each.limit)
        return max([by_load, *map(math.ceil, by_use), *map(len, self.line.apart)])

    def _paces(self) -> tuple[Ints, list[Worker]]:
        pace, firsts = people.classify(map(people.pace_key, self.floor.present or ()))
        return pace, [(self.floor.present or [])[index] for index in firsts] or [self.floor.worker("")]

    def _times(self, licence: Ints) -> Times:
        times, starts = self.task_times, self.block_starts
        work, span, variance = (_with_empty_task(array(starts)) for array in (times.work, times.span, times.variance))
        return Times(work=work, span=span, variance=variance, licence=licence)

    def _pooled_times(self, crew: Crew, licence: Ints) -> Times:
        """Whoever is at a scheduled station, its work is at least that of the fastest who could do each task."""
        lengths, firsts = self.task_times.length, crew.first_of_each_kind()
        least = np.where(self.unable_by_row, lengths.max(axis=0), lengths[crew.pace[firsts]]).min(axis=0)
        work = np.add.reduceat(least * [task.workers for task in self.rows], self.block_starts)
        span = np.maximum.reduceat(least, self.block_starts)
        work, span = (_with_empty_task(np.tile(each, (len(lengths), 1))) for each in (work, span))
        return Times(work=work[:, :, None].copy(), span=span, variance=np.zeros_like(span), licence=licence)

    def _precedence(self) -> tuple[Links, Links]:
        links = flow_links(self.floor)
        before = pack(
            [
                {self.block_of[other] for task in block for other in links[task.id]} - {index}
                for index, block in enumerate([*self.blocks, []])
            ]
        )
        return before, before.inverse(len(self.blocks) + 1)

    def _crew(self, pace: Ints) -> Crew:
        if self.floor.present is None:
            pace = kind = np.zeros(len(self.workers), np.int64)
            self.unable_by_row = np.zeros((1, len(self.rows)), np.bool_)
        else:
            abilities = Abilities(self.floor)
            unable = abilities.unable(self.floor.present).take(
                [abilities.column[task.id] for task in self.rows], axis=1
            )
            traits = pace.tolist(), map(np.ndarray.tobytes, unable), map(self.capacity_limits.of, self.workers)
            kind, firsts = people.classify(zip(*traits, strict=True))
            self.unable_by_row = unable[firsts]
        unable = _with_empty_task(np.logical_or.reduceat(self.unable_by_row, self.block_starts, axis=1))
        return Crew(
            pace=pace,
            kind=kind,
            unable=unable,
            current=people.posts(self.workers, self.request.current, self.slot_of),
            known=people.posts(self.workers, self.request.known, self.slot_of),
            value=cost_ticks(aims.price_of_a_worker(self.request)),
            move_cost=cost_ticks(self.policy.worker_move_cost),
            return_cost=cost_ticks(aims.price_of_a_move(self.policy.worker_move_cost, self.policy, is_back=True)),
        )

    def _places(self, before: Links) -> Places:
        legs = 2 if self.line.layout == "u" else 1
        blocks = [[], *self.blocks]
        zone, firsts = people.classify(map(self._zone_key, blocks))
        barred = np.array([self._barred(blocks[index], legs) for index in firsts])
        zone = np.roll(zone, -1)
        places = barred.shape[1]
        first, last = np.zeros(len(zone), np.int64), np.full(len(zone), places - 1)
        if barred.any():
            first, last = windows(before, zone, barred)
        return Places(slots=len(self.slots), legs=legs, first=first, last=last, zone=zone, barred=barred)

    def _zone_key(self, block: list[Task]) -> Hashable:
        held = [task for task in block if task.stations or task.equipment or self.floor.leg_of(task)]
        return tuple((tuple(task.stations or ()), tuple(task.equipment), self.floor.leg_of(task)) for task in held)

    def _barred(self, block: list[Task], legs: int) -> Flags:
        barred = np.zeros((2, len(self.slots)), np.bool_)
        for task in block:
            fixed = (tool for tool in task.equipment if self.floor.movable_copies(tool) == 0)
            for allowed in filter(None, [task.stations, *(self.floor.fixed_at.get(tool) for tool in fixed)]):
                elsewhere = np.ones(len(self.slots), np.bool_)
                elsewhere[[self.slot_of[name] for name in allowed if name in self.slot_of]] = False
                barred |= elsewhere
            if leg := self.floor.leg_of(task):
                barred[int(leg == "front")] = True
        return np.concatenate([barred[0], barred[1, ::-1]][:legs])

    def _origins(self) -> Origins:
        current, known = (p.task_stations() if p else {} for p in (self.request.current, self.request.known))
        size = len(self.blocks) + 1
        cost, moves = [0] * size, [0] * size
        savings: list[dict[int, tuple[int, int]]] = [{} for _ in range(size)]

        def save(block: int, station: str, ticks: int, count: int) -> None:
            if (slot := self.slot_of.get(station)) is not None:
                so_far = savings[block].get(slot, (0, 0))
                savings[block][slot] = (so_far[0] + ticks, so_far[1] + count)

        for task in (task for task in self.rows if task.id in current):
            block, price = self.block_of[task.id], cost_ticks(task.move_cost) + TASK_TIE
            cost[block] += price
            moves[block] += 1
            save(block, current[task.id], price, 1)
            if known.get(task.id, current[task.id]) != current[task.id]:
                going_back = cost_ticks(aims.price_of_a_move(task.move_cost, self.policy, is_back=True)) + TASK_TIE // 2
                save(block, known[task.id], price - going_back, 0)
        home = [max(saved, key=saved.__getitem__) if saved else NOWHERE for saved in savings]
        saved = np.array([pair for row in savings for pair in row.values()], np.int64).reshape(-1, 2)
        return Origins(
            home=np.array(home),
            cost=np.array(cost),
            moves=np.array(moves),
            slots=pack(savings),
            saved_cost=saved[:, 0].copy(),
            saved_moves=saved[:, 1].copy(),
        )

    def _tags(self) -> Tags:
        users = defaultdict(list)
        for task in self.rows:
            for tool in task.equipment:
                if 0 < self.floor.movable_copies(tool) < math.inf:
                    users[tool].append(task.id)
        rules = [
            *((tasks, 0, self.line.equipment[tool], False) for tool, tasks in users.items()),
            *((group, len(group), len(group), False) for group in self.line.apart if len(group) > 1),
            *((group, 0, 1, False) for group in self.line.together if self.line.layout == "u"),
            *((group, 0, 1, True) for group in self.line.prefer_together),
        ]
        of_task: list[set[int]] = [set() for _ in range(len(self.blocks) + 1)]
        for tag, (tasks, *_) in enumerate(rules):
            for name in tasks:
                of_task[self.block_of[name]].add(tag)
        fitted = np.zeros((len(rules), len(self.slots)), np.bool_)
        for tag, tool in enumerate(users):
            fitted[tag, [self.slot_of[s] for s in self.floor.fixed_at.get(tool, ()) if s in self.slot_of]] = True
        least, most, soft = np.array([rule[1:] for rule in rules], np.int64).reshape(-1, 3).T.copy()
        links = pack(of_task)
        return Tags(
            of_task=links,
            members=links.inverse(len(rules)),
            least=least,
            most=most,
            soft=soft.astype(np.bool_),
            fitted=fitted,
        )


def _places_of(domains: Domains, like: Places) -> Places:
    """Each task is a zone of its own."""
    allowed = np.vstack([domains.places, np.ones(domains.places.shape[1], np.bool_)])
    first, last = allowed.argmax(axis=1), allowed.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)
    return Places(slots=like.slots, legs=like.legs, first=first, last=last, zone=np.arange(len(first)), barred=~allowed)


def _with_empty_task(by_task: NDArray[Any]) -> NDArray[Any]:
    return np.ascontiguousarray(np.pad(by_task, [(0, int(axis == 1)) for axis in range(by_task.ndim)]))
