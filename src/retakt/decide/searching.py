"""What a shift asks of the planner. Each function takes the line's state with that shift's facts."""

from dataclasses import replace
from functools import partial
from itertools import islice, takewhile

from retakt.decide.memory import search_request
from retakt.decide.state import LineState
from retakt.facts.timers import facts_at_work, facts_for
from retakt.facts.timetable import working_shifts
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.policy import Policy
from retakt.planning.later_shifts import LaterShifts
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import is_sequenced
from retakt.solver.request import Answer

#: A change in a running shift heeds the crews of at most this many later ones.
_CREWS_AHEAD = 4


def search(state: LineState, floor: Floor, planner: Planner, announced: Assignment | None = None) -> Answer:
    """Return the best plan for the floor. Staying close to a plan that was `announced` is cheap."""
    request = search_request(state, floor)
    request = replace(request, known=announced or request.known)
    later = None
    if state.live_facts.shift:
        at_work = replace(state, facts=facts_at_work(state.live_facts))
        later = partial(_later_shifts, at_work, floor.line.policy, announced)
    answer = planner.best(request, later=later)
    cap = floor.line.policy.max_moves
    if cap is not None and answer.assignment and changes(request.current, answer.assignment).tasks_moved > cap:
        return without_moves(state, floor, planner) or answer  # The search may have missed that no rule forces them.
    return answer


def without_moves(state: LineState, floor: Floor, planner: Planner) -> Answer | None:
    """Return the floor's people at the stations of the plan in force, if they can work them, at any pace."""
    running = state.standing.running
    plan = running.plan and planner.restaffed(floor, running.plan, _last_stations(state))
    if plan and is_sequenced(floor):
        plan = planner.reordered(floor, plan, earlier=None if state.starting_shift else running.plan)
    return Answer(plan, named_stations=running.named_stations) if plan else None


def _later_shifts(state: LineState, policy: Policy, announced: Assignment | None) -> LaterShifts:
    facts, floors = state.live_facts, []
    shift = facts.shift
    assert shift
    later = list(islice(working_shifts(facts, shift.start), policy.look_ahead))
    is_running = state.starting_shift is None
    if is_running:
        for other in takewhile(lambda each: each.crew != shift.crew, later[:_CREWS_AHEAD]):
            floors.append(facts.replacing(shift=shift.replacing(crew=other.crew, workers=other.workers)).floor(policy))
    else:
        for other in later:
            facts = facts_for(facts, other)
            floors.append(facts.floor(policy))
    stations = _last_stations(state) | (announced.worker_stations() if announced else {})
    return LaterShifts(floors, stations, is_running)


def _last_stations(state: LineState) -> dict[str, str]:
    standing = state.standing
    at_work = standing.plan.worker_stations() if standing.plan else {}
    return {name: habit.station for name, habit in standing.habits.items()} | at_work
