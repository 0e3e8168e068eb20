"""The remedies for a line as it stands."""

from datetime import datetime

from retakt.decide.launching import by_the_clock
from retakt.decide.memory import search_request
from retakt.decide.naming import whereabouts
from retakt.decide.state import LineState
from retakt.facts.timers import facts_at_work
from retakt.model.remedies import Remedy
from retakt.planning.planner import Planner
from retakt.remedies.finding import remedies
from retakt.remedies.situation import Situation
from retakt.solver.budget import Budget, Clock
from retakt.warmup import warm_up


def remedies_for(state: LineState, now: datetime, seconds: float, clock: Clock) -> list[Remedy]:
    """For a line that is blocked or misses its takt."""
    facts = state.live_facts
    warm_up(facts.line)
    moment = max(now, facts.shift.start) if facts.shift else now
    situation = Situation(facts, now, moment, whereabouts(state))
    request = search_request(by_the_clock(state, now), facts_at_work(facts).floor())
    planner = Planner.on(Budget(clock, clock() + seconds))
    return remedies(situation, request, planner, is_blocked=state.standing.running.blockage is not None)
