"""From a brief to arrays."""

import math
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property

import numpy as np

from retakt.model import limits
from retakt.model.graph import working_order
from retakt.model.parts import Task, Worker
from retakt.rules.floor import TOLERANCE
from retakt.rules.obstacles import inseparable
from retakt.solver import people
from retakt.solver.arrays import NOWHERE, Crew, Links, Origins, Places, Shop, Tags, Times, pack
from retakt.solver.brief import Brief
from retakt.solver.compiled import Flags, Floats, Ints
from retakt.solver.slots import lay_out
from retakt.solver.ticks import TASK_TIE, Scale, cost_ticks


class Problem:
    """The arrays of one decision, and the names that they stand for."""

    def __init__(self, brief: Brief) -> None:
        self.brief, self.floor, self.line = brief, brief.floor, brief.floor.line
        self.policy = self.line.policy
        self.first_balance = brief.current is None
        self.blocks = self._blocks()
        self.block_of = {task.id: index for index, block in enumerate(self.blocks) for task in block}
        self.standard = self._standard_times()
        licence = self._licences()
        self.workers = people.available(brief, min(int(licence.sum()), limits.TASKS))
        most_stations = min(len(self.blocks), len(self.workers))
        self.slots, self.spare_slots = lay_out(brief, most_stations, self._stations_needed(most_stations))
        self.slot_of = {name: slot for slot, name in enumerate(self.slots) if name}

        pace, paces = self._paces()
        self.scale, times = self._times(paces, licence)
        before, after = self._precedence()
        crew, places = self._crew(pace), self._places(before)
        self.shop = Shop(
            tasks=len(self.blocks),
            models=times.work.shape[2],
            most_replicas=min(int(licence.max()), len(self.workers)),
            restricted=bool(crew.unable.any() or places.barred.any() or licence.max() > 1 or self._has_machine_time()),
            before=before,
            after=after,
            times=times,
            places=places,
            crew=crew,
            origins=self._origins(),
            tags=self._tags(),
        )

    @property
    def takt(self) -> float | None:
        """In ticks."""
        return self.line.takt and self.scale.of_cycle(self.line.takt)

    @cached_property
    def located(self) -> bool:
        """Whether slots differ in what may be done there."""
        front, back = np.split(self.shop.places.barred, [len(self.slots)], axis=1)
        by_leg = (front == front[:, :1]).all() and (back == back[:, :1]).all()
        return not by_leg or bool(self.shop.tags.fitted.any())

    def slots_of(self, place: Ints) -> Ints:
        return np.minimum(place, 2 * len(self.slots) - 1 - place)

    @cached_property
    def pinned_slots(self) -> Ints:
        """The slots that hold a task which can be nowhere else."""
        places = self.shop.places
        return np.unique(self.slots_of(places.first[:-1][(places.first == places.last)[:-1]]))

    @cached_property
    def places_today(self) -> Ints:
        """Each task's place in the plan in force. A task at a station that is gone gets the next one."""
        place, slot, last = np.zeros(len(self.blocks), np.int64), len(self.slots) - 1, 2 * len(self.slots) - 1
        for station in reversed(self.brief.current.stations if self.brief.current else []):
            slot = self.slot_of.get(station.id, slot)
            for step in (step for workplace in station.workplaces for step in workplace.tasks):
                if step.id in self.block_of:
                    on_back_leg = step.leg == "back" and self.line.layout == "u"
                    place[self.block_of[step.id]] = last - slot if on_back_leg else slot
        return place

    @cached_property
    def least_work(self) -> Ints:
        """By task and model: the ticks of the fastest worker who can do it."""
        return self._least(self.shop.times.work)

    @cached_property
    def least_span(self) -> Ints:
        return self._least(self.shop.times.span)

    def _least(self, by_pace: Ints) -> Ints:
        crew = self.shop.crew
        least: Ints = by_pace.max(axis=0)
        for worker in np.unique(crew.kind, return_index=True)[1]:
            able = ~crew.unable[crew.kind[worker]]
            least[able] = np.minimum(least[able], by_pace[crew.pace[worker]][able])
        return least[:-1]

    def _blocks(self) -> list[list[Task]]:
        if self.line.together and self.line.layout == "straight":
            return inseparable(self.floor)
        return [[self.floor.tasks[task]] for task in working_order({t.id: t.after for t in self.line.tasks})]

    @cached_property
    def _rows(self) -> list[Task]:
        """The line's tasks, block by block."""
        return [task for block in self.blocks for task in block]

    @cached_property
    def _block_starts(self) -> Ints:
        return np.cumsum([0, *map(len, self.blocks[:-1])])

    def _standard_times(self) -> Floats:
        models = list(self.floor.shares)
        return np.array([[task.standard_time(model) for task in self._rows] for model in models]).T

    def _has_machine_time(self) -> bool:
        return any(task.attended_time is not None for task in self._rows)

    def _licences(self) -> Ints:
        threshold = self.line.takt if self.line.replicate_above == "takt" else self.line.replicate_above
        longest = np.maximum.reduceat(self.standard.max(axis=1), self._block_starts)
        replicas = np.ceil(
            np.minimum(longest, limits.REPLICAS * (threshold or 1)) / (threshold or math.inf) - TOLERANCE
        )
        return np.append(replicas.clip(1, limits.REPLICAS), 0).astype(np.int64)

    def _stations_needed(self, most: int) -> int:
        """A rough figure, to decide how many spare slots to lay out."""
        if not self.line.takt:
            return most
        by_load = math.ceil(float(self.standard.max(axis=1).sum()) / self.line.takt)
        return max([by_load, *map(len, self.line.apart)])

    def _paces(self) -> tuple[Ints, list[Worker]]:
        if self.floor.present is None:
            return np.zeros(len(self.workers), np.int64), [self.floor.worker("")]
        pace, firsts = people.classify(map(people.pace_key, self.floor.present))
        return pace, [self.floor.present[index] for index in firsts]

    def _times(self, paces: list[Worker], licence: Ints) -> tuple[Scale, Times]:
        row_of = {task.id: row for row, task in enumerate(self._rows)}
        whole = np.stack([people.durations(self.standard, row_of, worker) for worker in paces])
        limit = [math.inf if task.attended_time is None else task.attended_time for task in self._rows]
        attended = np.minimum(whole, np.array(limit)[:, None])
        if self.policy.mix == "average":
            shares = np.array(list(self.floor.shares.values()))[:, None]
            whole, attended = whole @ shares, attended @ shares
        work = np.add.reduceat(attended, self._block_starts, axis=1)
        span = np.maximum.reduceat(whole.max(axis=2), self._block_starts, axis=1)
        scale = Scale.fitting(np.append(work, span), total=float(whole.max(axis=(0, 2)).sum()))
        work, span = np.pad(work, ((0, 0), (0, 1), (0, 0))), np.pad(span, ((0, 0), (0, 1)))
        return scale, Times(work=scale.of_work(work), span=scale.of_work(span), licence=licence)

    def _precedence(self) -> tuple[Links, Links]:
        before = pack(
            [
                {self.block_of[other] for task in block for other in task.after} - {index}
                for index, block in enumerate([*self.blocks, []])
            ]
        )
        order = np.argsort(before.items, kind="stable")
        start = np.searchsorted(before.items[order], np.arange(len(before.start)))
        return before, Links(start=start, items=before.owners()[order])

    def _crew(self, pace: Ints) -> Crew:
        if self.floor.present is None:
            kind, unable = np.zeros_like(pace), np.zeros((1, len(self.blocks) + 1), np.bool_)
        else:
            unable = people.inability(self.floor, self.blocks, self.block_of)
            kind, firsts = people.classify(zip(pace.tolist(), map(np.ndarray.tobytes, unable), strict=True))
            unable = unable[firsts]
        return Crew(
            pace=pace,
            kind=kind,
            unable=unable,
            current=people.posts(self.workers, self.brief.current, self.slot_of),
            known=people.posts(self.workers, self.brief.known, self.slot_of),
            value=cost_ticks(1 if self.first_balance else self.policy.worker_value),
            move_cost=cost_ticks(self.policy.worker_move_cost),
            return_cost=cost_ticks(self.policy.worker_move_cost * self.policy.return_cost),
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
            options = [np.flatnonzero(~row) for row in barred]
            for task in range(len(self.blocks)):
                lowest = first[before.row(task)].max(initial=0)
                first[task] = options[zone[task]][options[zone[task]] >= lowest].min(initial=places - 1)
            for task in reversed(range(len(self.blocks))):
                last[task] = options[zone[task]][options[zone[task]] <= last[task]].max(initial=0)
                last[before.row(task)] = np.minimum(last[before.row(task)], last[task])
        return Places(slots=len(self.slots), legs=legs, first=first, last=last, zone=zone, barred=barred)

    @staticmethod
    def _zone_key(block: list[Task]) -> Hashable:
        held = [task for task in block if task.stations or task.equipment or task.leg]
        return tuple((tuple(task.stations or ()), tuple(task.equipment), task.leg) for task in held)

    def _barred(self, block: list[Task], legs: int) -> Flags:
        barred = np.zeros((2, len(self.slots)), np.bool_)
        for task in block:
            fixed = (tool for tool in task.equipment if self.floor.movable_copies(tool) == 0)
            for allowed in filter(None, [task.stations, *(self.floor.fixed_at.get(tool) for tool in fixed)]):
                barred[:] |= [name not in allowed for name in self.slots]
            if task.leg:
                barred[int(task.leg == "front")] = True
        return np.concatenate([barred[0], barred[1, ::-1]][:legs])

    def _origins(self) -> Origins:
        current, known = (p.task_stations() if p else {} for p in (self.brief.current, self.brief.known))
        size = len(self.blocks) + 1
        cost, moves = [0] * size, [0] * size
        savings: list[dict[int, tuple[int, int]]] = [{} for _ in range(size)]

        def save(block: int, station: str, ticks: int, count: int) -> None:
            if (slot := self.slot_of.get(station)) is not None:
                so_far = savings[block].get(slot, (0, 0))
                savings[block][slot] = (so_far[0] + ticks, so_far[1] + count)

        for task in (task for task in self._rows if task.id in current):
            block, price = self.block_of[task.id], cost_ticks(task.move_cost) + TASK_TIE
            cost[block] += price
            moves[block] += 1
            save(block, current[task.id], price, 1)
            if known.get(task.id, current[task.id]) != current[task.id]:
                going_back = cost_ticks(task.move_cost * self.policy.return_cost) + TASK_TIE // 2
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
        for task in self._rows:
            for tool in task.equipment:
                if 0 < self.floor.movable_copies(tool) < math.inf:
                    users[tool].append(task.id)
        rules = [
            *((tasks, 0, self.line.equipment[tool], False) for tool, tasks in users.items()),
            *((group, len(group), len(group), False) for group in self.line.apart if len(group) > 1),
            *((group, 0, 1, False) for group in self.line.together if self.line.layout != "straight"),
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
        return Tags(of_task=pack(of_task), least=least, most=most, soft=soft.astype(np.bool_), fitted=fitted)
