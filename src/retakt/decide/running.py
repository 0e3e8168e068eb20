"""Deciding on the running shift. Its plan is published, and is then the plan in force."""

from retakt.decide.absorption import absorbs, has_same_rules, hides_a_shortfall, tolerates_drift, with_new_starts
from retakt.decide.announcements import still_serves
from retakt.decide.drafting import answer_in
from retakt.decide.memory import remembered
from retakt.decide.naming import stations_of
from retakt.decide.occasion import Adoption, Occasion
from retakt.decide.publishing import with_plan_in_force
from retakt.decide.searching import without_moves
from retakt.decide.shift import ShiftDecision
from retakt.decide.standing import Blocked, Proposal, ShiftStanding, Trouble, Waiting
from retakt.decide.state import LineState
from retakt.kpis.change import is_same
from retakt.kpis.measure import measure, measure_blocked
from retakt.model.assignment import Assignment
from retakt.model.kpis import Kpis
from retakt.model.outgoing import LineBlocked, PlanPublished
from retakt.model.plan import Changes, Plan
from retakt.remedies.shortfall import gap
from retakt.rules.launches import with_its_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import Answer


class RunningShiftDecision(ShiftDecision):
    """After `decide`, `state` is the line's new state, and `kpis` are its figures."""

    which = "running"
    _proposal_kind = "proposal"
    kpis: Kpis

    def __init__(self, state: LineState, occasion: Occasion) -> None:
        facts = state.live_facts
        super().__init__(state, facts, occasion.floor_of(facts), occasion, occasion.planner)

    @property
    def standing(self) -> ShiftStanding:
        return self.state.standing.running

    def decide(self) -> None:
        choice, starting = self.occasion.choice, self.state.starting_shift
        if isinstance(choice, Adoption):
            self._adopt(choice)
        elif self._is_resting and not (self._verdict() or self.occasion.findings):
            self._rest()
        elif starting:
            self._start()
        else:
            super().decide()
        if starting:
            self._become(self.standing.start_shift(starting.start))

    def proposal_stands(self) -> bool:
        if self.state.starting_shift:
            ahead = self._decided_ahead()
            return bool(ahead and ahead.proposal)
        return self.standing.proposal is not None and self.floor == self.occasion.floor_before()

    def _become(self, standing: ShiftStanding) -> None:
        self.state = self.state.with_running(standing)

    @property
    def _is_resting(self) -> bool:
        has_a_plan = self.standing.plan and not self.standing.is_given
        return bool(self._today.is_idle and has_a_plan and not self.occasion.request)

    def _rest(self) -> None:
        """No shift is running, so nothing is wrong."""
        self._become(self.standing.rest())
        self.kpis = measure_blocked(self.floor).replacing(status="idle", takt=None, demand=None)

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
        ahead = None if self.occasion.request else self._decided_ahead()
        if ahead and ahead.proposal:
            self._take_over(ahead.proposal)
        elif ahead and ahead.announced:
            self._commit_answer(answer_in(ahead.announced, ahead.named_stations), ahead.trouble)
        else:
            self._take(self._search())

    def _decided_ahead(self) -> ShiftStanding | None:
        ahead, shift = self.state.standing.coming, self.state.starting_shift
        if not (ahead and shift and ahead.start == shift.start):
            return None
        return ahead if still_serves(ahead, self.floor, self.occasion.coming_floor_before()) else None

    def _take_over(self, proposal: Proposal) -> None:
        """The coming shift's proposal becomes the running one's, under the same id."""
        self._become(self.standing.propose(proposal))
        verdict = self._verdict()
        if not (verdict and verdict.is_approved):
            self._stand_by()
        answer = answer_in(proposal.plan, tuple(proposal.named_stations))
        plan = self._drafter.plan(answer, self._trouble_after(answer)).replacing(proposal=proposal.id)
        self._wait_for(proposal.replacing(plan=plan))
        if verdict:
            self._answer_the_proposal()

    def _keep(self) -> bool:
        before, standing = self.occasion.floor_before(), self.standing
        if self.occasion.request or before is None:
            return False
        is_open = isinstance(standing.status, Blocked | Waiting)
        if is_open and before == self.floor:
            self.kpis = self._kpis_meanwhile()
            return True
        plan: Assignment | None = standing.plan
        if plan and (is_open or not has_same_rules(before, self.floor)) and (broken := faults(self.floor, plan)):
            plan = with_new_starts(self.floor, plan, broken)
        if plan is None or standing.plan is None:
            return False
        plan = with_its_sequence(self.floor, plan)
        kpis = measure(self.floor, plan, Changes())
        if hides_a_shortfall(before, standing.plan, standing.shortfall, kpis):
            return False
        is_tolerated = self.occasion.is_only_observations and tolerates_drift(before, plan, kpis)
        if not (is_tolerated or absorbs(before, self.floor, kpis)):
            return False
        if plan is standing.plan and (before == self.floor or kpis.status == "meets_takt") and not standing.is_given:
            shortfall = standing.shortfall if kpis.status == "misses_takt" else None
            self._remember()
            self._become(standing.settle(shortfall, standing.trouble, standing.forecast))
            self.kpis = kpis.replacing(shortfall=shortfall, forecast=standing.forecast)
        else:
            self._commit_answer(Answer(plan, named_stations=standing.named_stations), trouble=None)
        return True

    def _commit(self, plan: Plan, named_stations: tuple[str, ...], trouble: Trouble | None) -> None:
        """It gets a version only if it differs from the last, or begins a shift."""
        self._remember()
        if self.standing.is_given or plan.effective or not is_same(self.standing.plan, plan):
            self._publish(plan, named_stations)
        self._become(self.standing.settle(plan.shortfall, trouble, plan.kpis.forecast))
        self.kpis = plan.kpis

    def _publish(self, plan: Plan, named_stations: tuple[str, ...]) -> None:
        self.state = with_plan_in_force(self.state, self.floor, plan, named_stations)
        name = self.occasion.id_of("plan")
        self.outgoing.append(PlanPublished(id=name, subject=plan.line, time=self.occasion.now, data=plan))

    def _stand_by(self) -> None:
        answer = without_moves(self.state, self.floor, self.planner) if self.state.starting_shift else None
        if answer:
            self._publish(self._drafter.plan(answer, None), answer.named_stations)

    def _wait_for(self, proposal: Proposal) -> None:
        plan = self._plan_that_holds()
        shortfall = gap(self.floor, cycle_time(self.floor, plan)) if plan else None
        if shortfall:
            shortfall = shortfall.replacing(advice=f"{shortfall.advice} A new plan was proposed.")
        self._remember(keep_ended=True)
        self._become(self.standing.propose(proposal, shortfall))
        self.kpis = self._kpis_meanwhile()

    def _decline(self) -> None:
        standing = self.standing
        assert standing.plan
        broken = faults(self.floor, standing.plan)
        if broken:
            message = f"The proposal was declined, and the last plan no longer holds: {broken[0].message}."
            self._block(Answer(None, reasons=broken), None, message)
        else:
            self._become(
                standing.settle(gap(self.floor, cycle_time(self.floor, standing.plan)), None, standing.forecast)
            )
            self.kpis = self._kpis_meanwhile()

    def _block(self, answer: Answer, trouble: Trouble | None, message: str) -> None:
        blockage = self._drafter.blockage(answer, message, with_remedies=trouble is not None)
        self._remember(keep_ended=True)
        self._become(self.standing.block(blockage, trouble))
        name = self.occasion.id_of("blocked")
        self.outgoing.append(LineBlocked(id=name, subject=blockage.line, time=self.occasion.now, data=blockage))
        self.kpis = measure_blocked(self.floor)

    def _plan_that_holds(self) -> Assignment | None:
        plan = self.standing.plan
        return plan if plan and not faults(self.floor, plan) else None

    def _kpis_meanwhile(self) -> Kpis:
        """Return the figures of a line that is blocked, or has or had a proposal."""
        standing = self.standing
        if standing.blockage:
            return measure_blocked(self.floor)
        plan = self._plan_that_holds()
        if plan is None:
            return measure_blocked(self.floor).replacing(status="awaits_approval")
        return measure(self.floor, plan, Changes()).replacing(shortfall=standing.shortfall, forecast=standing.forecast)

    def _remember(self, *, keep_ended: bool = False) -> None:
        memories = remembered(self.state.standing, self.floor, keep_ended=keep_ended)
        self.state = self.state.with_standing(memories=memories)
