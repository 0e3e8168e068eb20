"""Plans that events bring: with a definition, or chosen by someone. Each function may raise `InvalidInput`."""

from dataclasses import replace

from retakt.decide.fingerprints import digest_of, digest_of_floor, is_sent_again
from retakt.decide.launching import carried_on
from retakt.decide.naming import stations_of
from retakt.decide.occasion import Adoption, Finding, Occasion
from retakt.decide.state import LineState
from retakt.facts.lateness import Outdated, Timing
from retakt.facts.state import Facts
from retakt.facts.timers import facts_at_work, facts_for
from retakt.facts.timetable import running_at
from retakt.kpis.change import changes, is_same
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.events import LineDefined, PlanAdopted
from retakt.model.faults import Fault
from retakt.model.line import Line
from retakt.model.policy import Policy
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import keeps_launches, launched_units, with_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.sequence_rules import all_faults, sequence_faults
from retakt.rules.validity import faults
from retakt.solver.request import Answer

_MOST_SAID, _MOST_MENDED = 10, 50


def take_definitions_plan(state: LineState, occasion: Occasion, definition: LineDefined) -> LineState:
    """A new plan says how the line runs today. One that is sent again is master data, and may be out of date."""
    plan, facts = definition.running, state.live_facts
    if plan is None:
        return state
    state = replace(state, facts=facts.remembering(given_plan=digest_of(plan)))
    if not (state.standing.plan and is_sent_again(facts, plan)):
        return _take_a_new_plan(state, occasion, plan, may_repair=definition.repair)
    if _would_serve(state, plan) and _is_within_the_limits(state, plan) and not _is_in_force(state, plan):
        occasion.choice = Adoption(plan, is_of_a_definition=True)
    return state


def take_adopted_plan(state: LineState, occasion: Occasion, adopted: PlanAdopted, timing: Timing) -> None:
    facts, running, version = state.live_facts, state.standing.running, state.ledger.version
    is_in_force = adopted.previewed == "running" and _is_in_force(state, adopted.plan)
    if adopted.based_on not in (None, version) and not is_in_force:
        cause = f"the plan was made from version {adopted.based_on}, and {version} is in force"
        raise Outdated.at("data.based_on", cause)
    if _is_of_an_earlier_shift(facts, timing):
        raise Outdated.at("time", "the plan was chosen in a shift that has ended")
    if adopted.previewed != "coming":
        floor, in_force = facts_at_work(facts).floor(occasion.request), running.plan
    elif facts.coming:
        floor, in_force = facts_for(facts, facts.coming).floor(), None
    else:
        raise Outdated.at("data.previewed", "no shift is coming within the lead time")
    plan = _checked_choice(floor, adopted, in_force, occasion.planner)
    if adopted.previewed:
        answer = Answer(plan, named_stations=stations_of(plan, floor, running.named_stations))
        search = adopted.search
        if search and search.basis == digest_of_floor(floor) and is_same(adopted.plan, plan):
            answer = replace(answer, optimal=search.optimal, cost=search.cost, bound=search.bound)
        occasion.findings[adopted.previewed] = Finding(answer)
    else:
        occasion.choice = Adoption(plan, is_of_a_definition=False)


def _take_a_new_plan(state: LineState, occasion: Occasion, plan: Assignment, *, may_repair: bool) -> LineState:
    """The plan is judged by the line alone, as an MES may send it while someone is away."""
    facts = state.live_facts
    broken = faults(Floor(facts.line), plan)
    if broken and not may_repair:
        raise InvalidInput.at("data.plan", f'{_in_words(broken)}. With "repair": true it would be mended')
    if broken:
        occasion.mended = broken[:_MOST_MENDED]
        occasion.ask_for(mending_policy(facts_at_work(facts).floor().line))
        return _starting_from(state, plan)
    holds = not faults(facts_at_work(facts).floor(), plan)
    if _is_in_force(state, plan) and (state.standing.running.proposal or not holds):
        return state
    if holds:
        occasion.choice = Adoption(plan, is_of_a_definition=True)
        return state
    if _plan_in_force_holds(state):
        return state
    occasion.ask_for(Policy())
    return _starting_from(state, plan)


def _would_serve(state: LineState, plan: Assignment) -> bool:
    """Return whether the plan holds now and meets the takt, on a line that is not idle."""
    facts, in_force = state.live_facts, state.standing.plan
    floor = facts.floor()
    if facts.is_idle or all_faults(floor, plan) or (plan.sequence and not keeps_launches(plan.sequence, in_force)):
        return False
    return floor.meets_takt(cycle_time(floor, _going_on_from(in_force, plan)))


def _is_within_the_limits(state: LineState, plan: Assignment) -> bool:
    """Nobody has chosen a plan that is only sent again, so it may not move more than a search could."""
    policy = state.live_facts.line.policy
    moves = changes(state.standing.plan, plan).tasks_moved
    return all(limit is None or moves <= limit for limit in (policy.max_moves, policy.approve_above))


def _is_in_force(state: LineState, plan: Assignment) -> bool:
    running = state.standing.running
    return not running.is_given and is_same(running.plan, _going_on_from(running.plan, plan))


def _going_on_from(in_force: Assignment | None, plan: Assignment) -> Assignment:
    """A plan that has no sequence of its own takes the one in force."""
    return with_sequence(plan, plan.sequence or (in_force.sequence if in_force else None), in_force)


def _is_of_an_earlier_shift(facts: Facts, timing: Timing) -> bool:
    then = running_at(facts, timing.moment)
    return then is not None and then != running_at(facts, timing.now)


def _checked_choice(floor: Floor, adopted: PlanAdopted, in_force: Assignment | None, planner: Planner) -> Assignment:
    """A plan that a study has made may have been overtaken by a few launches. It then goes on from those."""
    plan = adopted.plan
    broken = faults(floor, plan)
    if not broken and plan.sequence and not keeps_launches(plan.sequence, in_force):
        has_counted = adopted.based_on is not None and plan.launched and keeps_launches(launched_units(in_force), plan)
        if not (adopted.previewed or has_counted):
            raise InvalidInput.at("data.plan.sequence", "should begin with the units that are already launched")
        plan = carried_on(floor, plan, in_force, planner)
    broken = broken or list(sequence_faults(floor, with_sequence(plan, plan.sequence, in_force)))
    if broken:
        raise InvalidInput.at("data.plan", _in_words(broken))
    return with_sequence(plan, plan.sequence, in_force)


def mending_policy(line: Line) -> Policy:
    """Ask for the fewest moves that obey the rules and meet the takt. None frees a worker, or only gains speed."""
    if line.takt:
        return Policy(method="search", worker_value=0)
    return Policy(method="search", worker_value=0, max_moves=0)


def _plan_in_force_holds(state: LineState) -> bool:
    """Between two shifts, its crew need not be there."""
    facts, plan = state.live_facts, state.standing.plan
    is_of_this_crew = not (facts.is_idle or state.starting_shift)
    return plan is not None and not faults(facts.floor() if is_of_this_crew else Floor(facts.line), plan)


def _starting_from(state: LineState, plan: Assignment) -> LineState:
    running = state.standing.running
    named = stations_of(plan, state.live_facts.floor(), running.named_stations)
    start = _going_on_from(running.plan, plan)
    return state.with_standing(running=running.start_from(start, named), memories=[])


def _in_words(broken: list[Fault]) -> str:
    return "; ".join(fault.message for fault in broken[:_MOST_SAID])
