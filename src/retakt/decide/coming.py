"""Deciding on the coming shift, after the running one. Its plan is announced, and nothing is put in force."""

from dataclasses import replace

from retakt.decide.announcements import still_serves
from retakt.decide.occasion import Occasion
from retakt.decide.searching import without_moves
from retakt.decide.shift import ShiftDecision
from retakt.decide.standing import Proposal, ShiftStanding, Trouble, Unplanned
from retakt.decide.state import LineState
from retakt.decide.stored import blockage_ahead
from retakt.facts.timers import facts_for
from retakt.kpis.change import is_same
from retakt.model.outgoing import PlanScheduled
from retakt.model.plan import Plan
from retakt.model.shifts import DatedShift
from retakt.solver.request import Answer


class ComingShiftDecision(ShiftDecision):
    which = "coming"
    _proposal_kind = "shift-proposal"

    def __init__(self, today: LineState, shift: DatedShift, occasion: Occasion) -> None:
        facts = facts_for(today.live_facts, shift)
        state, floor = replace(today, facts=facts), facts.floor(occasion.overrides)
        super().__init__(state, today.live_facts, floor, occasion, occasion.planner.afresh())
        last = today.standing.coming
        self._become(last if last and last.start == shift.start else ShiftStanding(shift.start))

    @property
    def standing(self) -> ShiftStanding:
        assert self.state.standing.coming
        return self.state.standing.coming

    def proposal_stands(self) -> bool:
        return self.standing.proposal is not None and self._still_serves()

    def _become(self, standing: ShiftStanding) -> None:
        self.state = self.state.with_standing(coming=standing)

    def _still_serves(self) -> bool:
        is_decided = not isinstance(self.standing.status, Unplanned)
        return is_decided and still_serves(self.standing, self.floor, self.occasion.coming_floor_before())

    def _keep(self) -> bool:
        return self._still_serves()

    def _commit(self, plan: Plan, named_stations: tuple[str, ...], trouble: Trouble | None) -> None:
        last = self.standing.announced
        if not (last and is_same(last, plan) and last.takt == plan.takt):
            name = self.occasion.id_of("scheduled")
            self.outgoing.append(PlanScheduled(id=name, subject=plan.line, time=self.occasion.now, data=plan))
        self._become(self.standing.put_in_force(plan, named_stations).settle(plan.shortfall, trouble, forecast=None))

    def _stand_by(self) -> None:
        self._become(self.standing.withdraw())

    def _wait_for(self, proposal: Proposal) -> None:
        self._become(self.standing.propose(proposal))

    def _decline(self) -> None:
        answer = without_moves(self.state, self.floor, self.planner)
        if answer:
            self._commit_answer(answer, trouble=None)
        else:
            message = "The proposal was declined, and the crew cannot work the stations as they are."
            self._block(Answer(None), None, message)

    def _block(self, answer: Answer, trouble: Trouble | None, message: str) -> None:
        """Only the KPIs say so. The alert comes at the shift's start."""
        blockage = blockage_ahead(self.state.id, message, answer.optimal)
        self._become(self.standing.withdraw().block(blockage, trouble))
