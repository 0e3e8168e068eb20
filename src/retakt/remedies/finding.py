"""Trying one kind of change after another, and keeping those with which a valid plan is found."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

from retakt.facts.events import Arrival
from retakt.facts.state import Absence, Facts, Whereabouts
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.events import Event
from retakt.model.remedies import Remedy
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.remedies import candidates
from retakt.remedies.candidates import Candidate
from retakt.remedies.reinforcement import new_names, parallel_threshold, reinforced, too_long
from retakt.rules.concessions import Kind, concessions
from retakt.rules.floor import Floor
from retakt.rules.obstacles import reach_needed
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import SearchRequest

#: How many people are named who could each cover the same gap, and how many absences and breakdowns are tried singly.
_MOST_TRAINEES, _MOST_UNDONE = 3, 4
#: A search may take on this many people more than are absent.
_SPARE_HIRES = 3
#: A remedy that concedes more than this is no advice, unless there is no other.
_MOST_CONCESSIONS = 4


def remedies(request: SearchRequest, planner: Planner, *, is_blocked: bool) -> list[Remedy]:
    """The smallest first. Unless the line is blocked, the request's plan is valid and misses the takt."""
    search = _Search(request, planner, is_blocked)
    for candidate in search.candidates():
        search.check(candidate)
    ordered = sorted(search.found, key=lambda candidate: candidate.effort)
    return [candidate.remedy for candidate in ordered]


class _Search:
    def __init__(self, request: SearchRequest, planner: Planner, is_blocked: bool) -> None:
        line = request.floor.line
        self.floor = plain(request.floor, max_moves=None)
        self.request, self.planner, self.at_takt = replace(request, floor=self.floor), planner, not is_blocked
        self._capped = request.floor if self.at_takt and line.policy.max_moves is not None else None
        self.found: list[Candidate] = []

    def candidates(self) -> Iterator[Candidate]:
        """The likeliest come first, as the time may run out."""
        floor, line, plan = self.floor, self.floor.line, self.request.current
        if self.at_takt and line.demand and plan:
            yield candidates.overtime(floor, cycle_time(floor, plan), plan)
        if self._capped:
            yield candidates.more_moves(self._capped)
        if self.at_takt and (slow := too_long(floor)):
            yield from self._parallel_stations([task.id for task in slow])
            return
        if not self.at_takt and (most := reach_needed(floor)) > line.max_stations_per_worker:
            yield candidates.covering(most)
        yield from self._by_conceding()
        absent, down = sorted(floor.absent), sorted(floor.down)
        yield from (candidates.undoing(floor, [], [station]) for station in down[:_MOST_UNDONE])
        yield from (candidates.undoing(floor, [worker], []) for worker in absent[:_MOST_UNDONE])
        if not self.found and len(absent) + len(down) > 1:
            yield candidates.undoing(floor, absent, down)

    def check(self, candidate: Candidate) -> None:
        """Keep it if a plan is found for the floor that its events lead to, and the validator passes that plan."""
        try:
            floor = self._after(candidate)
        except InvalidInput:
            return
        start = candidate.plan or self.request.current
        plan = start if start and self._holds(floor, start) else self._solve(floor, start)
        if plan is None or any(candidate.events == other.events for other in self.found):
            return
        cap = self._capped.line.policy.max_moves if self._capped else None
        is_over_cap = cap is not None and changes(self.request.current, plan).tasks_moved > cap
        if self._capped and is_over_cap and candidate != (more := candidates.more_moves(self._capped)):
            candidate = candidate.plus(more)
        self.found.append(candidate)

    def _by_conceding(self) -> Iterator[Candidate]:
        floor, line = self.floor, self.floor.line
        has_roster, has_skills = line.workers is not None, any(task.skills for task in line.tasks)
        per = {capacity.per for capacity in line.capacities.values()}
        is_used: dict[Kind, object] = {
            "training": has_roster and has_skills,
            "hire": has_roster and (has_skills or not self.at_takt),
            "tool": any(floor.movable_copies(tool) < math.inf for task in line.tasks for tool in task.equipment),
            "pin": any(task.stations for task in line.tasks),
            "together": line.together,
            "apart": line.apart,
            "room": "station" in per,
        }
        kinds = [kind for kind, used in is_used.items() if used]
        for kind in kinds:
            yield from self._conceding([kind], self.planner.share(0.5 if self.found else 0.7), _MOST_CONCESSIONS)
        if "worker" in per:
            yield from self._conceding(["limit"], self.planner.share(0.5), _MOST_CONCESSIONS)
        if (self.at_takt or per) and not self._has_found_more_people():
            yield from self._reinforcement(floor)
        if not self.found and (kinds or has_roster):
            yield from self._conceding([*kinds, "hire", "restriction"], self.planner.share(0.8), math.inf)

    def _conceding(self, kinds: list[Kind], planner: Planner, most: float) -> Iterator[Candidate]:
        if planner.is_spent:
            return
        taken = self.floor.roster.keys()
        hires = new_names("Stand-in", len(self.floor.absent) + _SPARE_HIRES, taken) if "hire" in kinds else []
        plans = planner.conceding(self.request, kinds, hires, at_takt=self.at_takt)
        for plan in islice(plans, _MOST_TRAINEES):
            if 0 < len(needed := concessions(self.floor, plan)) <= most:
                yield candidates.conceding(self.floor, needed, plan)

    def _has_found_more_people(self) -> bool:
        return any("add" in event.data for candidate in self.found for event in candidate.events)

    def _reinforcement(self, floor: Floor) -> Iterator[Candidate]:
        current, takt = self.request.current, floor.line.takt
        slowness = cycle_time(self.floor, current) / takt if self.at_takt and current and takt else 1.0
        if takt and (plan := reinforced(floor, slowness, self.planner.share(0.8))):
            yield candidates.conceding(floor, concessions(floor, plan), plan)

    def _parallel_stations(self, tasks: list[str]) -> Iterator[Candidate]:
        if threshold := parallel_threshold(self.floor):
            parallel = candidates.parallel_stations(tasks, threshold)
            yield from (parallel.plus(more) for more in self._reinforcement(self._after(parallel)))

    def _after(self, candidate: Candidate) -> Floor:
        """The events go through the same code as when they are sent. Raises `InvalidInput`."""
        floor, now = self.floor, datetime.now(UTC)
        facts = Facts(line=floor.line, absences=[Absence(worker=name) for name in floor.absent], down=list(floor.down))
        whereabouts = Whereabouts(named_stations=self.request.named_stations)
        for each in candidate.events:
            event = Event(specversion="1.0", id="remedy", source="retakt", subject=floor.line.id, **dict(each))
            facts = Arrival(event, now, whereabouts).apply(facts, event.payload())
        return facts.floor()

    def _holds(self, floor: Floor, plan: Assignment) -> bool:
        return not faults(floor, plan) and (not self.at_takt or floor.meets_takt(cycle_time(floor, plan)))

    def _solve(self, floor: Floor, start: Assignment | None) -> Assignment | None:
        if self.planner.is_spent and self.found:
            return None
        named = tuple(station.id for station in start.stations) if start and not floor.line.stations else ()
        request = SearchRequest(floor, start, named_stations=named)
        plan = self.planner.share(0.4).any_plan(request, at_takt=self.at_takt)
        return plan if plan and self._holds(floor, plan) else None
