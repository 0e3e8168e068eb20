"""One round of decisions on a line: the state as it changes, and the events that go out."""

import contextlib
from collections.abc import Callable, Iterator
from datetime import datetime

from pydantic_core import to_jsonable_python

from retakt.decide import launching
from retakt.decide import shift_planning as shifts
from retakt.decide.absorption import absorbs, has_same_rules, hides_a_shortfall, tolerates_drift, with_new_starts
from retakt.decide.memory import search_request
from retakt.decide.mending import mending_policy
from retakt.decide.naming import stations_of
from retakt.decide.outcomes import News, Outcome
from retakt.decide.state import LineState, Proposal, Trouble
from retakt.decide.trouble import (
    after_look,
    after_search,
    is_worth_publishing,
    next_look,
    next_seed,
    trouble_after,
)
from retakt.facts.descriptions import describe
from retakt.facts.lateness import Outdated
from retakt.facts.state import Facts
from retakt.facts.timers import facts_for
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.consistency import refuse, unsupported
from retakt.model.events import Event, Payload, TimesObserved
from retakt.model.faults import Fault
from retakt.model.outgoing import KpisUpdated, Outgoing
from retakt.model.plan import Cause, Changes
from retakt.model.policy import Policy
from retakt.model.shifts import DatedShift
from retakt.planning.planner import Planner
from retakt.rules.floor import Floor
from retakt.rules.launches import with_its_sequence
from retakt.rules.pace import cycle_time
from retakt.rules.validity import faults
from retakt.solver.budget import Clock
from retakt.solver.request import Answer

#: The source of the cause of a plan that a longer search has found.
SEARCH = "retakt/search"
_MOST_MENDED = 50


class Round:
    """Facts are learnt one event at a time; `conclude` then makes one decision on all of them."""

    _requested: Policy | None
    _only_observations: bool
    _is_approved: bool | None
    """The verdict on the proposal for the coming shift, if one has come."""

    def __init__(self, state: LineState, now: datetime, overrides: Policy | None, threads: int, clock: Clock) -> None:
        self.state, self.now = state, now
        self.outgoing: list[Outgoing] = []
        self._overrides, self._threads, self._clock = overrides, threads, clock
        self._begin()

    def check(self, facts: Facts, request: Policy | None = None) -> None:
        """Raise `InvalidInput` if the policy of this decision would not cover the line."""
        if self._overrides or self._requested or request:
            line = self._floor(facts, request).line
            refuse(unsupported(line))

    def apply_changes(self, facts: Facts, causes: list[Cause], words: list[str]) -> None:
        """Record changes that no event brought, such as an absence that ends as time passes."""
        self.state = launching.with_facts(self.state, facts)
        self._news.causes += causes
        self._news.words += words
        self._only_observations &= not causes

    def apply_event(self, event: Event, payload: Payload, facts: Facts) -> None:
        only_observations = self._only_observations and isinstance(payload, TimesObserved)
        words, cause = describe(payload), event.cause.replacing(attributes=payload.attributes)
        cause = cause.replacing(by=event.sender, what=event.sender and words, traceparent=event.traceparent)
        self.apply_changes(facts, [cause], [words])
        self._news.events, self._only_observations = self._news.events + 1, only_observations

    def request(self, policy: Policy) -> None:
        """Search even if the plan would do, with these policy fields for this decision."""
        self._requested = self._requested.overridden_by(policy) if self._requested else policy

    def adopt(self, plan: Assignment, *, afresh: bool) -> None:
        """Put a valid plan in force as it is. With `afresh`, the plans from before absences are forgotten.

        If it misses the takt, the service keeps looking only when other events came with it.
        """
        floor = self._floor()
        answer = Answer(plan, named_stations=stations_of(plan, floor, self.state.standing.named_stations))
        trouble = self.state.standing.trouble
        if afresh:
            self.state = self.state.with_standing(memories=[])
            trouble = None
        elif floor != self._decided_on:
            trouble = self._trouble(floor, answer)
        elif trouble:
            trouble = Trouble(is_proven=True) if trouble.is_proven else None
        with self._ending() as outcome:
            outcome.publish(floor, answer, trouble)

    def mend(self, plan: Assignment, broken: list[Fault]) -> None:
        """Take a plan that breaks rules as the plan in force, and request the search that repairs it."""
        floor = self._floor()
        self._stand_on(plan, floor)
        self._news.mended = broken[:_MOST_MENDED]
        self._news.words += [f"Mended: {fault.message}" for fault in broken[:_MOST_MENDED]]
        self.request(mending_policy(floor.line))

    def start_from(self, plan: Assignment) -> None:
        """For a plan whose people or stations are not all there now. A plan in force that holds, stays."""
        floor, facts, in_force = self._floor(), self.state.facts, self.state.standing.plan
        assert facts
        is_of_this_crew = not (facts.is_idle or self.state.starting_shift)
        if in_force is None or faults(floor if is_of_this_crew else Floor(facts.line), in_force):
            self._stand_on(plan, floor)
            self.request(Policy())

    def look_again(self, must_yield: Callable[[], bool]) -> None:
        """Search for longer than the last decision could. Events go out only for a better plan or a new proof."""
        before, standing = self.state.standing.trouble, self.state.standing
        assert before
        self._requested, self._planner = (
            Policy.read(before.request),
            Planner(self._clock, self._threads, must_yield),
        )
        floor, cycle = self._floor(), None
        if standing.plan and not standing.blockage:
            cycle = cycle_time(floor, standing.plan)
        policy = floor.line.policy
        longer = Policy(time_limit=next_look(before, policy.time_limit), seed=next_seed(before, policy.seed))
        answer = self._planner.best(search_request(self.state, self._floor(request=longer)))
        is_better = is_worth_publishing(floor, cycle, answer)
        found = self._trouble(floor, answer) if is_better else after_search(floor, answer, cycle)
        trouble = after_look(before, found, self._planner.seconds)
        if not is_better and (before.is_proven or not found.is_proven):
            self.state = self.state.with_standing(trouble=trouble.replacing(is_proven=before.is_proven))
            return
        words = "A longer search found a better plan" if is_better else "A longer search has settled it"
        self._news = News([Cause(source=SEARCH, id=f"{self.state.id}/{self.state.ledger.decisions}")], [words])
        with self._ending() as outcome:
            if is_better or cycle is None:
                self._take(floor, answer, trouble, outcome)
            else:
                outcome.restate(floor, trouble)

    def check_proposal(self, name: str) -> None:
        """Raises `Outdated` unless a proposal with this id waits, and the line has not changed since."""
        standing = self.state.standing
        if standing.proposal and name == standing.proposal.plan.proposal:
            is_current = self._decided_on == self._floor() and not self.state.starting_shift
        elif standing.proposed_ahead and name == standing.proposed_ahead.proposal:
            is_current = shifts.is_current(self.state, self._overrides, self._planned_for())
        else:
            now = f'the one that waits is "{standing.proposed.proposal}"' if standing.proposed else "none waits"
            raise Outdated.at("data.proposal", f'"{name}" is unknown, settled or outdated; {now}')
        if not is_current:
            raise Outdated.at("data.proposal", f'"{name}" has been outdated by later events')

    def settle(self, name: str, is_approved: bool) -> None:
        floor, proposal = self._floor(), self.state.standing.proposal
        if proposal and proposal.plan.proposal == name:
            with self._ending() as outcome:
                self._approve(floor, proposal, outcome) if is_approved else outcome.decline(floor)
        else:
            self._is_approved = is_approved
            self.conclude()

    def retire(self, when: datetime | None) -> None:
        with self._ending() as outcome:
            outcome.retire(when)

    def conclude(self) -> None:
        if not self._news.causes:
            return
        floor = self._floor()
        facts, standing = self.state.facts, self.state.standing
        with self._ending() as outcome:
            if facts and facts.is_idle and standing.plan and not (self._requested or standing.is_unpublished):
                outcome.rest(floor)
            elif shift := self.state.starting_shift:
                self._start(shift, floor, outcome)
            elif self._requested or not self._stands(floor, outcome):
                answer = shifts.search(self.state, floor, self._planner)
                self._take(floor, answer, self._trouble(floor, answer), outcome)

    def _approve(self, floor: Floor, proposal: Proposal, outcome: Outcome) -> None:
        """Units may have been launched while it waited. The rest are then ordered again."""
        plan, in_force = proposal.plan, self.state.standing.plan
        if not (plan.sequence and in_force and in_force.launched > plan.launched):
            return outcome.approve(floor, proposal)
        reordered = self._planner.reordered(floor, plan.assignment.replacing(sequence=None), in_force)
        answer = Answer(reordered, False, plan.search.cost, plan.search.bound, tuple(proposal.named_stations))
        plan = outcome.draft(floor, answer, None).replacing(caused_by=plan.caused_by, because=plan.because)
        return outcome.approve(floor, proposal.replacing(plan=plan.replacing(proposal=proposal.plan.proposal)))

    def _start(self, shift: DatedShift, floor: Floor, outcome: Outcome) -> None:
        """Put the shift's announced plan in force, or search if there is none that still serves."""
        ahead = self.state.standing.announcement
        plan = ahead.plan if ahead and ahead.start == shift.start else None
        if not (ahead and plan and not self._requested and shifts.still_serves(ahead, floor, self._planned_for())):
            answer = shifts.search(self.state, floor, self._planner, plan if ahead and not ahead.is_waiting else None)
            return self._take(floor, answer, self._trouble(floor, answer), outcome)
        answer = shifts.answer_in(ahead, plan)
        if not ahead.is_waiting or self._is_approved:
            return outcome.publish(floor, answer, ahead.trouble)
        interim = shifts.without_moves(self.state, floor)
        if self._is_approved is None:
            return outcome.propose(floor, answer, ahead.trouble, interim, plan.proposal)
        return outcome.publish(floor, interim, None) if interim else outcome.decline(floor)

    def _stands(self, floor: Floor, outcome: Outcome) -> bool:
        """End the decision without a search if the plan in force can stay. Returns whether it did."""
        before, standing = self._decided_on, self.state.standing
        if (standing.blockage or standing.proposal) and before == floor:
            outcome.wait(floor)
            return True
        if not (before and standing.plan):
            return False
        plan: Assignment | None = standing.plan
        is_unbroken = not (standing.blockage or standing.proposal) and has_same_rules(before, floor)
        if not is_unbroken and (broken := faults(floor, standing.plan)):
            plan = with_new_starts(floor, standing.plan, broken)
        if plan is None:
            return False
        kpis = measure(floor, plan := with_its_sequence(floor, plan), Changes())
        if hides_a_shortfall(before, standing.plan, standing.shortfall, kpis):
            return False
        if not (absorbs(before, floor, kpis) or (self._only_observations and tolerates_drift(before, plan, kpis))):
            return False
        if plan is standing.plan and (before == floor or kpis.status == "meets_takt") and not standing.is_unpublished:
            outcome.keep(floor, kpis)
        else:
            outcome.publish(floor, Answer(plan, named_stations=tuple(standing.named_stations)), None)
        return True

    def _take(self, floor: Floor, answer: Answer, trouble: Trouble, outcome: Outcome) -> None:
        """End the decision with what a search has found."""
        limit = floor.line.policy.approve_above
        if answer.assignment is None:
            outcome.block(floor, answer, trouble)
        elif limit is not None and changes(self.state.standing.plan, answer.assignment).tasks_moved > limit:
            interim = shifts.without_moves(self.state, floor) if self.state.starting_shift else None
            outcome.propose(floor, answer, trouble, interim)
        else:
            outcome.publish(floor, answer, trouble)

    def _trouble(self, floor: Floor, answer: Answer) -> Trouble:
        """What is proven, and how long to keep looking, in case this answer is blocked or misses the takt."""
        request = self._requested or Policy()
        fields = {field: to_jsonable_python(getattr(request, field)) for field in sorted(request.model_fields_set)}
        return trouble_after(floor, answer).replacing(request=fields)

    def _stand_on(self, plan: Assignment, floor: Floor) -> None:
        named = stations_of(plan, floor, self.state.standing.named_stations)
        self.state = self.state.with_standing(plan=plan, is_unpublished=True, memories=[], named_stations=list(named))

    @contextlib.contextmanager
    def _ending(self) -> Iterator[Outcome]:
        yield (outcome := Outcome(self.state, self.now, self._news, self._planner))
        self.state = outcome.state
        self.outgoing += outcome.outgoing
        if (facts := self.state.facts) and facts.shift:
            self._prepare_coming_shift(facts)
        elif self.state.standing.shift or self.state.standing.announcement:
            self.state = self.state.with_standing(shift=None, announcement=None, habits={})
        self._begin()

    def _prepare_coming_shift(self, facts: Facts) -> None:
        """Its events go before the KPIs, which end every decision."""
        if shift := self.state.starting_shift:
            self.state = self.state.with_standing(shift=shift.start)
        announcement, kpis = None, self.outgoing.pop()
        assert isinstance(kpis, KpisUpdated)
        if facts.coming:
            announcer = shifts.Announcer(
                self.state, facts.coming, self.now, self._news, self._overrides, self._clock, self._threads
            )
            announcement = announcer.update(self._planned_for(), self._is_approved)
            self.outgoing += announcer.outgoing
        self.state = self.state.with_standing(announcement=announcement)
        proposed = self.state.standing.proposed
        news = {"shifts": shifts.shifts_of(facts, announcement), "proposal": proposed and proposed.proposal}
        self.outgoing.append(kpis.replacing(data=kpis.data.replacing(seconds=self._planner.seconds, **news)))

    def _planned_for(self) -> Floor | None:
        """The coming shift's floor, as the last decision expected it."""
        facts = self._facts_before
        return facts_for(facts, facts.coming).floor(self._overrides) if facts and facts.coming else None

    def _begin(self) -> None:
        self._news, self._requested, self._only_observations = News(), None, True
        self._planner = Planner(self._clock, self._threads)
        self._facts_before, self._is_approved = self.state.facts, None
        self._decided_on = self._floor() if self.state.facts else None

    def _floor(self, facts: Facts | None = None, request: Policy | None = None) -> Floor:
        facts = facts or self.state.facts
        assert facts
        return facts.floor(self._requested, request, self._overrides)
