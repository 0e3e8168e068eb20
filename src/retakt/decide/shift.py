"""The one way through a decision, for the running shift and for the coming one.

    a verdict on the proposal ----------------------> approve or decline
    else what the shift has still serves -----------> keep it
    else search, and with no plan ------------------> block
                 with more moves than allowed ------> propose
                 with moves that a loan may save ---> propose
                 otherwise -------------------------> commit

The two shifts differ only in what still serves, and in the events that they send.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import ClassVar

from pydantic_core import to_jsonable_python

from retakt.decide.announcements import Review, has_same_takt
from retakt.decide.checking import checked
from retakt.decide.drafting import Drafter, why_there_is_no_plan
from retakt.decide.launching import carried_on
from retakt.decide.memory import search_request
from retakt.decide.naming import merged
from retakt.decide.occasion import Finding, Occasion, Searched, Verdict
from retakt.decide.searching import search, without_moves
from retakt.decide.standing import Proposal, ShiftStanding, Trouble, Wait
from retakt.decide.state import LineState
from retakt.decide.trouble import rules_out_the_takt, trouble_after
from retakt.facts.state import Facts
from retakt.kpis.change import changes, is_same
from retakt.model.assignment import Assignment
from retakt.model.outgoing import Outgoing, PlanProposed
from retakt.model.plan import Plan
from retakt.model.shifts import Which
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.pace import cycle_time
from retakt.solver.request import Answer


class ShiftDecision(ABC):
    """Call `decide` once, and then read `standing` and `outgoing`."""

    which: ClassVar[Which]
    #: The last part of the id of this shift's proposals.
    _proposal_kind: ClassVar[str]

    def __init__(self, state: LineState, today: Facts, floor: Floor, occasion: Occasion, planner: Planner) -> None:
        """`state` has the facts as they are in this shift."""
        self.state, self.floor, self.occasion, self.planner = state, floor, occasion, planner
        self._today = today
        self.outgoing: list[Outgoing] = []
        self.searched: Searched | None = None

    @property
    @abstractmethod
    def standing(self) -> ShiftStanding: ...

    def decide(self) -> None:
        finding = self.occasion.findings.get(self.which)
        if self._verdict():
            self._answer_the_proposal()
        elif finding:
            self._take(finding)
        elif not self._keep():
            self._take(self._search())

    @abstractmethod
    def proposal_stands(self) -> bool:
        """Return whether the proposal that waits is still the answer, after the events so far."""

    @abstractmethod
    def _become(self, standing: ShiftStanding) -> None: ...

    @abstractmethod
    def _keep(self) -> bool:
        """End the decision with no search, if what the shift has still serves. Returns whether it did."""

    @abstractmethod
    def _commit(self, plan: Plan, named_stations: tuple[str, ...], trouble: Trouble | None) -> None:
        """Make this the shift's plan, and send it if it is news."""

    @abstractmethod
    def _stand_by(self) -> None:
        """Give the crew a plan with no moves for as long as a proposal waits, if there is one."""

    @abstractmethod
    def _wait_for(self, proposal: Proposal) -> None: ...

    @abstractmethod
    def _decline(self) -> None: ...

    @abstractmethod
    def _block(self, answer: Answer, trouble: Trouble | None, message: str) -> None: ...

    @property
    def _drafter(self) -> Drafter:
        return Drafter(self.state, self._today, self.floor, self.occasion, self.planner)

    @property
    def _announced(self) -> Plan | None:
        """The plan that has been announced for this shift, until the shift has a plan in force."""
        coming, shift = self.state.standing.coming, self.state.starting_shift
        return coming.announced if coming and shift and coming.start == shift.start else None

    @property
    def _review(self) -> Review:
        return Review(self.floor, self.occasion.coming_floor_before(), self.state.standing.running)

    def _plan_meanwhile(self) -> Answer | None:
        """Return what a new crew works while a proposal waits: the announced plan, or else the stations as they are."""
        announced, coming = self._announced, self.state.standing.coming
        if announced and coming and self._review.holds(announced) and self._review.allows(announced):
            return self._answer_in(announced, coming.named_stations)
        return without_moves(self.state, self.floor, self.planner)

    def _answer_in(self, plan: Plan, named_stations: Sequence[str]) -> Answer:
        """Return the answer that a plan was drafted from. The running shift may have named more stations since."""
        named = merged(named_stations, self.state.standing.running.named_stations)
        return Answer(plan.assignment, plan.search.optimal, plan.search.cost, plan.search.bound, named)

    def _search(self) -> Finding:
        answer = search(self.state, self.floor, self.planner, self._announced)
        self.searched = Searched(search_request(self.state, self.floor), answer)
        return Finding(answer)

    def _trouble_after(self, answer: Answer) -> Trouble:
        request = self.occasion.request if self.which == "running" else None
        stated = sorted(request.model_fields_set) if request else []
        fields = {field: to_jsonable_python(getattr(request, field)) for field in stated}
        return trouble_after(self.floor, answer).replacing(request=fields)

    def _take(self, finding: Finding) -> None:
        answer = self._at_least_what_holds(finding.answer)
        trouble = finding.trouble or self._trouble_after(answer)
        if answer.assignment is None:
            self._block(answer, trouble, why_there_is_no_plan(answer))
            return
        wait = Wait(
            needs_approval=self._needs_approval(answer.assignment), for_loans=self._loans_due(answer.assignment)
        )
        if wait.needs_approval or wait.for_loans:
            self._propose(answer, trouble, wait)
        else:
            self._commit_answer(answer, trouble)

    def _loans_due(self, plan: Assignment) -> datetime | None:
        """Return until when the plan's moves should wait for a loan. Only a running shift waits."""
        return None

    def _at_least_what_holds(self, answer: Answer) -> Answer:
        """A method that balances from nothing may find no plan, although the one in force holds."""
        if answer.assignment or answer.optimal:
            return answer
        running = self.state.standing.running
        plan = checked(self.floor, running.plan and running.plan.assignment.replacing(sequence=None, launched=0))
        return Answer(plan.replacing(sequence=None), named_stations=running.named_stations) if plan else answer

    def _commit_answer(self, answer: Answer, trouble: Trouble | None) -> None:
        self._commit(self._draft(answer, trouble), answer.named_stations, trouble)

    def _draft(self, answer: Answer, trouble: Trouble | None) -> Plan:
        """A plan that an earlier approval takes in carries that proposal's id."""
        plan, announced = self._drafter.plan(answer, trouble), self._announced
        if announced and self._review.is_approved(plan, announced):
            return plan.replacing(proposal=announced.proposal)
        return plan

    def _needs_approval(self, plan: Assignment) -> bool:
        limit, announced = self.floor.line.policy.approve_above, self._announced
        if limit is None or changes(self.state.standing.plan, plan).tasks_moved <= limit:
            return False
        return not (announced and self._review.is_approved(plan, announced))

    def _propose(self, answer: Answer, trouble: Trouble, wait: Wait) -> None:
        last = self.standing.proposal
        if self.floor.line.policy.approve_within is not None:
            has_stood_still = last and last.wait.due and not self.state.starting_shift
            wait = wait.replacing(since=(last.wait.since if last and has_stood_still else None) or self.occasion.now)
        self._stand_by()
        name = self.occasion.id_of(self._proposal_kind)
        plan = self._drafter.plan(answer, trouble).replacing(proposal=name)
        self.outgoing.append(PlanProposed(id=name, subject=plan.line, time=self.occasion.now, data=plan))
        self._wait_for(Proposal(plan=plan, named_stations=list(answer.named_stations), wait=wait))

    def _verdict(self) -> Verdict | None:
        """Return the verdict on this shift's proposal, if one has come."""
        choice, proposal = self.occasion.choice, self.standing.proposal
        is_on_it = isinstance(choice, Verdict) and proposal and choice.proposal == proposal.id
        return choice if isinstance(choice, Verdict) and is_on_it else None

    def _answer_the_proposal(self) -> None:
        verdict, proposal = self._verdict(), self.standing.proposal
        if verdict and verdict.is_approved and proposal:
            self._approve(proposal)
        else:
            self._decline()

    def _approve(self, proposal: Proposal) -> None:
        """A service does not look for a better plan than one that someone has approved."""
        proposed = proposal.plan
        trouble = Trouble(is_proven=rules_out_the_takt(self.floor, proposed.search.bound))
        answer = self._as_of_now(proposal)
        plan = proposed if self._is_still_right(proposed, answer) else self._drafter.plan(answer, trouble)
        later = [cause for cause in self.occasion.causes if cause not in proposed.caused_by]
        plan = plan.replacing(
            proposal=proposal.id,
            caused_by=[*proposed.caused_by, *later],
            because=list(dict.fromkeys([*proposed.because, *self.occasion.because])),
            mended=proposed.mended,
        )
        self._commit(plan, answer.named_stations, trouble)

    def _as_of_now(self, proposal: Proposal) -> Answer:
        """Units may have been launched while it waited, and a request's policy no longer holds."""
        answer = self._answer_in(proposal.plan, proposal.named_stations)
        plan = checked(self.floor, answer.assignment)
        assert plan
        if not self.state.starting_shift:
            plan = carried_on(self.floor, plan, self.state.standing.plan, self.planner)
        return replace(answer, assignment=plan, optimal=answer.optimal and is_same(proposal.plan, plan))

    def _is_still_right(self, plan: Plan, answer: Answer) -> bool:
        """Return whether a plan that was drafted earlier can go out as it is."""
        now = answer.assignment
        assert now
        is_next = plan.version == self.state.ledger.version + 1
        is_unchanged = is_same(plan, now) and plan.launched == now.launched
        is_unchanged &= has_same_takt(plan, self.floor.line.takt)
        return is_next and is_unchanged and math.isclose(plan.cycle_time, cycle_time(self.floor, now))
