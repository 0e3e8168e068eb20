"""One round of decisions on a line: the state as it changes, and the events that go out."""

import contextlib
from collections.abc import Iterator
from datetime import datetime

from retakt.decide.absorption import absorbs, has_same_rules, tolerates_drift, with_new_starts
from retakt.decide.memory import plan_to_return_to
from retakt.decide.naming import stations_of
from retakt.decide.outcomes import News, Outcome
from retakt.decide.planning import Planner
from retakt.decide.stamps import Outdated
from retakt.decide.state import Facts, LineState, Proposal
from retakt.decide.wording import describe
from retakt.kpis.change import changes
from retakt.kpis.measure import measure
from retakt.model.assignment import Assignment
from retakt.model.base import Document
from retakt.model.consistency import refuse
from retakt.model.events import Event, TimesObserved
from retakt.model.methods import uncovered
from retakt.model.outgoing import Outgoing
from retakt.model.plan import Cause, Changes
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.rules.validity import faults
from retakt.solver.brief import Answer, Brief
from retakt.solver.budget import Clock


def brief_of(state: LineState, floor: Floor) -> Brief:
    standing = state.standing
    named = tuple(standing.named_stations) or (stations_of(standing.plan, floor) if standing.plan else ())
    return Brief(floor, standing.plan, plan_to_return_to(standing, floor), named, standing.last_station_number)


class Round:
    """Facts are learnt one event at a time; `conclude` then makes one decision on all of them."""

    _requested: Policy | None
    _only_observations: bool

    def __init__(self, state: LineState, now: datetime, overrides: Policy | None, threads: int, clock: Clock) -> None:
        self.state, self.now = state, now
        self.outgoing: list[Outgoing] = []
        self._overrides, self._threads, self._clock = overrides, threads, clock
        self._begin()

    def check(self, facts: Facts, request: Policy | None = None) -> None:
        """Raise `InvalidInput` if the policy of this decision would not cover the line."""
        if self._overrides or self._requested or request:
            line = self._floor(facts, request).line
            refuse(uncovered(line, line.policy))

    def learn(self, facts: Facts, causes: list[Cause], words: list[str]) -> None:
        """Of what no event brought."""
        self.state = self.state.replacing(facts=facts)
        self._news.causes += causes
        self._news.words += words
        self._only_observations &= not causes

    def learn_from(self, event: Event, payload: Document, facts: Facts) -> None:
        only_observations = self._only_observations and isinstance(payload, TimesObserved)
        self.learn(facts, [event.cause], [describe(payload)])
        self._news.events, self._only_observations = self._news.events + 1, only_observations

    def request(self, policy: Policy) -> None:
        """Search even if the plan would do, with these policy fields for this decision."""
        self._requested = self._requested.overridden_by(policy) if self._requested else policy

    def adopt(self, plan: Assignment, *, afresh: bool) -> None:
        """Put a valid plan in force as it is. With `afresh`, no earlier plan is worth going back to."""
        floor = self._floor()
        if afresh:
            self.state = self.state.replacing(standing=self.state.standing.replacing(memories=[]))
        with self._ending() as outcome:
            outcome.publish(floor, Answer(plan, named_stations=stations_of(plan, floor)))

    def proposal(self, name: str) -> Proposal:
        """The one that waits, if it has this id and no event has changed the line since. Raises `Outdated`."""
        proposal = self.state.standing.proposal
        if proposal is None or proposal.plan.proposal != name:
            now = f'the one that waits is "{proposal.plan.proposal}"' if proposal else "none waits"
            raise Outdated.at("data.proposal", f'"{name}" is unknown, settled or outdated; {now}')
        if self._decided_on != self._floor():
            raise Outdated.at("data.proposal", f'"{name}" has been outdated by later events')
        return proposal

    def settle(self, proposal: Proposal, is_approved: bool) -> None:
        floor = self._floor()
        with self._ending() as outcome:
            outcome.approve(floor, proposal) if is_approved else outcome.decline(floor)

    def retire(self) -> None:
        with self._ending() as outcome:
            outcome.retire()

    def conclude(self) -> None:
        if not self._news.causes:
            return
        floor = self._floor()
        with self._ending() as outcome:
            if self._requested or not self._stands(floor, outcome):
                self._search(floor, outcome)

    def _stands(self, floor: Floor, outcome: Outcome) -> bool:
        """End the decision without a search, if that will do."""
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
        kpis = measure(floor, plan, Changes())
        if not (absorbs(before, floor, kpis) or (self._only_observations and tolerates_drift(before, plan, kpis))):
            return False
        if plan is standing.plan and (before == floor or kpis.status == "meets_takt"):
            outcome.keep(floor, kpis)
        else:
            outcome.publish(floor, Answer(plan, named_stations=tuple(standing.named_stations)))
        return True

    def _search(self, floor: Floor, outcome: Outcome) -> None:
        brief, limit = brief_of(self.state, floor), floor.line.policy.approve_above
        answer = self._planner.plan(brief)
        if answer.assignment is None:
            outcome.block(floor, answer)
        elif limit is not None and changes(brief.current, answer.assignment).tasks_moved > limit:
            outcome.propose(floor, answer)
        else:
            outcome.publish(floor, answer)

    @contextlib.contextmanager
    def _ending(self) -> Iterator[Outcome]:
        yield (outcome := Outcome(self.state, self.now, self._news, self._planner))
        self.state = outcome.state
        self.outgoing += outcome.outgoing
        self._begin()

    def _begin(self) -> None:
        self._news, self._requested, self._only_observations = News(), None, True
        self._planner = Planner(self._clock, self._threads)
        self._decided_on = self._floor() if self.state.facts else None

    def _floor(self, facts: Facts | None = None, request: Policy | None = None) -> Floor:
        facts = facts or self.state.facts
        assert facts
        policy = facts.line.policy
        for overrides in filter(None, (self._requested, request, self._overrides)):
            policy = policy.overridden_by(overrides)
        line = facts.line if policy is facts.line.policy else facts.line.replacing(policy=policy)
        return Floor(line, facts.absent, frozenset(facts.down))
