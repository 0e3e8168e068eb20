"""Searching for longer than the last decision could, on a line that is blocked or short of its takt."""

from retakt.decide.conclusion import Conclusion, conclude
from retakt.decide.memory import search_request
from retakt.decide.occasion import Finding, Occasion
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
    standing = state.standing.running
    before = standing.trouble
    assert before
    occasion.ask_for(Policy.read(before.request))
    floor = occasion.floor_of(state.live_facts)
    policy = floor.line.policy
    longer = floor.with_policy(time_limit=next_look(before, policy.time_limit), seed=next_seed(before, policy.seed))
    answer = occasion.planner.best(search_request(state, longer))

    plan = None if standing.blockage else standing.plan
    cycle = cycle_time(floor, plan) if plan else None
    is_better = is_worth_publishing(floor, cycle, answer)
    found = trouble_after(floor, answer) if is_better else after_search(floor, answer, cycle)
    trouble = after_look(before, found, occasion.planner.seconds)
    if not is_better and (before.is_proven or not found.is_proven):
        return Conclusion(state.with_running(standing.look_on(trouble.replacing(is_proven=before.is_proven))), [])

    if plan and not is_better:
        answer = Answer(plan, bound=answer.bound, named_stations=standing.named_stations)
    occasion.causes.append(Cause(source=SEARCH, id=f"{state.id}/{state.ledger.decisions}"))
    occasion.words.append("A longer search found a better plan" if is_better else "A longer search has settled it")
    occasion.findings["running"] = Finding(answer, trouble)
    return conclude(state, occasion)
