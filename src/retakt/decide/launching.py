"""Keeping count of the units that are launched, so that no decision changes them."""

import math
from dataclasses import replace
from datetime import datetime

from retakt.decide.state import LineState
from retakt.facts.state import Facts
from retakt.model.errors import InvalidInput
from retakt.model.line_fields import SECONDS_PER
from retakt.text import counted


def after_count(state: LineState, count: int) -> LineState:
    """A lower count is a late one, but 0 starts the sequence again. Raises `InvalidInput`."""
    if not (plan := state.standing.plan) or not plan.sequence:
        raise InvalidInput.at("data.count", 'the line has no plan with a sequence; that needs "mix": "sequenced"')
    if count > len(plan.sequence):
        raise InvalidInput.at("data.count", f"the sequence has only {counted(len(plan.sequence), 'unit')}")
    return _with_launched(state, count and max(count, plan.launched))


def by_the_clock(state: LineState, now: datetime) -> LineState:
    """A running shift is taken to have kept its takt."""
    plan, facts = state.standing.plan, state.facts
    if not (plan and plan.sequence and facts and facts.shift) or facts.is_idle or state.starting_shift:
        return state
    calendar, start, line = facts.line.calendar, facts.shift.start, facts.floor().line
    if not (calendar and line.takt):
        return state
    usual = calendar.shift_at(start)
    worked = calendar.working_time(usual, start, now) if usual else now - start
    count = math.ceil(worked.total_seconds() / SECONDS_PER[line.time_unit] / line.takt)
    return _with_launched(state, min(max(count, plan.launched), len(plan.sequence)))


def with_facts(state: LineState, facts: Facts) -> LineState:
    """Outside shifts, a demand that comes after the last unit starts a new sequence."""
    plan, before = state.standing.plan, state.facts
    is_complete = plan and plan.sequence and plan.launched == len(plan.sequence)
    if is_complete and before and facts.line.demand is not before.line.demand and not facts.shift:
        state = _with_launched(state, 0)
    return replace(state, facts=facts)


def _with_launched(state: LineState, count: int) -> LineState:
    plan = state.standing.plan
    assert plan
    return state if count == plan.launched else state.with_running(state.standing.running.count_launches(count))
