"""Deciding on the coming shift, after the running one. Its plan is announced, and nothing is put in force."""

from dataclasses import replace

from retakt.decide.announcements import is_news
from retakt.decide.occasion import Occasion
from retakt.decide.shift import ShiftDecision
from retakt.decide.standing import Proposal, ShiftStanding, Trouble
from retakt.decide.state import LineState
from retakt.decide.stored import blockage_ahead
from retakt.decide.trouble import is_judged_by_moves
from retakt.facts.timers import facts_for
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
        return self.standing.proposal is not None and self._review.keeps(self.standing)

    def _become(self, standing: ShiftStanding) -> None:
        self.state = self.state.with_standing(coming=standing)

    def _keep(self) -> bool:
        if self._is_as_last_reviewed():
            return True
        if not self._review.keeps(self.standing):
            return False
        announced, proposal = self.standing.announced, self.standing.proposal
        if proposal and announced and not self._review.keeps(self.standing.settle(None, None, None)):
            self._stand_by()
        return True

    def _is_as_last_reviewed(self) -> bool:
        """Return whether nothing that the review looks at has changed since the last decision."""
        before, running = self.occasion.before, self.state.standing.running
        was, plan = before.standing.plan, running.plan
        if not (was and plan and plan.stations is was.stations and self.standing is before.standing.coming):
            return False
        has_the_same_stations = running.named_stations == before.standing.running.named_stations
        return has_the_same_stations and self.floor == self.occasion.coming_floor_before()

    def _commit(self, plan: Plan, named_stations: tuple[str, ...], trouble: Trouble | None) -> None:
        may_improve = self._may_improve(plan, trouble)
        self._announce(plan, named_stations)
        self._become(self.standing.settle(plan.shortfall, trouble, forecast=None))
        if trouble and may_improve:
            self._become(self.standing.look_on(trouble))

    def _may_improve(self, plan: Plan, trouble: Trouble | None) -> bool:
        """Nobody works the plan yet. But one that puts an earlier one right stays close to the printed sheets."""
        if not (trouble and trouble.seconds_left and plan.changes.tasks_moved and is_judged_by_moves(self.floor)):
            return False
        return self.standing.announced is None or trouble.seconds_spent > 0

    def _announce(self, plan: Plan, named_stations: tuple[str, ...]) -> None:
        if is_news(plan, self.standing.announced):
            name = self.occasion.id_of("scheduled")
            self.outgoing.append(PlanScheduled(id=name, subject=plan.line, time=self.occasion.now, data=plan))
        self._become(self.standing.put_in_force(plan, named_stations))

    def _stand_by(self) -> None:
        """Nothing is announced with a proposal, unless an earlier announcement must be put right."""
        announced = self.standing.announced
        answer = self._plan_meanwhile() if announced else None
        if answer:
            self._announce(self._draft(answer, trouble=None), answer.named_stations)
        else:
            self._become(self.standing.withdraw())

    def _wait_for(self, proposal: Proposal) -> None:
        self._become(self.standing.propose(proposal))

    def _decline(self) -> None:
        answer = self._plan_meanwhile()
        if answer:
            self._commit_answer(answer, trouble=None)
        else:
            message = "The proposal was declined, and the crew cannot work the stations as they are."
            self._block(Answer(None), None, message)

    def _block(self, answer: Answer, trouble: Trouble | None, message: str) -> None:
        """Only the KPIs say so. The alert comes at the shift's start."""
        blockage = blockage_ahead(self.state.id, message, answer.optimal)
        self._become(self.standing.withdraw().block(blockage, trouble))
