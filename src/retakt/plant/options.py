"""The ways in which one line could run. Each is a valid plan, with some seats open to people from elsewhere."""

from collections.abc import Collection, Hashable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import combinations
from typing import NamedTuple

from retakt.decide.memory import plan_before_disruptions, search_request
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.certificates import as_of
from retakt.model.features import has
from retakt.model.methods import why_the_method_is_skipped
from retakt.model.parts import Worker
from retakt.planning.look_ahead.staffing import Pattern
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.plant.site import Member, Site
from retakt.plant.workload import Floats, Workload
from retakt.rules.floor import TOLERANCE, Floor
from retakt.rules.launches import is_sequenced
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Clock

Crew = frozenset[str]
MOST_GUESTS = 6


class CrewOption(NamedTuple):
    units_short: float
    tasks_moved: int
    workers_moved: int
    keeps: Crew
    """The line's own people that it needs. Any other may go."""
    seats: tuple[Crew, ...]
    """For each seat that is open, those from elsewhere who could take it."""
    stepping_in: int = 0
    """How many of its own people get a seat who have none now."""

    @property
    def disturbance(self) -> int:
        return self.tasks_moved + self.workers_moved + self.stepping_in

    def conditions(self) -> Iterator[tuple[Crew, int]]:
        """Hall's conditions: the seats can be filled if each of these groups gives that many people."""
        for size in range(1, len(self.seats) + 1):
            yield from ((Crew().union(*some), size) for some in combinations(self.seats, size))

    def within(self, pool: Crew, own: Crew) -> "CrewOption":
        """As it is when nobody but the pool is lent."""
        return self._replace(keeps=self.keeps | (own - pool), seats=tuple(seat & pool for seat in self.seats))

    def suits(self, crew: Crew) -> bool:
        return self.keeps <= crew and all(len(group & crew) >= size for group, size in self.conditions())


class LineOptions:
    """It gathers them from the line's own searches."""

    def __init__(self, member: Member, site: Site) -> None:
        self.member, self.workload, floor = member, Workload(member), member.floor
        self.own = Crew(worker.id for worker in floor.present or ())
        """Those who are there before any new loan."""
        takes_guests = floor.line.policy.loans != "never"
        barred = floor.roster.keys() | {each.person.id for each in member.stay_ended if each.borrower == member.id}
        others = (worker for worker, _ in site.lendable.values() if worker.id not in barred and takes_guests)
        self.guests = {guest.id: guest for guest in map(self._as_a_guest, others) if self._suits_the_method(guest)}
        self.lendable = self.own & site.lendable.keys()
        self.options: set[CrewOption] = set()
        self._people = floor.roster | self.guests
        self._strength = {name: self.workload.strength(worker) for name, worker in self._people.items()}
        self._request = search_request(member.state, floor)
        self._everyone = Floor(floor.line.replacing(workers=list(self._people.values())), down=floor.down)
        self._tried: set[Hashable] = set()
        self._proven: list[tuple[Crew, float]] = []
        self._swaps: list[tuple[CrewOption, dict[str, Crew]]] = []
        self.plan = member.plan
        """For its own people."""
        standing = member.state.standing
        for plan in filter(None, (self.plan, standing.plan, *(memory.plan for memory in standing.memories))):
            if not faults(self._everyone, plan):
                self._add(plan, is_searched=False)

    def units_short(self, crew: Crew) -> float:
        """The least of the options that are known."""
        return min((each.units_short for each in self.options if each.suits(crew)), default=self.member.units)

    def bound(self, crew: Crew) -> float:
        """No plan for this crew is short of fewer units."""
        return max(
            [
                self.workload.units_short(self._strength_of(crew)),
                *(short for larger, short in self._proven if crew <= larger),
            ]
        )

    def kind(self, name: str) -> Hashable:
        """Guests of one kind are all the same to this line."""
        guest = self.guests.get(name)
        return (self.workload.skills_of(guest), guest.time_factor, *guest.limits.items()) if guest else name

    def use_of(self, name: str, crew: Crew) -> float:
        """How much a guest would add where the crew is weakest."""
        return float((self._strength[name] * self.workload.work / (self._strength_of(crew) + 0.1)).sum())

    def claim(self, crew: Crew, worth: float) -> bool:
        """Whether a search for this crew is new, and could end up short of fewer units than `worth`."""
        key = tuple(sorted(map(self.kind, crew), key=hash))
        if key in self._tried or len(crew - self.own) > MOST_GUESTS:
            return False
        bound = self.bound(crew)
        if bound >= worth - TOLERANCE or bound >= self.units_short(crew) - 2 * TOLERANCE * self.member.units:
            return False
        self._tried.add(key)
        return True

    def search(self, crew: Crew, seconds: float, clock: Clock) -> tuple[Assignment | None, bool]:
        """The line's own decision for this crew, and whether its pace is proven. It changes nothing here."""
        line = self.member.floor.line
        people = [worker for name, worker in self._people.items() if name in crew]
        floor = Floor(line.replacing(workers=people), down=self.member.floor.down).with_policy(time_limit=seconds)
        if not has(line, "published"):  # A published method may miss a plan that the plain search finds.
            floor = plain(floor)
        known = plan_before_disruptions(self.member.state.standing) if crew - self.own else self._request.known
        answer = Planner(clock, 1).best(replace(self._request, floor=floor, known=known, is_optional=True))
        return answer.assignment, answer.optimal

    def record(self, crew: Crew, plan: Assignment | None, is_proven: bool) -> None:
        if is_proven:
            self._proven.append((crew, self.member.units_short(cycle_time(self._everyone, plan) if plan else None)))
        if plan and crew == self.own and not self.plan:
            self.plan = plan
        if plan:
            self._add(plan, is_searched=True)

    def stand_ins(self, name: str) -> Crew:
        """Those who could take the seat of one of its people, in its first plan."""
        return self._swaps[0][1].get(name, Crew()) if self._swaps else Crew()

    def offer_stand_ins(self, wanted: Collection[str]) -> None:
        """Add the options in which a guest, or one of its own spare people, takes the seat of someone who is wanted."""
        for option, stand_ins in self._swaps:
            for name in (name for name in stand_ins if name in wanted):
                without = option._replace(keeps=option.keeps - {name})
                guests = stand_ins[name] - self.own
                if guests and len(option.seats) < MOST_GUESTS:
                    self.options.add(without._replace(seats=(*option.seats, guests)))
                for spare in stand_ins[name] & self.own:
                    self.options.add(
                        without._replace(keeps=without.keeps | {spare}, stepping_in=option.stepping_in + 1)
                    )

    def _strength_of(self, crew: Crew) -> Floats:
        return sum((self._strength[name] for name in crew), 0 * self.workload.work)

    def _add(self, plan: Assignment, *, is_searched: bool) -> None:
        difference = changes(self._request.current, plan)
        if self._is_over_the_cap(plan, difference.tasks_moved, is_searched):
            return
        cycle = cycle_time(self._everyone, plan)
        holders = [name for _, place in plan.workplaces() if place.tasks for name in place.workers]
        able = self._able_for_each_seat(plan, cycle, [*self.guests, *sorted(self.own - set(holders))])
        seats = tuple(able[name] - self.own for name in holders if name not in self.own)
        if not all(seats) or len(seats) > MOST_GUESTS:
            return
        stepping_in = sum(move.origin is None and move.worker in self.own for move in difference.worker_moves)
        moved = difference.tasks_moved, difference.workers_moved
        option = CrewOption(self.member.units_short(cycle), *moved, self.own & set(holders), seats, stepping_in)
        needed = self._needed_until_approved(difference.tasks_moved)
        option = option._replace(keeps=option.keeps | needed)
        self.options.add(option)
        self._swaps.append((option, {name: able[name] for name in holders if name in self.lendable - needed}))

    def _is_over_the_cap(self, plan: Assignment, moves: int, is_searched: bool) -> bool:
        """Only a line with no plan may pass `max_moves`, by what its search finds that the rules force."""
        cap = self.member.floor.line.policy.max_moves
        is_forced = plan is self.plan or (is_searched and self.member.plan is None)
        return cap is not None and moves > cap and not is_forced

    def _needed_until_approved(self, moves: int) -> Crew:
        """Return who cannot be lent under an option with so many moves, as the line would stop until it is approved."""
        limit, at_work = self.member.floor.line.policy.approve_above, self.member.plan_at_work
        needs_approval = limit is not None and moves > limit
        return Crew(at_work.worker_stations()) if at_work and needs_approval else Crew()

    def _able_for_each_seat(self, plan: Assignment, cycle: float, names: list[str]) -> dict[str, Crew]:
        """Return, by each worker of the plan, those of these people who could take the seat with no loss of pace."""
        floor = self._everyone
        holders = [name for _, place in plan.workplaces() if place.tasks for name in place.workers]
        if not names:
            return dict.fromkeys(holders, Crew())
        people, pace = [self._people[name] for name in names], max(cycle, floor.line.takt or 0)
        fits = Pattern(plan).fits(floor, people, pace, no_slower=is_sequenced(floor))  # A mean load may hide overload.
        return {holder: Crew(names[n] for n in row.nonzero()[0]) for holder, row in zip(holders, fits, strict=True)}

    def _suits_the_method(self, guest: Worker) -> bool:
        """A published method does not cover someone who lacks a skill, or has their own pace."""
        line = self.member.floor.line
        return not why_the_method_is_skipped(line.replacing(workers=[*(line.workers or ()), guest]))

    def _as_a_guest(self, worker: Worker) -> Worker:
        """What is said of the tasks of their own line does not hold here. A certificate must last the shift."""
        capacities = self.member.floor.line.capacities
        limits = {
            name: limit
            for name, limit in worker.limits.items()
            if name in capacities and capacities[name].per == "worker"
        }
        guest = worker.replacing(cannot=[], task_times={}, crew=None, floater=False, limits=limits)
        return as_of(guest, self.member.end - timedelta.resolution)
