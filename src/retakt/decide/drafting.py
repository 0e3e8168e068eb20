"""Writing what a search has found as a plan or a blockage: with its changes, figures and advice."""

from dataclasses import dataclass

from retakt.decide.habits import difference
from retakt.decide.launching import due_by
from retakt.decide.memory import search_request
from retakt.decide.naming import whereabouts
from retakt.decide.occasion import Occasion
from retakt.decide.standing import Trouble
from retakt.decide.state import LineState
from retakt.facts.state import Facts
from retakt.kpis.change import is_same
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.kpis import Shortfall
from retakt.model.outgoing import Blockage
from retakt.model.plan import Changes, Plan, Search
from retakt.model.remedies import Remedy
from retakt.planning.planner import Planner
from retakt.remedies.finding import remedies
from retakt.remedies.shortfall import gap, with_advice
from retakt.remedies.situation import Situation
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence, with_sequence
from retakt.solver.request import Answer, SearchRequest, last_number

_MOST_SAID, _MOST_REASONS = 4, 50


@dataclass(frozen=True)
class Drafter:
    """It changes nothing, and sends nothing."""

    state: LineState
    """With the facts of the shift that is decided."""
    today: Facts
    floor: Floor
    occasion: Occasion
    planner: Planner

    def plan(self, answer: Answer, trouble: Trouble | None) -> Plan:
        """Return the answer's assignment as the next version."""
        assert answer.assignment
        state, floor = self.state, self.floor
        assignment = self._with_a_sequence(answer.assignment)
        is_new = not is_same(state.standing.plan, assignment)
        changes = difference(state.standing, floor, assignment) if is_new else Changes()
        kpis = measure(floor, assignment, changes)
        assert kpis.cycle_time is not None
        request = SearchRequest(floor, assignment, None, answer.named_stations, self._last_station_number(answer))
        shortfall = self._shortfall(request, kpis.cycle_time, trouble)
        kpis = kpis.replacing(shortfall=shortfall, forecast=self.planner.forecast(floor, assignment))
        starting, shift = state.starting_shift, state.live_facts.shift
        return Plan(
            line=state.id,
            version=state.ledger.version + 1,
            caused_by=self.occasion.causes,
            because=self.occasion.because,
            status="misses_takt" if shortfall else "meets_takt",
            effective=starting.start if starting else None,
            crew=shift.crew if shift else None,
            takt=kpis.takt,
            cycle_time=kpis.cycle_time,
            shortfall=shortfall,
            **dict(assignment.assignment),
            mended=self.occasion.mended,
            changes=changes,
            kpis=kpis,
            search=Search(seconds=self.planner.seconds, optimal=answer.optimal, cost=answer.cost, bound=answer.bound),
        )

    def blockage(self, answer: Answer, message: str, *, with_remedies: bool) -> Blockage:
        request = search_request(self.state, self.floor)
        return Blockage(
            line=self.state.id,
            caused_by=self.occasion.causes,
            message=message,
            reasons=answer.reasons[:_MOST_REASONS],
            proven=answer.optimal,
            stale_version=self.state.version,
            remedies=self._remedies(request, is_blocked=True) if with_remedies else None,
        )

    def _last_station_number(self, answer: Answer) -> int:
        return max(self.state.standing.last_station_number, last_number("S", answer.named_stations))

    def _with_a_sequence(self, assignment: Assignment) -> Assignment:
        """Within a shift, a plan goes on with the sequence that is in force."""
        before = self.state.standing.plan
        if before and before.sequence and not (assignment.launched or self.state.starting_shift):
            assignment = with_sequence(assignment, assignment.sequence or before.sequence, before)
        assignment = with_its_sequence(self.floor, assignment)
        if assignment.sequence and before and not before.sequence:  # The shift began with no plan.
            count = min(due_by(self.state, self.occasion.now), len(assignment.sequence))
            return assignment.replacing(launched=count)
        return assignment

    def _shortfall(self, request: SearchRequest, cycle_time: float, trouble: Trouble | None) -> Shortfall | None:
        short = gap(self.floor, cycle_time)
        if short is None:
            return None
        self.planner.begin(self.floor)
        short = with_advice(self.floor, short, trouble.is_proven if trouble else None, self.planner)
        return short.replacing(remedies=self._remedies(request, is_blocked=False))

    def _remedies(self, request: SearchRequest, *, is_blocked: bool) -> list[Remedy] | None:
        """None unless the policy asks for them. They have a time limit of their own."""
        policy = self.floor.line.policy
        if not policy.remedies:
            return None
        self.planner.begin(self.floor)
        now, shift = self.occasion.now, self.state.live_facts.shift
        moment = max(now, shift.start) if shift else now
        situation = Situation(self.today, now, moment, whereabouts(self.state), self.occasion.overrides)
        return remedies(situation, request, Planner.within(policy, self.planner.clock), is_blocked=is_blocked)


def why_there_is_no_plan(answer: Answer) -> str:
    said = "; ".join(reason.message for reason in answer.reasons[:_MOST_SAID])
    if len(answer.reasons) > _MOST_SAID:
        said += f"; and {len(answer.reasons) - _MOST_SAID} more"
    if answer.optimal:
        return f"No plan exists: {answer.cause or said or 'the rules cannot all hold at once'}."
    nearest = f" In the nearest one, {said}." if said else ""
    return f"No plan was found in time that obeys every rule, but one may exist.{nearest}"
