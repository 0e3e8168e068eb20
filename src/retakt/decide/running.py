"""Deciding on the running shift. Its plan is published, and is then the plan in force."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property

from retakt.decide.absorption import Past, absorbs, hides_a_shortfall, tolerates_drift
from retakt.decide.announcements import has_same_takt
from retakt.decide.checking import checked
from retakt.decide.memory import remembered
from retakt.decide.naming import stations_of
from retakt.decide.occasion import Adoption, Occasion
from retakt.decide.publishing import with_plan_in_force
from retakt.decide.shift import ShiftDecision
from retakt.decide.standing import Idle, Proposal, ShiftStanding, Trouble
from retakt.decide.state import LineState
from retakt.decide.waiting import end_of_the_wait_for_loans, why_it_ends, with_its_deadline
from retakt.facts.output import is_a_small_swing
from retakt.kpis.change import changes, is_same
from retakt.kpis.measure import Measurement, measure_blocked
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis, Shortfall
from retakt.model.outgoing import LineBlocked, PlanPublished
from retakt.model.plan import Plan
from retakt.remedies.shortfall import gap
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import Answer

_OF_THE_CHANGE = ("similarity", "tasks_moved", "workers_moved", "tasks_new_to_worker", "units_lost_to_learning")


class RunningShiftDecision(ShiftDecision):
    """After `decide`, `state` is the line's new state, and `kpis` are its figures."""

    which = "running"
    _proposal_kind = "proposal"
    kpis: Kpis

    def __init__(self, state: LineState, occasion: Occasion) -> None:
        facts = state.live_facts
        super().__init__(state, facts, occasion.floor_of(facts), occasion, occasion.planner)
        self._published: Plan | None = None

    @property
    def standing(self) -> ShiftStanding:
        return self.state.standing.running

    def decide(self) -> None:
        choice, starting = self.occasion.choice, self.state.starting_shift
        if isinstance(choice, Adoption):
            self._adopt(choice)
        elif self._is_between_shifts and not self.occasion.findings.get(self.which):
            self.kpis = measure_blocked(self.floor)
        elif starting:
            self._start()
        else:
            super().decide()
        if starting:
            self._become(self.standing.start_shift(starting.start))
        if self._is_between_shifts:
            self._rest()

    def proposal_stands(self) -> bool:
        if self.state.starting_shift:
            ahead = self._decided_ahead()
            return bool(ahead and ahead.proposal)
        proposal, before = self.standing.proposal, self._floor_before()
        if not (proposal and before and checked(self.floor, proposal.plan)) or self._is_between_shifts:
            return False
        return self.floor == before or (self.occasion.is_only_master_data and self._is_as_proposed(proposal, before))

    def _floor_before(self) -> Floor | None:
        """A small swing in the count is no change: the floor is taken to have had this takt already."""
        facts = self.occasion.before.facts
        if facts and self._has_swung:
            return facts.replacing(output=self._today.output).floor(self.occasion.overrides)
        return self.occasion.floor_before()

    @cached_property
    def _has_swung(self) -> bool:
        """Whether the takt has changed, and only by a small swing in the count."""
        facts = self.occasion.before.facts
        if not (facts and facts.line.policy.catch_up and is_a_small_swing(facts, self._today)):
            return False
        return facts.floor().line.takt != self.floor.line.takt

    def _is_as_proposed(self, proposal: Proposal, before: Floor) -> bool:
        """Return whether a new definition has left both the proposal and the plan in force as good as they were."""
        is_same_aim = self.floor.line.policy == before.line.policy and has_same_takt(
            proposal.plan, self.floor.line.takt
        )
        plans = (proposal.plan, self.standing.plan)
        return is_same_aim and all(_pace(before, plan) == _pace(self.floor, plan) for plan in plans)

    def _become(self, standing: ShiftStanding) -> None:
        if standing is not self.standing:
            self.state = self.state.with_running(standing)

    @property
    def _is_between_shifts(self) -> bool:
        """A line that has no published plan yet is decided even then, so that it can be set up at any hour."""
        return self._today.is_idle and self.standing.plan is not None and not self.standing.is_given

    def _rest(self) -> None:
        """No shift is running, so nothing is wrong. A plan that someone has chosen still counts its moves."""
        self._become(self.standing.rest())
        moves = {name: getattr(self.kpis, name) for name in _OF_THE_CHANGE}
        self.kpis = measure_blocked(self.floor).replacing(status="idle", takt=None, demand=None, **moves)

    def _adopt(self, adoption: Adoption) -> None:
        """If the plan misses the takt, the service keeps looking only when other events came with it."""
        answer = Answer(
            adoption.plan, named_stations=stations_of(adoption.plan, self.floor, self.standing.named_stations)
        )
        trouble = self.standing.trouble
        if adoption.is_of_a_definition:
            self.state = self.state.with_standing(memories=[])
            trouble = None
        elif self.floor != self.occasion.floor_before():
            trouble = self._trouble_after(answer)
        elif trouble:
            trouble = Trouble(is_proven=True) if trouble.is_proven else None
        self._commit_answer(answer, trouble)

    def _start(self) -> None:
        """Take over what was decided ahead of the shift, or search if that no longer serves."""
        finding = self.occasion.findings.get(self.which)
        ahead = None if self.occasion.request or finding else self._decided_ahead()
        if ahead and ahead.proposal:
            self._take_over(ahead.proposal)
        elif ahead and ahead.announced:
            self._commit_answer(self._answer_in(ahead.announced, ahead.named_stations), ahead.trouble)
        else:
            self._take(finding or self._search())

    def _decided_ahead(self) -> ShiftStanding | None:
        ahead, shift = self.state.standing.coming, self.state.starting_shift
        if not (ahead and shift and ahead.start == shift.start):
            return None
        return ahead if self._review.keeps(ahead) else None

    def _take_over(self, proposal: Proposal) -> None:
        """The coming shift's proposal becomes the running one's, under the same id."""
        self._become(self.standing.propose(proposal))
        if self._verdict():
            self._answer_the_proposal()
        else:
            self._stand_by()
            answer = self._answer_in(proposal.plan, proposal.named_stations)
            plan = self._drafter.plan(answer, self._trouble_after(answer))
            self._wait_for(proposal.replacing(plan=plan.replacing(proposal=proposal.id)))

    def _keep(self) -> bool:
        before, standing = self._floor_before(), self.standing
        if self.occasion.request or before is None:
            return False
        if standing.proposal and self.proposal_stands():
            self._stand_by()
            self._wait_for(standing.proposal)
            return True
        plan = self._plan_that_holds()
        if plan is None:
            self.kpis = measure_blocked(self.floor)
            return standing.blockage is not None and before == self.floor
        if isinstance(standing.status, Idle):  # The shift has been made longer after its end.
            before = self.floor
        earlier, measurement = self.state.measurement, self._measure(plan)
        kpis = measurement.kpis
        if not self._absorbs(before, earlier, measurement):
            return False
        if plan is standing.plan and (before == self.floor or kpis.status == "meets_takt") and not standing.is_given:
            shortfall, trouble = self._what_is_left_open(kpis)
            self._remember()
            self._become(standing.settle(shortfall, trouble, standing.forecast))
            self.kpis = kpis.replacing(shortfall=shortfall, forecast=standing.forecast)
        else:
            self._commit_answer(Answer(plan, named_stations=standing.named_stations), trouble=None)
        return True

    def _what_is_left_open(self, kpis: Kpis) -> tuple[Shortfall | None, Trouble | None]:
        """For a plan that stays. What a search has said of another takt no longer holds."""
        if kpis.status != "misses_takt":
            return None, None
        if self._has_swung:
            return gap(self.floor, kpis.cycle_time or 0), None
        return self.standing.shortfall, self.standing.trouble

    def _measure(self, plan: Assignment) -> Measurement:
        """For a plan that has passed the check."""
        measurement = Measurement.of(self.floor, plan, self.state.measurement)
        self.state = replace(self.state, measurement=measurement)
        return measurement

    def _absorbs(self, before: Floor, earlier: Measurement | None, now: Measurement) -> bool:
        """Return whether a plan that still holds needs no search."""
        was = self.standing.plan
        assert was
        past = Past(before, earlier)
        if not self._has_swung and hides_a_shortfall(past, was, self.standing.shortfall, now.kpis):
            return False
        is_tolerated = self.occasion.is_only_observations and tolerates_drift(past, now.plan, now.kpis)
        return is_tolerated or absorbs(past, now)

    def _commit(self, plan: Plan, named_stations: tuple[str, ...], trouble: Trouble | None) -> None:
        """It gets a version only if it differs from the last, or begins a shift."""
        self._remember()
        if self.standing.is_given or plan.effective or not is_same(self.standing.plan, plan):
            self._publish(plan, named_stations)
        self._become(self.standing.settle(plan.shortfall, trouble, plan.kpis.forecast))
        self.kpis = plan.kpis

    def _publish(self, plan: Plan, named_stations: tuple[str, ...]) -> None:
        self.state = with_plan_in_force(self.state, self.floor, plan, named_stations, self.occasion.now)
        self._published = plan
        name = self.occasion.id_of("plan")
        self.outgoing.append(PlanPublished(id=name, subject=plan.line, time=self.occasion.now, data=plan))

    def _stand_by(self) -> None:
        answer = self._plan_meanwhile() if self.state.starting_shift else self._plan_in_force_refitted()
        if answer:
            self._publish(self._draft(answer, None), answer.named_stations)

    def _plan_in_force_refitted(self) -> Answer | None:
        """Return the plan in force, if it needs new start times or the new demand's sequence, and then holds."""
        in_force, plan = self.standing.plan, self._plan_that_holds()
        if plan is None or in_force is None or (plan is in_force and not self.standing.is_given):
            return None
        if plan.sequence and plan.sequence != in_force.sequence:
            plan = self.planner.reordered(self.floor, plan, in_force)
        return Answer(plan, named_stations=self.standing.named_stations)

    def _loans_due(self, plan: Assignment) -> datetime | None:
        """Someone who asks for a rebalance does not want to wait."""
        in_force = self.standing.plan
        is_at_work = not (self._today.is_idle or self.state.starting_shift or self.standing.is_given)
        if self.occasion.request or not (is_at_work and in_force):
            return None
        end = end_of_the_wait_for_loans(self._today, self.floor, in_force)
        return end if end and end > self.occasion.now and changes(in_force, plan).tasks_moved else None

    def _wait_for(self, proposal: Proposal) -> None:
        plan = self._plan_that_holds()
        wait = with_its_deadline(proposal.wait, self.floor.line.policy, can_run=plan is not None)
        if wait.due and wait.due <= self.occasion.now:
            self.occasion.words.append(why_it_ends(wait))
            self._approve(proposal)
            return
        shortfall = gap(self.floor, cycle_time(self.floor, plan)) if plan else None
        if shortfall:
            shortfall = shortfall.replacing(advice=f"{shortfall.advice} A new plan was proposed.")
        self._remember(keep_ended=True)
        self._become(self.standing.propose(proposal.replacing(wait=wait), shortfall))
        self.kpis = self._kpis_meanwhile()

    def _decline(self) -> None:
        self._stand_by()
        standing, plan = self.standing, self._plan_that_holds()
        if plan:
            self._become(standing.settle(gap(self.floor, cycle_time(self.floor, plan)), None, standing.forecast))
            self.kpis = self._kpis_meanwhile()
            return
        assert standing.plan
        broken = faults(self.floor, standing.plan)
        message = f"The proposal was declined, and the last plan no longer holds: {broken[0].message}."
        self._block(Answer(None, reasons=broken), None, message)

    def _block(self, answer: Answer, trouble: Trouble | None, message: str) -> None:
        blockage = self._drafter.blockage(answer, message, with_remedies=trouble is not None)
        self._remember(keep_ended=True)
        self._become(self.standing.block(blockage, trouble))
        name = self.occasion.id_of("blocked")
        self.outgoing.append(LineBlocked(id=name, subject=blockage.line, time=self.occasion.now, data=blockage))
        self.kpis = measure_blocked(self.floor)

    def _plan_that_holds(self) -> Assignment | None:
        return checked(self.floor, self.standing.plan, self.state.measurement)

    def _kpis_meanwhile(self) -> Kpis:
        """Return the figures of a line that has or had a proposal."""
        standing, plan = self.standing, self._plan_that_holds()
        if plan is None:
            return measure_blocked(self.floor).replacing(status="awaits_approval")
        moves = {name: getattr(self._published.kpis, name) for name in _OF_THE_CHANGE} if self._published else {}
        return self._measure(plan).kpis.replacing(shortfall=standing.shortfall, forecast=standing.forecast, **moves)

    def _remember(self, *, keep_ended: bool = False) -> None:
        memories = remembered(self.state.standing, self.floor, keep_ended=keep_ended)
        if memories != self.state.standing.memories:
            self.state = self.state.with_standing(memories=memories)


def _pace(floor: Floor, plan: Assignment | None) -> float | None:
    """Return the plan's cycle time, or None if it does not hold."""
    plan = checked(floor, plan)
    return cycle_time(floor, plan) if plan else None
