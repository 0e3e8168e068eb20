"""The one way through a decision, for the running shift and for the coming one.

    a verdict on the proposal ----------------------> approve or decline
    else what the shift has still serves -----------> keep it
    else search, and with no plan ------------------> block
                 with more moves than allowed ------> propose
                 otherwise -------------------------> commit

The two shifts differ only in what still serves, and in the events that they send.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

from pydantic_core import to_jsonable_python

from retakt.decide.drafting import Drafter, answer_in, why_there_is_no_plan
from retakt.decide.occasion import Finding, Occasion, Verdict
from retakt.decide.searching import search
from retakt.decide.standing import Proposal, ShiftStanding, Trouble
from retakt.decide.state import LineState
from retakt.decide.trouble import rules_out_the_takt, trouble_after
from retakt.facts.state import Facts
from retakt.kpis.change import changes
from retakt.model.assignment import Assignment
from retakt.model.outgoing import Outgoing, PlanProposed
from retakt.model.plan import Plan
from retakt.model.shifts import Which
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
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

    def _search(self) -> Finding:
        answer = search(self.state, self.floor, self.planner, self._announced)
        return Finding(answer, self._trouble_after(answer))

    def _trouble_after(self, answer: Answer) -> Trouble:
        request = self.occasion.request if self.which == "running" else None
        stated = sorted(request.model_fields_set) if request else []
        fields = {field: to_jsonable_python(getattr(request, field)) for field in stated}
        return trouble_after(self.floor, answer).replacing(request=fields)

    def _take(self, finding: Finding) -> None:
        answer, trouble = finding
        if answer.assignment is None:
            self._block(answer, trouble, why_there_is_no_plan(answer))
        elif self._needs_approval(answer.assignment):
            self._propose(finding)
        else:
            self._commit_answer(answer, trouble)

    def _commit_answer(self, answer: Answer, trouble: Trouble | None) -> None:
        self._commit(self._drafter.plan(answer, trouble), answer.named_stations, trouble)

    def _needs_approval(self, plan: Assignment) -> bool:
        limit, announced = self.floor.line.policy.approve_above, self._announced
        if limit is None or changes(self.state.standing.plan, plan).tasks_moved <= limit:
            return False
        return not (self.which == "coming" and announced and announced.task_stations() == plan.task_stations())

    def _propose(self, finding: Finding) -> None:
        self._stand_by()
        name = self.occasion.id_of(self._proposal_kind)
        plan = self._drafter.plan(*finding).replacing(proposal=name)
        self.outgoing.append(PlanProposed(id=name, subject=plan.line, time=self.occasion.now, data=plan))
        self._wait_for(Proposal(plan=plan, named_stations=list(finding.answer.named_stations)))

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
        proposed, named_stations = proposal.plan, tuple(proposal.named_stations)
        plan = self._brought_up_to_date(proposal).replacing(
            caused_by=[*proposed.caused_by, *self.occasion.causes],
            because=[*proposed.because, *self.occasion.because],
        )
        trouble = Trouble(is_proven=rules_out_the_takt(self.floor, plan.search.bound))
        self._commit(plan, named_stations, trouble)

    def _brought_up_to_date(self, proposal: Proposal) -> Plan:
        """Units may have been launched while it waited. The rest are then ordered again."""
        plan, in_force = proposal.plan, self.state.standing.plan
        if self.state.starting_shift or not (plan.sequence and in_force and in_force.launched > plan.launched):
            return plan
        reordered = self.planner.reordered(self.floor, plan.assignment.replacing(sequence=None), in_force)
        answer = answer_in(plan, tuple(proposal.named_stations))
        answer = Answer(reordered, False, answer.cost, answer.bound, answer.named_stations)
        return self._drafter.plan(answer, None).replacing(proposal=proposal.id)
