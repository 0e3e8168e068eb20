"""Searching for longer than the last decision could, for a shift that is blocked or short of its takt."""

from retakt.decide.coming import ComingShiftDecision
from retakt.decide.conclusion import Conclusion, conclude
from retakt.decide.occasion import Finding, Occasion
from retakt.decide.running import RunningShiftDecision
from retakt.decide.searching import search
from retakt.decide.shift import ShiftDecision
from retakt.decide.state import LineState
from retakt.decide.trouble import after_look, after_search, is_worth_publishing, next_look, next_seed, trouble_after
from retakt.model.plan import Cause
from retakt.model.policy import Policy
from retakt.rules.pace import cycle_time
from retakt.solver.request import Answer

#: The source of the cause of a plan that a longer search has found.
SEARCH = "retakt/search"


def look(state: LineState, occasion: Occasion) -> Conclusion:
    """Events go out only for a better plan or a new proof."""
    shift = _shift_to_look_at(state, occasion)
    standing, floor, before = shift.standing, shift.floor, shift.standing.trouble
    assert before
    policy = floor.line.policy
    longer = floor.with_policy(time_limit=next_look(before, policy.time_limit), seed=next_seed(before, policy.seed))
    answer = search(shift.state, longer, occasion.planner, standing.announced)

    plan = None if standing.blockage else standing.plan
    cycle = cycle_time(floor, plan) if plan else None
    is_better = is_worth_publishing(floor, cycle, answer)
    found = trouble_after(floor, answer) if is_better else after_search(floor, answer, cycle)
    trouble = after_look(before, found, occasion.planner.seconds)
    if not is_better and (before.is_proven or not found.is_proven):
        standing = standing.look_on(trouble.replacing(is_proven=before.is_proven))
        return Conclusion(state.with_standing(**{shift.which: standing}), [])

    if plan and not is_better:
        answer = Answer(plan.assignment, bound=answer.bound, named_stations=standing.named_stations)
    occasion.causes.append(Cause(source=SEARCH, id=f"{state.id}/{state.ledger.decisions}"))
    occasion.words.append("A longer search found a better plan" if is_better else "A longer search has settled it")
    occasion.findings[shift.which] = Finding(answer, trouble)
    return conclude(state, occasion)


def _shift_to_look_at(state: LineState, occasion: Occasion) -> ShiftDecision:
    """The running shift goes first, under the policy that was requested for it."""
    trouble, coming = state.standing.running.trouble, state.live_facts.coming
    if coming and not (trouble and trouble.seconds_left):
        return ComingShiftDecision(state, coming, occasion)
    assert trouble
    occasion.ask_for(Policy.read(trouble.request))
    return RunningShiftDecision(state, occasion)
