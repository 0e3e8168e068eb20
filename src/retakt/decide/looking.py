"""Searching for longer than the last decision could: for a shift in trouble, or for a plan that nobody works yet."""

from retakt.decide.coming import ComingShiftDecision
from retakt.decide.conclusion import Conclusion, conclude
from retakt.decide.memory import search_request
from retakt.decide.occasion import Finding, Occasion
from retakt.decide.running import RunningShiftDecision
from retakt.decide.searching import search
from retakt.decide.shift import ShiftDecision
from retakt.decide.standing import Trouble
from retakt.decide.state import LineState
from retakt.decide.trouble import (
    after_look,
    after_search,
    is_worth_announcing,
    is_worth_publishing,
    next_look,
    next_seed,
    trouble_after,
)
from retakt.model.plan import Plan
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.solver.request import Answer

_FOUND, _SETTLED = "A longer search found a better plan", "A longer search has settled it"


def look(state: LineState, occasion: Occasion) -> Conclusion:
    """Events go out only for a better plan or a new proof."""
    shift = _shift_to_look_at(state, occasion)
    announced, before = shift.standing.announced, shift.standing.trouble
    assert before
    policy = shift.floor.line.policy
    seconds = next_look(before, policy.time_limit)
    longer = shift.floor.with_policy(time_limit=seconds, seed=next_seed(before, policy.seed))
    if announced and not announced.shortfall:
        return _improve(state, shift, longer, announced, before)
    return _resolve(state, shift, longer, before)


def _resolve(state: LineState, shift: ShiftDecision, longer: Floor, before: Trouble) -> Conclusion:
    """Look for a way out of a blockage or a shortfall, or for the proof that there is none."""
    standing, floor, planner = shift.standing, shift.floor, shift.occasion.planner
    answer = search(shift.state, longer, planner, standing.announced)
    plan = None if standing.blockage else standing.plan
    cycle = cycle_time(floor, plan) if plan else None
    is_last = longer.line.policy.time_limit == before.seconds_left
    is_better = is_worth_publishing(floor, cycle, answer)
    if is_better and plan and not is_last and _can_wait(shift, answer):
        return _look_on(state, shift, after_look(before, before, planner.seconds))

    found = trouble_after(floor, answer) if is_better else after_search(floor, answer, cycle)
    trouble = after_look(before, found, planner.seconds)
    if is_better:
        return _tell(state, shift, Finding(answer, trouble), _FOUND)
    if before.is_proven or not found.is_proven:
        return _look_on(state, shift, trouble.replacing(is_proven=before.is_proven))
    if plan:
        answer = Answer(plan.assignment, bound=answer.bound, named_stations=standing.named_stations)
    return _tell(state, shift, Finding(answer, trouble), _SETTLED)


def _can_wait(shift: ShiftDecision, answer: Answer) -> bool:
    """A new line is being set up from its first plan. A second that a third may soon replace would only hinder that."""
    floor, plan = shift.floor, answer.assignment
    if plan is None or shift.which != "running" or shift.state.ledger.version > 1:
        return False
    return not floor.meets_takt(cycle_time(floor, plan)) and trouble_after(floor, answer).seconds_left > 0


def _improve(state: LineState, shift: ShiftDecision, longer: Floor, announced: Plan, before: Trouble) -> Conclusion:
    """Look for a cheaper plan than the announced one, which meets the takt."""
    planner = shift.occasion.planner
    answer = search(shift.state, longer, planner)
    trouble = after_look(before, trouble_after(shift.floor, answer), planner.seconds)
    if is_worth_announcing(search_request(shift.state, shift.floor), announced, answer):
        return _tell(state, shift, Finding(answer, trouble), _FOUND)
    return _look_on(state, shift, trouble)


def _look_on(state: LineState, shift: ShiftDecision, trouble: Trouble) -> Conclusion:
    return Conclusion(state.with_standing(**{shift.which: shift.standing.look_on(trouble)}), [])


def _tell(state: LineState, shift: ShiftDecision, finding: Finding, words: str) -> Conclusion:
    occasion = shift.occasion
    occasion.note_a_search(words)
    occasion.findings[shift.which] = finding
    return conclude(state, occasion)


def _shift_to_look_at(state: LineState, occasion: Occasion) -> ShiftDecision:
    """The running shift goes first, under the policy that was requested for it."""
    trouble, coming = state.standing.running.trouble, state.live_facts.coming
    if coming and not (trouble and trouble.seconds_left):
        return ComingShiftDecision(state, coming, occasion)
    assert trouble
    occasion.ask_for(Policy.read(trouble.request))
    return RunningShiftDecision(state, occasion)
