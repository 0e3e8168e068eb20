"""The plans that people knew before absences and breakdowns, to go back to when those end."""

from retakt.decide.habits import at_crew_change
from retakt.decide.naming import last_station_number, stations_of
from retakt.decide.standing import Memory, Standing
from retakt.decide.state import LineState
from retakt.model.assignment import Assignment
from retakt.rules.floor import Floor
from retakt.solver.request import SearchRequest

_MOST_MEMORIES = 4


def search_request(state: LineState, floor: Floor) -> SearchRequest:
    """The request to rebalance this floor, with the plan in force and any earlier plan to return to."""
    standing = state.standing
    named = standing.running.named_stations or (stations_of(standing.plan, floor) if standing.plan else ())
    current, known = at_crew_change(standing, floor), plan_to_return_to(standing, floor)
    if current and state.starting_shift:  # It has units of its own.
        current = current.replacing(sequence=None, launched=0)
    if state.facts and any(loan.is_guest for loan in state.facts.loans):
        known = known or plan_before_disruptions(standing)
    return SearchRequest(floor, current, known, named, last_station_number(state))


def plan_to_return_to(standing: Standing, floor: Floor) -> Assignment | None:
    """The plan from before the earliest of the disruptions that have just ended."""
    lasting = _disruptions(floor)
    return next((m.plan for m in standing.memories if not lasting.issuperset(m.disruptions)), None)


def plan_before_disruptions(standing: Standing) -> Assignment | None:
    """Borrowed people may let the line go back to it."""
    return standing.memories[0].plan if standing.memories else None


def remembered(standing: Standing, floor: Floor, *, keep_ended: bool = False) -> list[Memory]:
    """The memories after a decision on `floor`.

    A disruption that began during one that has now ended takes over its memory: the plan in between was itself
    a stopgap.
    """
    lasting, inherited = _disruptions(floor), None
    memories: list[Memory] = []

    def keep(disruptions: list[str], plan: Assignment | None) -> None:
        if memories and (memories[-1].plan == plan or len(memories) == _MOST_MEMORIES):
            memories[-1] = memories[-1].replacing(disruptions=memories[-1].disruptions + disruptions)
        elif disruptions and plan:
            memories.append(Memory(disruptions=disruptions, plan=plan))

    for memory in standing.memories:
        still = [each for each in memory.disruptions if keep_ended or each in lasting]
        if still != memory.disruptions:
            inherited = inherited or memory.plan
        keep(still, inherited or memory.plan)
    known = {each for memory in memories for each in memory.disruptions}
    keep(sorted(lasting - known), inherited or standing.plan)
    return memories


def _disruptions(floor: Floor) -> set[str]:
    return {f"worker {name}" for name in floor.absent} | {f"station {name}" for name in floor.down}


def request_from_plan(floor: Floor, plan: Assignment) -> SearchRequest:
    """Return the request for a line of which nothing is known but today's plan."""
    return SearchRequest(floor, plan, named_stations=stations_of(plan, floor))
