"""Trying one kind of change after another, and keeping those with which a valid plan is found."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.features import has
from retakt.model.remedies import Remedy
from retakt.planning.plain import plain
from retakt.planning.planner import Planner
from retakt.remedies import candidates
from retakt.remedies.candidates import Candidate
from retakt.remedies.reinforcement import parallel_threshold, reinforced, too_long
from retakt.remedies.situation import Situation
from retakt.rules.concessions import ConcessionKind, concessions
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence, with_sequence
from retakt.rules.obstacles import reach_needed
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import SearchRequest, last_number

#: How many people are named who could each cover the same gap, and how many absences and breakdowns are tried singly.
_MOST_TRAINEES, _MOST_UNDONE = 3, 4
#: A search may take on this many people more than are absent.
_SPARE_HIRES = 3
#: A remedy that concedes more than this is no advice, unless there is no other.
_MOST_CONCESSIONS = 4


def remedies(situation: Situation, request: SearchRequest, planner: Planner, *, is_blocked: bool) -> list[Remedy]:
    """Return the smallest first. Unless the line is blocked, the request's plan is valid and misses the takt."""
    search = _Search(situation, request, planner, is_blocked)
    for candidate in search.candidates():
        search.check(candidate)
    ordered = sorted(search.found, key=lambda candidate: candidate.effort)
    return [candidate.remedy for candidate in ordered]


class _Search:
    def __init__(self, situation: Situation, request: SearchRequest, planner: Planner, is_blocked: bool) -> None:
        self.situation, self.planner, self.at_takt = situation, planner, not is_blocked
        self.floor = plain(request.floor, max_moves=None)
        self.request = replace(request, floor=self.floor)
        is_capped = self.at_takt and request.floor.line.policy.max_moves is not None
        self._capped = request.floor if is_capped else None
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
        """Keep it if the line would take its events, and a valid plan is found for the floor that they lead to."""
        with suppress(InvalidInput):
            events = self.situation.fitted(candidate.events)
            if any(events == other.events for other in self.found):
                return
            plan = self._plan_for(self.situation.floor_after(events), candidate.plan or self.request.current)
            whole = plan and self._with_the_moves_for(plan, candidate)
            if whole and whole.events:
                self.found.append(whole._replace(events=self.situation.fitted(whole.events)))

    def _with_the_moves_for(self, plan: Assignment, candidate: Candidate) -> Candidate | None:
        """A plan with more moves than `max_moves` needs that remedy too. None if that remedy is enough alone."""
        if self._capped is None:
            return candidate
        more, cap = candidates.more_moves(self._capped), self._capped.line.policy.max_moves or 0
        is_over_the_cap = changes(self.request.current, plan).tasks_moved > cap
        if candidate == more or not is_over_the_cap:
            return candidate
        return None if any(each.phrases == more.phrases for each in self.found) else candidate.plus(more)

    def _by_conceding(self) -> Iterator[Candidate]:
        floor, line = self.floor, self.floor.line
        has_roster, has_skills = line.workers is not None, any(task.needs for task in line.tasks)
        per = {capacity.per for capacity in line.capacities.values()}
        is_used: dict[ConcessionKind, object] = {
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

    def _conceding(self, kinds: list[ConcessionKind], planner: Planner, most: float) -> Iterator[Candidate]:
        if planner.is_spent:
            return
        hires = self.situation.names_for_hires(len(self.floor.absent) + _SPARE_HIRES) if "hire" in kinds else []
        plans = planner.conceding(self.request, kinds, hires, at_takt=self.at_takt)
        for plan in islice(plans, _MOST_TRAINEES):
            if 0 < len(needed := concessions(self.floor, plan)) <= most:
                yield candidates.conceding(self.floor, needed, plan)

    def _has_found_more_people(self) -> bool:
        return any("add" in event.data for candidate in self.found for event in candidate.events)

    def _reinforcement(self, floor: Floor) -> Iterator[Candidate]:
        current, takt = self.request.current, floor.line.takt
        slowness = cycle_time(self.floor, current) / takt if self.at_takt and current and takt else 1.0
        if takt and (plan := reinforced(floor, slowness, self.planner.share(0.8), self.situation.names_for_hires)):
            yield candidates.conceding(floor, concessions(floor, plan), plan)

    def _parallel_stations(self, tasks: list[str]) -> Iterator[Candidate]:
        if threshold := parallel_threshold(self.floor):
            parallel = candidates.parallel_stations(tasks, threshold)
            floor = self.floor.with_line(self.floor.line.replacing(replicate_above=threshold))
            yield from (parallel.plus(more) for more in self._reinforcement(floor))

    def _plan_for(self, floor: Floor, likely: Assignment | None) -> Assignment | None:
        """Return a plan that the line's own decision can be expected to match."""
        current = self.request.current
        if has(floor.line, "published") and not (current and self._holds(floor, current)):
            return self._by_its_own_method(floor)
        floor = plain(floor, max_moves=None)
        if likely and self._holds(floor, likely):
            return likely
        if self.planner.is_spent and self.found:
            return None
        plan = self.planner.share(0.4).any_plan(self._request_from(floor, likely), at_takt=self.at_takt)
        return plan if plan and self._holds(floor, plan) else None

    def _by_its_own_method(self, floor: Floor) -> Assignment | None:
        """A published method balances from nothing, and may miss a plan that the search finds."""
        plan = self.planner.share(0.4).best(replace(self.request, floor=floor)).assignment
        return plan if plan and self._holds(floor, plan) else None

    def _request_from(self, floor: Floor, start: Assignment | None) -> SearchRequest:
        current = self.request.current
        if start and current and current.sequence:
            start = with_sequence(start, current.sequence, current)
        named = tuple(station.id for station in start.stations) if start and not floor.line.stations else ()
        number = max(self.request.last_station_number, last_number("S", floor.down))
        return SearchRequest(floor, start, named_stations=named, last_station_number=number)

    def _holds(self, floor: Floor, plan: Assignment) -> bool:
        """It is judged with the units that have been launched."""
        if faults(floor, plan):
            return False
        current = self.request.current
        if current and current.sequence and not plan.sequence:
            plan = with_sequence(plan, current.sequence, current)
        return not self.at_takt or floor.meets_takt(cycle_time(floor, with_its_sequence(floor, plan)))
