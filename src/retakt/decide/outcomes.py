"""The ways in which a decision ends: what each does to the state, and the events that it sends."""

from dataclasses import dataclass, field
from datetime import datetime

from retakt.decide.habits import difference, habits_after
from retakt.decide.memory import remembered, search_request
from retakt.decide.naming import with_names
from retakt.decide.state import LineState, Proposal, Standing, Trouble
from retakt.decide.trouble import rules_out_the_takt
from retakt.decide.wording import explain
from retakt.facts.repeats import forget_before
from retakt.facts.state import Facts
from retakt.kpis.change import is_same
from retakt.kpis.learning import slowdowns
from retakt.kpis.measure import measure, measure_blocked
from retakt.model.faults import Fault
from retakt.model.kpis import Kpis, Shortfall
from retakt.model.outgoing import (
    Blockage,
    KpisUpdated,
    KpiUpdate,
    LineBlocked,
    LineRemoved,
    Outgoing,
    PlanProposed,
    PlanPublished,
    Removal,
    Totals,
)
from retakt.model.plan import Cause, Changes, Plan, Search
from retakt.model.remedies import Remedy
from retakt.planning.planner import Planner
from retakt.remedies import finding
from retakt.remedies.shifts import for_shift
from retakt.remedies.shortfall import gap, with_advice
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence, with_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.request import Answer, SearchRequest


@dataclass
class News:
    """The events and timers that led to a decision, and their descriptions."""

    causes: list[Cause] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    events: int = 0
    mended: list[Fault] | None = None


class Outcome:
    """The end of one decision. Call exactly one of the methods that end it, and then read `state` and `outgoing`."""

    def __init__(
        self, state: LineState, now: datetime, news: News, planner: Planner, today: Facts | None = None
    ) -> None:
        self._today = today or state.facts
        self.state, self._now, self._planner = state, now, planner
        self._causes, self._events, self._because = news.causes, news.events, list(dict.fromkeys(news.words))[:20]
        self._mended = news.mended
        self.outgoing: list[Outgoing] = []

    def keep(self, floor: Floor, kpis: Kpis) -> None:
        """The plan in force stands, with these figures."""
        standing = self.state.standing
        shortfall = standing.shortfall if kpis.status == "misses_takt" else None
        self.state = self.state.with_standing(
            shortfall=shortfall, blockage=None, proposal=None, memories=remembered(standing, floor)
        )
        self.state = self.state.with_standing(trouble=standing.trouble if shortfall else None)
        self._report(kpis.replacing(shortfall=shortfall, forecast=standing.forecast))

    def restate(self, floor: Floor, trouble: Trouble) -> None:
        """The plan in force stands, and more is now known about its shortfall."""
        standing = self.state.standing
        assert standing.plan
        kpis = measure(floor, standing.plan, Changes())
        shortfall = self._shortfall(search_request(self.state, floor), kpis.cycle_time or 0, trouble.is_proven)
        self.state = self.state.with_standing(shortfall=shortfall, trouble=trouble)
        self._report(kpis.replacing(shortfall=shortfall, forecast=standing.forecast))

    def wait(self, floor: Floor) -> None:
        """Nothing has changed for a line that is blocked, or that has a proposal."""
        standing = self.state.standing
        if standing.blockage or not standing.plan:
            return self._report(measure_blocked(floor))
        if faults(floor, standing.plan):
            return self._report(measure_blocked(floor).replacing(status="awaits_approval"))
        kpis = measure(floor, standing.plan, Changes())
        return self._report(kpis.replacing(shortfall=standing.shortfall, forecast=standing.forecast))

    def publish(self, floor: Floor, answer: Answer, trouble: Trouble | None) -> None:
        """Put the answer's assignment in force. It gets a version only if it differs from the last, or begins a shift.

        `trouble` is kept if it misses the takt.
        """
        plan, standing = self.draft(floor, answer, trouble), self.state.standing
        self.state = self.state.with_standing(memories=remembered(standing, floor), blockage=None, proposal=None)
        self.state = self.state.with_standing(
            shortfall=plan.shortfall, forecast=plan.kpis.forecast, trouble=plan.shortfall and trouble
        )
        if standing.is_unpublished or plan.effective or not is_same(standing.plan, plan):
            self._put_in_force(floor, plan, answer.named_stations)
        self._report(plan.kpis)

    def propose(
        self,
        floor: Floor,
        answer: Answer,
        trouble: Trouble | None,
        interim: Answer | None = None,
        name: str | None = None,
    ) -> None:
        """The plan in force stays until someone approves, or at the start of a shift the `interim` plan.

        `name` is its id, if it has been proposed ahead of the shift.
        """
        if interim:
            self._put_in_force(floor, self.draft(floor, interim, None), interim.named_stations)
        plan = self.draft(floor, answer, trouble).replacing(proposal=name or self._id("proposal"))
        standing = self.state.standing
        assert standing.plan
        assert plan.proposal
        shortfall = None
        if not faults(floor, standing.plan):
            shortfall = gap(floor, cycle_time(floor, standing.plan))
        self.state = self.state.with_standing(
            trouble=None,
            proposal=Proposal(plan=plan, named_stations=list(answer.named_stations)),
            blockage=None,
            shortfall=shortfall and shortfall.replacing(advice=f"{shortfall.advice} A new plan was proposed."),
            memories=remembered(standing, floor, keep_ended=True),
        )
        if not name:
            self.outgoing.append(PlanProposed(id=plan.proposal, subject=plan.line, time=self._now, data=plan))
        self.wait(floor)

    def approve(self, floor: Floor, proposal: Proposal) -> None:
        plan = proposal.plan.replacing(
            caused_by=[*proposal.plan.caused_by, *self._causes], because=[*proposal.plan.because, *self._because]
        )
        self.state = self.state.with_standing(memories=remembered(self.state.standing, floor), proposal=None)
        trouble = plan.shortfall and Trouble(is_proven=rules_out_the_takt(floor, plan.search.bound))
        self.state = self.state.with_standing(shortfall=plan.shortfall, forecast=plan.kpis.forecast, trouble=trouble)
        self._put_in_force(floor, plan, tuple(proposal.named_stations))
        self._report(plan.kpis)

    def decline(self, floor: Floor) -> None:
        self.state = self.state.with_standing(proposal=None)
        assert self.state.standing.plan
        if broken := faults(floor, self.state.standing.plan):
            message = f"The proposal was declined, and the last plan no longer holds: {broken[0].message}."
            return self.block(floor, Answer(None, reasons=broken), None, message)
        self.state = self.state.with_standing(shortfall=gap(floor, cycle_time(floor, self.state.standing.plan)))
        return self.wait(floor)

    def block(self, floor: Floor, answer: Answer, trouble: Trouble | None, message: str | None = None) -> None:
        standing = self.state.standing
        blockage = Blockage(
            line=self.state.id,
            caused_by=self._causes,
            message=message or explain(answer),
            reasons=answer.reasons[:50],
            proven=answer.optimal,
            stale_version=self._version,
            remedies=self._remedies(search_request(self.state, floor), is_blocked=True) if trouble else None,
        )
        memories = remembered(standing, floor, keep_ended=True)
        self.state = self.state.with_standing(
            blockage=blockage, shortfall=None, proposal=None, memories=memories, trouble=trouble
        )
        self.outgoing.append(LineBlocked(id=self._id("blocked"), subject=blockage.line, time=self._now, data=blockage))
        self._report(measure_blocked(floor))

    def rest(self, floor: Floor) -> None:
        """No shift is running, so nothing is wrong."""
        self.state = self.state.with_standing(shortfall=None, blockage=None, proposal=None, trouble=None)
        self._report(measure_blocked(floor).replacing(status="idle", takt=None, demand=None))

    def retire(self, when: datetime | None) -> None:
        """Events from before `when` are about the line that is gone, and are rejected from now on."""
        removal = Removal(line=self.state.id, caused_by=self._causes)
        self.outgoing.append(LineRemoved(id=self._id("removed"), subject=self.state.id, time=self._now, data=removal))
        ledger = forget_before(self.state.ledger, when and min(when, self._now))
        ledger = ledger.replacing(decisions=ledger.decisions + 1, totals=Totals())
        self.state = self.state.replacing(facts=None, standing=Standing(), ledger=ledger)

    @property
    def _version(self) -> int | None:
        standing = self.state.standing
        return self.state.ledger.version if standing.plan and not standing.is_unpublished else None

    def draft(self, floor: Floor, answer: Answer, trouble: Trouble | None) -> Plan:
        """The answer as the next plan. This ends no decision."""
        assignment, before, planner = answer.assignment, self.state.standing.plan, self._planner
        assert assignment
        if before and before.sequence and not (assignment.launched or self.state.starting_shift):
            assignment = with_sequence(assignment, assignment.sequence or before.sequence, before)
        assignment = with_its_sequence(floor, assignment)
        changes = Changes() if is_same(before, assignment) else difference(self.state.standing, floor, assignment)
        kpis, starting = measure(floor, assignment, changes), self.state.starting_shift
        shift = self.state.facts.shift if self.state.facts else None
        assert kpis.cycle_time is not None
        request = SearchRequest(floor, assignment, named_stations=answer.named_stations)
        shortfall = self._shortfall(request, kpis.cycle_time, trouble.is_proven if trouble else None)
        kpis = kpis.replacing(shortfall=shortfall, forecast=planner.forecast(floor, assignment))
        return Plan(
            line=self.state.id,
            version=self.state.ledger.version + 1,
            caused_by=self._causes,
            because=self._because,
            status="misses_takt" if kpis.shortfall else "meets_takt",
            effective=starting.start if starting else None,
            crew=shift.crew if shift else None,
            takt=kpis.takt,
            cycle_time=kpis.cycle_time,
            shortfall=kpis.shortfall,
            **dict(assignment.assignment),
            mended=self._mended,
            changes=changes,
            kpis=kpis,
            search=Search(seconds=planner.seconds, optimal=answer.optimal, cost=answer.cost, bound=answer.bound),
        )

    def _shortfall(self, request: SearchRequest, cycle_time: float, is_proven: bool | None) -> Shortfall | None:
        if (short := gap(request.floor, cycle_time)) is None:
            return None
        self._planner.begin(request.floor)
        short = with_advice(request.floor, short, is_proven, self._planner)
        return short.replacing(remedies=self._remedies(request, is_blocked=False))

    def _remedies(self, request: SearchRequest, *, is_blocked: bool) -> list[Remedy] | None:
        policy = request.floor.line.policy
        if not (policy.remedies and self._today and self.state.facts):
            return None
        self._planner.begin(request.floor)
        found = finding.remedies(request, Planner.within(policy, self._planner.clock), is_blocked=is_blocked)
        return for_shift(self._today, self.state.facts.shift, found)

    def _put_in_force(self, floor: Floor, plan: Plan, named_stations: tuple[str, ...]) -> None:
        state, assignment = self.state, plan.assignment
        assert state.facts
        standing = state.standing.replacing(plan=assignment, is_unpublished=False, similarity=plan.changes.similarity)
        standing = standing.replacing(habits=habits_after(standing, state.facts.line, assignment))
        observed, units = state.facts.observed, len(slowdowns(floor.line.policy.learning))
        learning = observed.learning | {task: units for entry in plan.changes.new_to_worker for task in entry.tasks}
        observed = observed.replacing(stations={}, learning={t: n for t, n in learning.items() if t in floor.tasks})
        self.state = state.replacing(
            facts=state.facts.replacing(observed=observed) if observed.tracks else state.facts,
            standing=with_names(standing, floor, assignment, named_stations),
            ledger=state.ledger.replacing(version=plan.version),
        )
        self.outgoing.append(PlanPublished(id=self._id("plan"), subject=plan.line, time=self._now, data=plan))

    def _report(self, kpis: Kpis) -> None:
        """Every decision ends with its KPIs."""
        standing, ledger = self.state.standing, self.state.ledger
        totals = Totals(
            events=ledger.totals.events + self._events, tasks_moved=ledger.totals.tasks_moved + kpis.tasks_moved
        )
        update = KpiUpdate(
            **dict(kpis),
            line=self.state.id,
            version=self._version,
            caused_by=self._causes,
            proposal=standing.proposal.plan.proposal if standing.proposal else None,
            plan_similarity=standing.similarity,
            seconds=self._planner.seconds,
            searched=self._planner.searched,
            totals=totals,
        )
        self.outgoing.append(KpisUpdated(id=self._id("kpis"), subject=update.line, time=self._now, data=update))
        self.state = self.state.replacing(ledger=ledger.replacing(decisions=ledger.decisions + 1, totals=totals))

    def _id(self, kind: str) -> str:
        return f"{self.state.id}/{self.state.ledger.decisions + 1}/{kind}"
