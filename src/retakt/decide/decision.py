"""The one decision function, which `replay` and every service call."""

import time
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from retakt.decide import launching
from retakt.decide.naming import whereabouts
from retakt.decide.rejection import reject
from retakt.decide.round import Round
from retakt.decide.state import LineState
from retakt.facts.events import Arrival
from retakt.facts.lateness import Outdated
from retakt.facts.loans import is_premature
from retakt.facts.repeats import is_beyond_memory, is_repeat, remember
from retakt.facts.state import Facts
from retakt.facts.timers import pass_time
from retakt.model.assignment import Assignment
from retakt.model.errors import InvalidInput
from retakt.model.events import (
    Event,
    LineDefined,
    LineRetired,
    Payload,
    PlanAdopted,
    PlanApproved,
    PlanDeclined,
    RebalanceRequested,
    StationDown,
    UnitsLaunched,
    WorkerAbsent,
)
from retakt.model.outgoing import EventRejected, Outgoing, RejectionCode
from retakt.model.policy import Policy
from retakt.rules.floor import Floor
from retakt.rules.launches import keeps_launches, with_sequence
from retakt.rules.sequence_rules import sequence_faults
from retakt.rules.validity import faults
from retakt.solver.budget import Clock


class Decision(NamedTuple):
    state: LineState | None
    """None as long as the line has never been defined."""
    outgoing: list[Outgoing]


def decide(
    state: LineState | None,
    events: Sequence[Event],
    now: datetime,
    *,
    overrides: Policy | None = None,
    threads: int = 1,
    clock: Clock = time.monotonic,
) -> Decision:
    """Apply what fell due by `now` and then `events`, all about one line, and make one decision on them all.

    `overrides` replaces the fields of the line's policy that it states. `clock` only times the search.
    With no `threads`, a decision that needs a search raises `SearchNeeded`.
    """
    if state is None and not events:
        return Decision(None, [])
    round_ = Round(state or LineState(format=1, id=events[0].subject), now, overrides, threads, clock)
    _catch_up(round_)
    for event in events:
        _receive(round_, event)
    round_.conclude()
    was_ever_defined = round_.state.facts or round_.state.ledger.decisions
    return Decision(round_.state if was_ever_defined else None, list(map(_traced, round_.outgoing)))


def look_again(
    state: LineState,
    now: datetime,
    *,
    threads: int = 1,
    clock: Clock = time.monotonic,
    must_yield: Callable[[], bool] = lambda: False,
) -> Decision:
    """One more search on a line whose `trouble` has seconds left. It ends early when `must_yield` says so."""
    round_ = Round(state, now, None, threads, clock)
    round_.look_again(must_yield)
    return Decision(round_.state, round_.outgoing)


def _traced(event: Outgoing) -> Outgoing:
    causes = [] if isinstance(event, EventRejected) else event.data.caused_by
    parent = next((cause.traceparent for cause in reversed(causes) if cause.traceparent), None)
    return event.replacing(traceparent=parent) if parent else event


def _catch_up(round_: Round) -> None:
    if round_.state.facts:
        passage = pass_time(round_.state.facts, round_.now)
        round_.apply_changes(passage.facts, passage.causes, passage.words)
        for event, error in passage.failed:
            round_.outgoing.append(reject(event, "invalid", f"on its effective date: {error}", round_.now))
        round_.state = launching.by_the_clock(round_.state, round_.now)
        if passage.shift_is_due:
            round_.request(Policy())


def _receive(round_: Round, event: Event) -> None:
    ledger = round_.state.ledger
    if is_repeat(ledger, event):
        return
    code: RejectionCode = "malformed"
    try:
        payload = event.payload()
        if is_premature(payload):
            return  # It is not remembered: the handover sends it again once the worker is free.
        code = "invalid" if round_.state.facts or isinstance(payload, LineDefined) else "unknown_line"
        if is_beyond_memory(ledger, event):
            raise Outdated.at("time", "it is from before the line was retired, or so old that it may be a repeat")
        _apply(round_, event, payload)
    except InvalidInput as error:
        round_.outgoing.append(
            reject(event, "outdated" if isinstance(error, Outdated) else code, str(error), round_.now)
        )
        if code == "unknown_line":
            return  # It is not remembered, so that it can be sent again once the line exists.
    round_.state = round_.state.replacing(ledger=remember(round_.state.ledger, event, round_.now))


def _apply(round_: Round, event: Event, payload: Payload) -> None:
    """Apply one event. If it raises `InvalidInput`, the round is unchanged."""
    if isinstance(payload, LineDefined):
        facts = Arrival(event, round_.now, whereabouts(round_.state.standing)).define(round_.state.facts, payload)
        round_.check(facts)
        return _adopt(round_, event, payload, facts, payload.running)
    if round_.state.facts is None:
        was = "was retired" if round_.state.ledger.decisions else "is not known"
        raise InvalidInput.at("subject", f'line "{event.subject}" {was}; send retakt.line.defined first')
    if _names_what_the_engine_names(round_.state.facts, payload) and round_.state.standing.plan is None:
        round_.conclude()
    facts = Arrival(event, round_.now, whereabouts(round_.state.standing)).apply(round_.state.facts, payload)
    if isinstance(payload, PlanAdopted):
        if payload.based_on not in (None, version := round_.state.ledger.version):
            raise Outdated.at(
                "data.based_on", f"the plan was made from version {payload.based_on}, and {version} is in force"
            )
        return _adopt(round_, event, payload, facts, payload.plan)
    if isinstance(payload, PlanApproved):
        round_.check_proposal(payload.proposal)
    if isinstance(payload, UnitsLaunched):
        round_.state = launching.after_count(round_.state, payload.count)
    request = payload.overrides if isinstance(payload, RebalanceRequested) else None
    round_.check(facts, request)
    round_.apply_event(event, payload, facts)
    if isinstance(payload, PlanApproved):
        round_.settle(payload.proposal, is_approved=not isinstance(payload, PlanDeclined))
    elif request:
        round_.request(request)
    elif isinstance(payload, LineRetired):
        round_.retire(event.time)
    return None


def _adopt(round_: Round, event: Event, payload: Payload, facts: Facts, plan: Assignment | None) -> None:
    """The plan of a definition is judged by the line alone, as an MES may send it again while someone is away."""
    is_definition = isinstance(payload, LineDefined)
    broken = faults(Floor(facts.line) if is_definition else facts.floor(), plan) if plan else []
    if plan and not (broken or is_definition):
        in_force = round_.state.standing.plan
        if plan.sequence and not keeps_launches(plan.sequence, in_force):
            raise InvalidInput.at("data.plan.sequence", "should begin with the units that are already launched")
        broken = list(sequence_faults(facts.floor(), with_sequence(plan, plan.sequence, in_force)))
    if broken and not (isinstance(payload, LineDefined) and payload.repair):
        hint = '. With "repair": true it would be mended' * is_definition
        raise InvalidInput.at("data.plan", "; ".join(fault.message for fault in broken[:10]) + hint)
    round_.apply_event(event, payload, facts)
    if plan and broken:
        round_.mend(plan, broken)
    elif plan and is_definition and facts.floor() != Floor(facts.line) and faults(facts.floor(), plan):
        round_.start_from(plan)
    elif plan:
        round_.adopt(plan, afresh=is_definition)


def _names_what_the_engine_names(facts: Facts, payload: Payload) -> bool:
    """Whether the event is about a worker or station that gets its name only with the line's first plan."""
    if isinstance(payload, WorkerAbsent):
        return facts.line.workers is None
    return isinstance(payload, StationDown) and facts.line.stations is None
