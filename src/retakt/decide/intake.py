"""Taking timers and events in, one at a time, until there is a decision to make on them all."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from retakt.decide import launching
from retakt.decide.coming import ComingShiftDecision
from retakt.decide.conclusion import Conclusion, conclude, retire
from retakt.decide.given_plans import take_adopted_plan, take_definitions_plan
from retakt.decide.naming import whereabouts
from retakt.decide.occasion import Occasion, Verdict
from retakt.decide.rejection import reject
from retakt.decide.running import RunningShiftDecision
from retakt.facts import loans
from retakt.facts.descriptions import describe
from retakt.facts.events import Arrival
from retakt.facts.lateness import Fact, FactKind, Outdated, Timing
from retakt.facts.repeats import is_beyond_memory, is_repeat, remember
from retakt.facts.state import Facts
from retakt.facts.timers import CLOCK, pass_time
from retakt.model import events
from retakt.model.consistency import refuse, unsupported
from retakt.model.errors import InvalidInput
from retakt.model.events import Event, Payload
from retakt.model.features import skipped
from retakt.model.outgoing import Outgoing, RejectionCode
from retakt.model.plan import Cause
from retakt.model.policy import Policy

_log = logging.getLogger("retakt")
_DEMAND = str(Fact(FactKind.DEMAND))


class Intake:
    """Most bursts get one decision. A chosen plan, a verdict or a retirement ends one, and the rest get the next."""

    def __init__(self, occasion: Occasion) -> None:
        self.state = occasion.before
        self.outgoing: list[Outgoing] = []
        self.last: Conclusion | None = None
        self._occasion = occasion

    def take(self, burst: Sequence[Event], arrivals: Sequence[datetime] = ()) -> None:
        """Apply what has fallen due and then the events, and decide."""
        self._catch_up()
        for index, event in enumerate(burst):
            self._receive(event, arrivals[index] if arrivals else self._occasion.now)
        if self.state.standing.postponement and not (self.last or self._occasion.causes):
            self._occasion.note_a_search("The coming shift was planned after the running one")
        self._conclude()

    def _catch_up(self) -> None:
        """Apply what has fallen due."""
        if self.state.facts is None:
            return
        occasion = self._occasion
        passage = pass_time(self.state.facts, occasion.now)
        self.state = launching.with_facts(self.state, passage.facts, passage.facts.stamps.get(_DEMAND))
        self.state = launching.by_the_clock(self.state, occasion.now)
        occasion.causes += passage.causes
        occasion.words += passage.words
        for event, error in passage.failed:
            self.outgoing.append(reject(event, "invalid", f"on its effective date: {error}", occasion.now))
        if passage.shift_is_due:
            occasion.ask_for(Policy())
        proposal = self.state.standing.running.proposal
        if proposal and proposal.wait.due and proposal.wait.due <= occasion.now:
            occasion.causes.append(Cause(source=CLOCK, id=f"wait-ends/{proposal.wait.due.isoformat()}"))

    def _receive(self, event: Event, arrival: datetime) -> None:
        """Apply an event, or reject it. A repeat has no effect."""
        if is_repeat(self.state.ledger, event):
            return
        has_its_answer = self._occasion.choice or self._occasion.findings
        now = self._occasion.now
        if has_its_answer and not _is_previewed(event):
            self._conclude()
            self.state = launching.by_the_clock(self.state, now)
        code: RejectionCode = "malformed"
        try:
            payload = event.payload()
            if loans.is_premature(payload):
                return  # It is not remembered: that step is sent again once the worker is free.
            is_known = self.state.facts or isinstance(payload, events.LineDefined)
            code = "invalid" if is_known else "unknown_line"
            self._apply(event, payload, Timing(event.time, min(arrival, now), now))
        except InvalidInput as error:
            self.outgoing.append(reject(event, "outdated" if isinstance(error, Outdated) else code, str(error), now))
            if code == "unknown_line":
                return  # It is not remembered, so that it can be sent again once the line exists.
        self.state = replace(self.state, ledger=remember(self.state.ledger, event, now))

    def _conclude(self) -> None:
        if self._occasion.causes:
            self._end_with(conclude(self.state, self._occasion))

    def _apply(self, event: Event, payload: Payload, timing: Timing) -> None:
        """If this raises `InvalidInput`, the event has changed nothing."""
        if is_beyond_memory(self.state.ledger, event):
            raise Outdated.at("time", "it is from before the line was retired, or so old that it may be a repeat")
        if self._needs_a_plan_first(payload):
            self._conclude()
        facts = self._facts_after(event, payload, timing)
        self._check_the_policy(facts, payload)
        state = launching.with_facts(self.state, facts, timing.stamp)
        match payload:
            case events.LineDefined():
                state = take_definitions_plan(state, self._occasion, payload)
            case events.PlanAdopted():
                take_adopted_plan(state, self._occasion, payload, timing)
            case events.ProposalAnswered():
                self._check_the_proposal(payload.proposal)
                self._occasion.choice = Verdict(payload.proposal, isinstance(payload, events.PlanApproved))
            case events.UnitsLaunched():
                state = launching.after_count(state, payload.count, timing)
            case events.UnitsBuilt():
                state = launching.by_the_clock(state, timing.now)
            case events.RebalanceRequested():
                self._occasion.ask_for(payload.overrides)
        self.state = state
        self._note(event, payload)
        if isinstance(payload, events.LineDefined | events.RebalanceRequested):
            self._say_what_is_skipped()
        if isinstance(payload, events.LineRetired):
            self._end_with(retire(self.state, self._occasion, event.time))

    def _needs_a_plan_first(self, payload: Payload) -> bool:
        """Return whether it counts the units of a new shift, or names what gets its name with the first plan."""
        facts = self.state.facts
        if isinstance(payload, events.UnitsLaunched | events.UnitsBuilt):
            return self.state.starting_shift is not None
        if facts is None or self.state.standing.plan:
            return False
        if isinstance(payload, events.WorkerAbsent):
            return facts.line.workers is None
        return isinstance(payload, events.StationDown) and facts.line.stations is None

    def _facts_after(self, event: Event, payload: Payload, timing: Timing) -> Facts:
        facts = self.state.facts
        known = self.state.measurement
        arrival = Arrival(event, timing, partial(whereabouts, self.state), known.floor if known else None)
        if isinstance(payload, events.LineDefined):
            return arrival.define(facts, payload)
        if facts is None:
            was = "was retired" if self.state.ledger.decisions else "is not known"
            raise InvalidInput.at("subject", f'line "{event.subject}" {was}; send retakt.line.defined first')
        return arrival.apply(facts, payload)

    def _check_the_policy(self, facts: Facts, payload: Payload) -> None:
        """Raise `InvalidInput` if the line does not work with the policy fields of this one decision."""
        request = payload.overrides if isinstance(payload, events.RebalanceRequested) else None
        policies = self._occasion.request, request, self._occasion.overrides
        if any(policies):
            mistakes = list(unsupported(facts.floor(*policies).line))
            without_them = set(unsupported(facts.floor().line)) if mistakes else set()
            refuse(mistake for mistake in mistakes if mistake not in without_them)

    def _check_the_proposal(self, name: str) -> None:
        """Raise `Outdated` unless a proposal with this id waits, and the line has not changed since."""
        state = self.state
        running, coming = state.standing.running, state.standing.coming
        if running.proposal and running.proposal.id == name:
            stands = not state.starting_shift and RunningShiftDecision(state, self._occasion).proposal_stands()
        elif coming and coming.proposal and coming.proposal.id == name:
            stands = self._proposal_ahead_stands()
        else:
            waiting = state.standing.proposal
            now = f'the one that waits is "{waiting.id}"' if waiting else "none waits"
            raise Outdated.at("data.proposal", f'"{name}" is unknown, settled or outdated; {now}')
        if not stands:
            raise Outdated.at("data.proposal", f'"{name}" has been outdated by later events')

    def _proposal_ahead_stands(self) -> bool:
        shift = self.state.live_facts.coming
        if self.state.starting_shift:
            return RunningShiftDecision(self.state, self._occasion).proposal_stands()
        return shift is not None and ComingShiftDecision(self.state, shift, self._occasion).proposal_stands()

    def _note(self, event: Event, payload: Payload) -> None:
        ends_a_wait = event.source == loans.SOURCE and isinstance(payload, events.RebalanceRequested)
        words = "No loan was found that would help" if ends_a_wait else describe(payload)
        cause = event.cause.replacing(
            attributes=payload.attributes,
            by=event.sender,
            what=words if event.sender else None,
            traceparent=event.traceparent,
        )
        self._occasion.causes.append(cause)
        self._occasion.words.append(words)
        self._occasion.event_types.append(event.type)

    def _say_what_is_skipped(self) -> None:
        line = self._occasion.floor_of(self.state.live_facts).line
        for sentence in skipped(line):
            _log.warning("Line %r: %s", line.id, sentence, extra={"line": line.id})

    def _end_with(self, conclusion: Conclusion) -> None:
        last = self._occasion
        self.state, self.last = conclusion.state, conclusion
        self.outgoing += conclusion.outgoing
        self._occasion = Occasion(self.state, last.now, last.overrides, last.planner.afresh(), last.is_wanted)


def _is_previewed(event: Event) -> bool:
    """Such a plan belongs to the decision on the events before it."""
    return event.type == "retakt.plan.adopted" and isinstance(event.data, dict) and bool(event.data.get("previewed"))
