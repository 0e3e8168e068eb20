"""Plans that events bring: with a definition, or chosen by someone. Each function may raise `InvalidInput`."""

from retakt.decide.naming import stations_of
from retakt.decide.occasion import Adoption, Occasion
from retakt.decide.state import LineState
from retakt.facts.lateness import Outdated
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.events import LineDefined, PlanAdopted
from retakt.model.faults import Fault
from retakt.model.line import Line
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.rules.launches import keeps_launches, with_sequence
from retakt.rules.sequence_rules import sequence_faults
from retakt.rules.validity import faults

_MOST_SAID, _MOST_MENDED = 10, 50


def take_definitions_plan(state: LineState, occasion: Occasion, definition: LineDefined) -> LineState:
    """The plan is judged by the line alone, as an MES may send it while someone is away."""
    plan, facts = definition.running, state.live_facts
    if plan is None:
        return state
    broken = faults(Floor(facts.line), plan)
    if broken and not definition.repair:
        raise InvalidInput.at("data.plan", f'{_in_words(broken)}. With "repair": true it would be mended')
    if broken:
        occasion.mended = broken[:_MOST_MENDED]
        occasion.ask_for(mending_policy(facts.line))
        return _starting_from(state, plan)
    if not faults(facts.floor(), plan):
        occasion.choice = Adoption(plan, is_of_a_definition=True)
        return state
    if _plan_in_force_holds(state):
        return state
    occasion.ask_for(Policy())
    return _starting_from(state, plan)


def take_adopted_plan(state: LineState, occasion: Occasion, adopted: PlanAdopted) -> None:
    plan, in_force, version = adopted.plan, state.standing.plan, state.ledger.version
    if adopted.based_on not in (None, version):
        cause = f"the plan was made from version {adopted.based_on}, and {version} is in force"
        raise Outdated.at("data.based_on", cause)
    floor = state.live_facts.floor()
    broken = faults(floor, plan)
    if not broken and plan.sequence and not keeps_launches(plan.sequence, in_force):
        raise InvalidInput.at("data.plan.sequence", "should begin with the units that are already launched")
    broken = broken or list(sequence_faults(floor, with_sequence(plan, plan.sequence, in_force)))
    if broken:
        raise InvalidInput.at("data.plan", _in_words(broken))
    occasion.choice = Adoption(plan, is_of_a_definition=False)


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
    return state.with_standing(running=running.start_from(plan, named), memories=[])


def _in_words(broken: list[Fault]) -> str:
    return "; ".join(fault.message for fault in broken[:_MOST_SAID])
